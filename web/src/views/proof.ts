import { type Child, button, element } from "viewer/dom.js";
import { VERDICT_SIGNS } from "../editor/marks";
import type { Counterexample, Proof } from "../protocol";
import { downloads, report, spelled } from "./parts";
import { tree } from "./tree";
import type { Context, View } from "./view";

export const proof: View = async (context) => {
  const { work, ask, show, annotate } = context;
  const isTotal = work.correctness === "total";
  const job = {
    job: "prove",
    isTotal,
    infers: work.inference === "on",
    wantsTree: work.proof === "tree",
  } as const;
  const answer = await ask(job);
  const { verdict, counterexample, emitted: outline } = answer;
  annotate(answer);
  show(
    element<"pre">(`pre.verdict.${verdict}`, answer.summary.trim()),
    report(answer.report),
    counterexample &&
      !counterexample.call &&
      button("Run the counterexample", () => replay(context, counterexample)),
    ...(answer.tree ? tree(context, answer.tree, ...downloads(context, "proof", () => job)) : []),
    answer.isTreeTooLarge && element("p.quiet", "The derivation is too large to draw."),
    outline && element("section", element("h2", "Proof outline"), report(outline)),
    obligations(context, answer),
  );
};

function replay({ followInCopy }: Context, example: Counterexample): void {
  const { set, input, take, schedule, fuel } = example;
  const values = Object.entries(set).map(([name, value]) => `${name}=${spelled(value)}`);
  const flags = [
    "--check-specs",
    fuel === undefined ? "" : `--fuel ${fuel}`,
    take ? `--take=${take.join(",")}` : "",
  ]
    .filter(Boolean)
    .join(" ");
  const where = schedule
    ? { view: "steps", semantics: "small-step", schedule }
    : { view: "run", schedule: "" };
  followInCopy({ start: values.join(", "), input: input.join(" "), replay: flags, ...where });
}

function obligations({ showPlace }: Context, answer: Proof): Child {
  const items = answer.marks.slice(0, 1000).map(({ range, verdict, message }) => {
    const link = button(`Line ${range.start.line + 1}: ${message}`, () => showPlace(range));
    link.className = "link";
    return element("li", element<"span">(`span.${verdict}`, VERDICT_SIGNS[verdict]), link);
  });
  const list = element("ul.obligations", ...items);
  return items.length > 0 && element("section", element("h2", "Obligations"), list);
}
