// A derivation as books draw it, with premises above their conclusion. A click folds them away.

import { button, element } from "./dom.js";
import { zoomable } from "./zoom.js";

/** @typedef {{base: string, above: string, below: string}} Label */

/**
 * @typedef {object} Judgement As `Judgement` in `mod.rs`.
 * @property {number} depth
 * @property {Label} label
 * @property {string} conclusion
 * @property {boolean} holds
 * @property {string} [failure]
 * @property {boolean} [pruned]
 */

/** About how many characters the style sheet lets a conclusion take before it wraps. */
const WRAP_WIDTH = 24;
/** With less than this share of the font's size for each character, a fitted tree is too small to read. */
const READABLE_EMS = 0.48;

export class Inference {
  /** @type {Inference[]} */
  premises = [];
  above = element("div.premises");
  isOpen = false;

  /**
   * @param {Judgement} judgement
   * @param {Inference | undefined} below
   * @param {() => void} onClick
   */
  constructor(judgement, below, onClick) {
    const { conclusion, label, holds, failure, pruned } = judgement;
    this.judgement = judgement;
    this.below = below;
    below?.premises.push(this);
    this.conclusion = button("", () => {
      this.setOpen(!this.isOpen);
      onClick();
    });
    this.conclusion.append(element("span", conclusion.replaceAll(" ↦ ", "\u00A0↦\u00A0")));
    this.conclusion.className = holds ? "conclusion" : "conclusion refuted";
    this.box = element(
      "div.inference",
      element("div.over", this.above, pruned && "⋮", failure && element("div.refuted", `✗ ${failure}`)),
      this.conclusion,
      ruleName(label),
    );
  }

  /** @param {boolean} isOpen */
  setOpen(isOpen) {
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

  /** Unfolds the way from the root to here. */
  uncover() {
    for (let lower = this.below; lower; lower = lower.below) {
      if (!lower.isOpen) lower.setOpen(true);
    }
  }

  /** @returns {number} In characters. */
  width() {
    const { conclusion, label } = this.judgement;
    const above = this.isOpen ? this.premises.reduce((sum, premise) => sum + premise.width() + 2, 0) : 0;
    return Math.max(above, Math.min(conclusion.length, WRAP_WIDTH)) + label.base.length * 0.7;
  }
}

/** @param {Label} label */
export function ruleName({ base, above, below }) {
  if (!below) return element("span.rule", base);
  const scripts = element("span.scripts", element("span", above), element("span", below));
  return element("span.rule", `[${base}`, scripts, "]");
}

/**
 * @param {Judgement[]} judgements Each comes before its premises.
 * @param {number} pixels The width that the tree may take at first.
 * @param {(index: number) => void} onClick
 * @param {import("./dom.js").Child[]} tools
 */
export function drawTree(judgements, pixels, onClick, ...tools) {
  /** @type {Inference[]} */
  const path = [];
  const inferences = judgements.map((judgement, index) => {
    const below = path[judgement.depth - 1];
    return (path[judgement.depth] = new Inference(judgement, below, () => onClick(index)));
  });
  const setAllOpen = (/** @type {boolean} */ isOpen) =>
    inferences.forEach((inference) => inference.setOpen(isOpen));
  setAllOpen(false);
  const em = parseFloat(getComputedStyle(document.documentElement).fontSize);
  if (path[0]) unfoldWhileReadable(path[0], pixels / (em * READABLE_EMS));
  inferences.find(({ judgement }) => judgement.failure)?.uncover();
  const tree = element("div.tree", path[0]?.box);
  const redraw = (/** @type {boolean} */ isOpen) => {
    setAllOpen(isOpen);
    tree.dispatchEvent(new Event("redraw"));
  };
  const figure = zoomable(
    tree,
    "Derivation tree",
    "bottom",
    button("Unfold all", () => redraw(true)),
    button("Fold all", () => redraw(false)),
    ...tools,
  );
  return { figure, inferences };
}

/**
 * Level by level from the root.
 * @param {Inference} root
 * @param {number} room In characters.
 */
function unfoldWhileReadable(root, room) {
  const queue = [root];
  for (const inference of queue) {
    inference.setOpen(true);
    if (inference === root || root.width() <= room) queue.push(...inference.premises);
    else inference.setOpen(false);
  }
}
