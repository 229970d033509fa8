import { element } from "viewer/dom.js";
import type { View } from "./view";

const STYLES = { equivalent: "proved", agree: "proved", different: "refuted", unknown: "unknown" };

export const compare: View = async ({ work: { other }, ask, show }) => {
  if (!other.trim()) {
    show(element("p.quiet", "Write the other program above."));
    return;
  }
  const answer = await ask({ job: "compare", other });
  const [headline = "", ...rest] = answer.report.split("\n");
  show(
    element<"pre">(`pre.verdict.${STYLES[answer.verdict]}`, headline),
    element("pre.report.prose", rest.join("\n").trim()),
  );
};
