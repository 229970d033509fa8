// One step at a time, forwards and backwards.

import { type Child, button, element, fill } from "viewer/dom.js";
import { ruleName } from "viewer/tree.js";
import type { Binding, Frame, Range, Trace } from "../protocol";
import { toFragment } from "../work";
import { bindings, downloads, report, stepWithArrows, variables } from "./parts";
import type { View } from "./view";

/** A run may be endless, so its steps are fetched in growing batches. */
const FIRST_BATCH = 500;
const MOST_STEPS = 32_000;
const MOST_DRAWN_STEPS = 200;
const START = "The start. Press Next, or →, to take a step.";

/** Where the user was, for when they come back from another view. */
let lastSeen: { identity: string; index: number } | undefined;

export const steps: View = async (context) => {
  const { work, ask, show, showPlace, attempt } = context;
  const { semantics, schedule } = work;
  const job = (count: number) => ({ job: "steps", semantics, schedule, steps: count }) as const;

  const sourceLines = work.program.split("\n");
  let trace = await ask(job(FIRST_BATCH));
  const { hasSteps } = trace;
  const storeTitle = hasSteps && semantics !== "denotational" ? "Store" : "Store at this point";
  const identity = toFragment(work);
  let [index, mostSteps, isFetching] = [0, MOST_STEPS, false];
  const last = () => trace.frames.length - 1;
  const canFetchMore = () => trace.ending === null && last() < mostSteps;

  const slider = element("input");
  Object.assign(slider, { type: "range", min: "0", ariaLabel: "Step" });
  slider.oninput = () => goTo(slider.valueAsNumber);
  const counter = element("output");
  const card = element("div");

  async function fetchMore(wanted: number): Promise<void> {
    const [end, count] = [last(), Math.min(4 * last() + 4, MOST_STEPS)];
    isFetching = true;
    trace = await ask(job(count)).finally(() => (isFetching = false));
    // Large configurations fill a batch early.
    if (last() < count) mostSteps = last();
    goTo(index === end ? wanted : index);
  }

  function goTo(wanted: number): void {
    if (wanted > last() && canFetchMore() && !isFetching) attempt(() => fetchMore(wanted));
    index = Math.max(0, Math.min(wanted, last()));
    lastSeen = { identity, index };
    Object.assign(slider, { max: String(last()), value: String(index) });
    const total = `${hasSteps ? last() : last() + 1}${trace.ending === null ? "+" : ""}`;
    counter.value = hasSteps ? `Step ${index} of ${total}` : `Judgement ${index + 1} of ${total}`;
    const frame = trace.frames[index];
    const before = hasSteps ? trace.frames[index - 1] : undefined;
    const limit = `The page shows only the first ${mostSteps} steps.`;
    fill(
      card,
      trace.lap && lapNote(index, trace.lap),
      frame?.range && excerpt(sourceLines, frame.range),
      before && configuration(before, "redex"),
      element("p.step-rule", ...(frame?.justification?.map(ruleName) ?? [START])),
      frame && configuration(frame, "changed"),
      index >= last() && !canFetchMore() && report(trace.ending ?? limit),
      frame && bindings(storeTitle, variables(frame), before && variables(before)),
      bindings("Where", usedIn(trace.legend, [before, frame])),
    );
    showPlace(frame?.range ?? null);
  }

  const next = button("Next →", () => goTo(index + 1), "Next step");
  next.className = "primary";
  const toolbar = element(
    "div.toolbar",
    button("⇤", () => goTo(0), "First step"),
    button("← Back", () => goTo(index - 1), "Previous step"),
    next,
    button("⇥", () => goTo(Infinity), "Last step"),
    slider,
    counter,
    ...downloads(context, "steps", () => job(MOST_DRAWN_STEPS)),
  );
  stepWithArrows(toolbar, (by) => goTo(index + by));
  show(toolbar, card);
  goTo(lastSeen?.identity === identity ? lastSeen.index : 0);
};

function lapNote(step: number, [first, length]: NonNullable<Trace["lap"]>): Child {
  const [lap, place] = [Math.floor((step - first) / length) + 1, ((step - first) % length) + 1];
  return step < first
    ? element("p.quiet", `Steps ${first} to ${first + length - 1} will repeat for ever.`)
    : element("p.lap", `↻ Lap ${lap}, step ${place} of ${length}. The lap repeats for ever.`);
}

/** The names that the frames use, and those that their definitions use. */
function usedIn(legend: Binding[], frames: (Frame | undefined)[]): Binding[] {
  const texts = frames.flatMap((frame) => frame?.lines.flat() ?? []).map(([text]) => text);
  const used = new Set<Binding>();
  for (const text of texts) {
    for (const entry of legend.filter((one) => !used.has(one) && text.includes(one[0]))) {
      used.add(entry);
      texts.push(entry[1]);
    }
  }
  return legend.filter((entry) => used.has(entry));
}

/** Marks only what `role` names: the redex before a step, and what has changed after it. */
function configuration({ lines }: Frame, role: "redex" | "changed"): Child {
  const line = (spans: Frame["lines"][number]) =>
    element(
      "div",
      ...spans.map(([text, own]) => (own === role ? element<"mark">(`mark.${own}`, text) : text)),
    );
  return element("pre.configuration", ...lines.map(line));
}

/** On a narrow screen the editor is out of view. */
function excerpt(sourceLines: string[], { start, end }: Range): Child {
  const line = sourceLines[start.line] ?? "";
  const stop = end.line === start.line ? end.character : line.length;
  return element(
    "pre.excerpt",
    element("span.quiet", `line ${start.line + 1}  `),
    line.slice(0, start.character).trimStart().slice(-80),
    element("mark.redex", line.slice(start.character, stop).slice(0, 200)),
    line.slice(stop, stop + 80),
  );
}
