// The facts of an analysis after each round, in a table and beside the source, and its flow graph.

import { button, element, fill } from "viewer/dom.js";
import type { Flow } from "../protocol";
import { picture, report, stepWithArrows } from "./parts";
import type { View } from "./view";

/** A fact that no round has computed so far. */
const NOT_YET = "·";
const LONGEST_IN_SOURCE = 70;

export const analysis: View = async ({ work, ask, show, annotate, showPlace }) => {
  const flow = await ask({ job: "flow", analysis: work.analysis });
  const { blocks, verdict, alarms, graph } = flow;
  const rounds = flow.rounds ?? [];
  const [counter, table, slider] = [element("output"), element("table.facts"), element("input")];
  Object.assign(slider, {
    type: "range",
    min: "0",
    max: String(rounds.length),
    ariaLabel: "Round",
  });
  slider.oninput = () => goTo(slider.valueAsNumber);

  function goTo(wanted: number): void {
    slider.valueAsNumber = wanted;
    const round = slider.valueAsNumber;
    const [facts, [what, changes] = ["the start", []]] = [
      factsAfter(flow, round),
      rounds[round - 1],
    ];
    const isLast = round === rounds.length;
    counter.value = `Round ${round} of ${rounds.length}: ${what}${isLast ? "; then nothing changes" : ""}`;
    const cells = facts.map((pair) => pair.map((fact) => element("td", unbroken(fact))));
    for (const [[block, side]] of changes) cells[block]?.[side]?.classList.add("changed");
    const rows = blocks.map(({ label, text, range }, block) => {
      const link = button(text, () => showPlace(range));
      link.className = "link";
      return element("tr", element("th", label), element("td", link), ...(cells[block] ?? []));
    });
    const head = ["", "Block", "Entry", "Exit"].map((title) => element("th", title));
    fill(table, element("tr", ...head), ...rows);
    const inferred = blocks.map(({ range }, block) => ({
      range,
      text: brief(facts[block]?.[1] ?? ""),
    }));
    annotate({ marks: [], inferred });
  }

  const toolbar = element(
    "div.toolbar",
    button("⇤", () => goTo(0), "Before the first round"),
    button("← Back", () => goTo(slider.valueAsNumber - 1), "Previous round"),
    button("Next →", () => goTo(slider.valueAsNumber + 1), "Next round"),
    button("⇥", () => goTo(rounds.length), "Last round"),
    slider,
    counter,
  );
  stepWithArrows(toolbar, (by) => goTo(slider.valueAsNumber + by));
  show(
    verdict && element<"pre">(`pre.verdict.${alarms ? "unknown" : "proved"}`, verdict),
    report(alarms),
    flow.rounds ? toolbar : element("p.quiet", "There are too many rounds to step through."),
    element("div.scrolls", table),
    element("p.quiet", "The source shows each block’s fact at its exit."),
    element("h2", "Flow graph"),
    graph
      ? picture(graph, "Flow graph", "The blocks with their last facts")
      : element("p.quiet", "It is too large to draw."),
  );
  goTo(rounds.length);
};

function factsAfter({ blocks, rounds }: Flow, count: number): string[][] {
  const facts = blocks.map((block) => [...block.facts]);
  const change = ([block, side]: [number, number], fact: string) =>
    facts[block]?.splice(side, 1, fact);
  for (const [, changes] of rounds?.slice(count) ?? [])
    for (const [cell] of changes) change(cell, NOT_YET);
  if (count === rounds?.length) return facts;
  for (const [, changes] of rounds?.slice(0, count) ?? [])
    for (const [cell, fact] of changes) change(cell, fact);
  return facts;
}

/** A line may break only between two items. */
function unbroken(fact: string): string {
  return fact.replace(/ ↦ [^\]}]*\]| ↦ |\([^()]*\)/g, (part) =>
    part.replaceAll(" ", "\u00A0").replaceAll("-", "−"),
  );
}

function brief(fact: string): string {
  return fact.length > LONGEST_IN_SOURCE ? `${fact.slice(0, LONGEST_IN_SOURCE)}…` : fact;
}
