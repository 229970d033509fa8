// A derivation as books draw it, with premises above their conclusion. A click folds them away.

import { type Child, button, element, find } from "../dom";
import type { Judgement, Tree } from "../protocol";
import { bindings } from "./parts";
import type { Context } from "./view";
import { zoomable } from "./zoom";

/** About how many characters the style sheet lets a conclusion take before it wraps. */
const WRAP_WIDTH = 24;
/** Below this many pixels for each character, a fitted tree is too small to read. */
const READABLE_PIXELS = 5;

class Inference {
  readonly premises: Inference[] = [];
  readonly above = element("div.premises");
  readonly conclusion: HTMLButtonElement;
  readonly box: HTMLElement;
  private isOpen = false;

  constructor(
    private readonly judgement: Judgement,
    { showPlace }: Context,
  ) {
    const { conclusion, rule, holds, failure, range } = judgement;
    this.conclusion = button("", () => {
      showPlace(range);
      this.setOpen(!this.isOpen);
    });
    this.conclusion.append(element("span", conclusion.replaceAll(" ↦ ", "\u00A0↦\u00A0")));
    this.conclusion.className = holds ? "conclusion" : "conclusion refuted";
    this.box = element(
      "div.inference",
      element("div.over", this.above, failure && element("div.refuted", `✗ ${failure}`)),
      this.conclusion,
      element("span.rule", rule),
    );
  }

  setOpen(isOpen: boolean): void {
    if (this.premises.length === 0) return;
    this.isOpen = isOpen;
    this.conclusion.ariaExpanded = String(isOpen);
    const open = () => {
      this.setOpen(true);
      this.conclusion.focus({ preventScroll: true });
    };
    const unfold = () => button("⋮", open, "Unfold the premises");
    this.above.replaceChildren(...(isOpen ? this.premises.map(({ box }) => box) : [unfold()]));
  }

  /** In characters. */
  width(): number {
    const { conclusion, rule } = this.judgement;
    const above = this.isOpen ? this.premises.reduce((sum, it) => sum + it.width() + 2, 0) : 0;
    return Math.max(above, Math.min(conclusion.length, WRAP_WIDTH)) + rule.length * 0.7;
  }
}

export function tree(context: Context, { judgements, legend }: Tree, ...tools: Child[]): Child[] {
  const path: Inference[] = [];
  const inferences = judgements.map((judgement) => {
    const inference = (path[judgement.depth] = new Inference(judgement, context));
    path[judgement.depth - 1]?.premises.push(inference);
    return inference;
  });
  const [root] = inferences;
  if (!root) return [];
  const setAllOpen = (isOpen: boolean) => inferences.forEach((it) => it.setOpen(isOpen));
  setAllOpen(false);
  unfoldWhileReadable(root);
  const figure = zoomable(
    element("div.tree", root.box),
    "Derivation tree",
    "bottom",
    button("Unfold all", () => setAllOpen(true)),
    button("Fold all", () => setAllOpen(false)),
    ...tools,
  );
  return [figure, bindings("Where", legend)];
}

/** Level by level from the root. */
function unfoldWhileReadable(root: Inference): void {
  const queue = [root];
  const room = find("#result", HTMLElement).clientWidth / READABLE_PIXELS;
  for (const inference of queue) {
    inference.setOpen(true);
    if (inference === root || root.width() <= room) queue.push(...inference.premises);
    else inference.setOpen(false);
  }
}
