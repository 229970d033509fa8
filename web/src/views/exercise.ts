// A derivation, trace, table or outline that the user fills in, and its check.

import { button, element } from "viewer/dom.js";
import { report } from "./parts";
import type { View } from "./view";

export const exercise: View = async ({ work, ask, show, type }) => {
  const { exercise: kind, semantics, analysis, answer } = work;
  const job = { job: "exercise", exercise: kind, semantics, analysis } as const;
  if (!answer.trim()) {
    const sheet = await ask(job);
    const start = button("Fill in this sheet", () => type({ answer: sheet }));
    show(
      element("p.quiet", "Write your answer above, or start from this."),
      start,
      element("pre.listing.prose", sheet),
    );
    return;
  }
  const { isRight, verdict, mistakes } = await ask({ ...job, answer });
  show(
    element<"pre">(`pre.verdict.${isRight ? "proved" : "refuted"}`, verdict.trim()),
    report(mistakes),
  );
};
