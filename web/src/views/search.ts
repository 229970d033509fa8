import { type Child, button, element } from "viewer/dom.js";
import type { Execution } from "../protocol";
import { picture, report } from "./parts";
import type { Context, View } from "./view";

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
    findings.graph &&
      picture(
        findings.graph,
        "State graph",
        "The states of the program, and the moves between them",
      ),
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
