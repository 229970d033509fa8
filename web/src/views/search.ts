import { type Child, button, element } from "viewer/dom.js";
import type { Execution } from "../protocol";
import { report, saveFile } from "./parts";
import type { Context, View } from "./view";
import { zoomable } from "viewer/zoom.js";

export const search: View = async (context) => {
  const { invariant, properties, fairness } = context.work;
  const findings = await context.ask({ job: "search", invariant, properties, fairness });
  const conclusion = element("pre.verdict", findings.conclusion.trim());
  conclusion.classList.toggle("refuted", findings.hasFailure);
  context.show(
    conclusion,
    ...findings.executions.map((found) => execution(context, found)),
    findings.omitted > 0 && element("p.quiet", `${findings.omitted} more are not shown.`),
    element("h2", "State graph"),
    findings.graph && graph(findings.graph),
    element(
      "p.quiet",
      findings.graph ? findings.graphLegend : "Only a whole search of up to 500 states is drawn.",
    ),
  );
};

function execution(context: Context, { title, details, schedule, isFailure }: Execution): Child {
  const showSteps = () => context.follow({ view: "steps", schedule, semantics: "small-step" });
  const heading = element("h3", title);
  heading.classList.toggle("refuted", isFailure);
  return element(
    "section.execution",
    element("div.toolbar", heading, button("Show its steps", showSteps)),
    report(details),
  );
}

/** As an image, an SVG file can run no script. */
function graph(svg: string): Child {
  const image = element("img");
  image.alt = "The states of the program, and the moves between them";
  image.src = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
  image.onload = () => URL.revokeObjectURL(image.src);
  const download = button("↓ SVG", () => saveFile("states.svg", svg), "Download as SVG");
  return zoomable(image, "State graph", "top", download);
}
