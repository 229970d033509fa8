import { type Child, button, element } from "../dom";
import { VERDICT_SIGNS } from "../editor/marks";
import type { Counterexample, Proof } from "../protocol";
import { downloads, report } from "./parts";
import { tree } from "./tree";
import type { Context, View } from "./view";

export const proof: View = async (context) => {
  const { work, ask, show, showProof } = context;
  const isTotal = work.correctness === "total";
  const job = { job: "prove", isTotal, wantsTree: work.proof === "tree" } as const;
  const answer = await ask(job);
  const { verdict, counterexample, outline } = answer;
  showProof(answer);
  show(
    element<"pre">(`pre.verdict.${verdict}`, answer.summary.trim()),
    report(answer.report),
    counterexample && button("Run the counterexample", () => replay(context, counterexample)),
    ...(answer.tree ? tree(context, answer.tree, ...downloads(context, "proof", () => job)) : []),
    answer.isTreeTooLarge && element("p.quiet", "The derivation is too large to draw."),
    outline && element("section", element("h2", "Proof outline"), report(outline)),
    obligations(context, answer),
  );
};

function replay({ followInCopy }: Context, { schedule, ...start }: Counterexample): void {
  const where = schedule ? { view: "steps", semantics: "small-step", schedule } : { view: "run" };
  followInCopy({ ...start, ...where });
}

function obligations({ showPlace }: Context, answer: Proof): Child {
  const items = answer.obligations.slice(0, 1000).map(({ range, verdict, message }) => {
    const link = button(`Line ${range.start.line + 1}: ${message}`, () => showPlace(range));
    link.className = "link";
    return element("li", element<"span">(`span.${verdict}`, VERDICT_SIGNS[verdict]), link);
  });
  const list = element("ul.obligations", ...items);
  return items.length > 0 && element("section", element("h2", "Obligations"), list);
}
