// Steps through a trace, or through the judgements of a derivation.

import { element, fill, find } from "./dom.js";
import { drawTree } from "./tree.js";

/** @typedef {[before: string, marked: string, after: string]} Marked */
/**
 * @typedef {object} Frame A configuration of a trace, or a judgement of a derivation.
 * @property {number} number
 * @property {Marked} term
 * @property {Marked | null} continuation
 * @property {Marked} store
 * @property {string} rule
 * @property {[line: number, column: number, width: number] | null} place
 * @property {string} printed
 */
/**
 * @typedef {object} Data
 * @property {Frame[]} frames
 * @property {import("./tree.js").Judgement[]} judgements One for each frame, or none in a trace.
 * @property {[number, string][]} source
 * @property {[string, string][]} legend
 */

const byId = (/** @type {string} */ id) => find(`#${id}`, HTMLElement);

/** @type {Data} */
const data = JSON.parse(byId("data").textContent ?? "");
const slider = find("#slider", HTMLInputElement);
const tree = drawTree(data.judgements, document.body.clientWidth, show);
let current = 0;

/** @param {Marked} text */
function marked([before, mark, after]) {
  return [before, mark && element("mark", mark), after];
}

/** @param {number} index */
function show(index) {
  current = Math.max(0, Math.min(index, data.frames.length - 1));
  const frame = data.frames[current];
  slider.value = String(current);
  byId("position").textContent = `${frame.number} of ${data.frames.at(-1)?.number}`;
  fill(byId("term"), ...marked(frame.term));
  fill(byId("store"), ...marked(frame.store));
  fill(byId("continuation"), ...marked(frame.continuation ?? ["", "", ""]));
  byId("rule").textContent = frame.rule;
  byId("output").textContent = data.frames.slice(0, current + 1).map((past) => past.printed).join("");
  showSource(frame.place);
  if (tree.inferences[current]) showInTree(tree.inferences[current]);
}

/** @param {Frame["place"]} place */
function showSource(place) {
  const [first, column, width] = place ?? [0, 0, 0];
  let unmarked = width;
  const rows = document.createDocumentFragment();
  for (const [line, text] of data.source) {
    // Places count characters, which are not always single units of a string.
    const characters = [...text];
    const start = line === first ? column - 1 : 0;
    const end = line < first ? start : start + Math.max(unmarked, 0);
    if (line >= first) unmarked -= characters.length + 1 - start;
    const part = (/** @type {number} */ from, to = Infinity) => characters.slice(from, to).join("");
    const row = element("div", ...marked([part(0, start), part(start, end), part(end)]));
    row.dataset.line = String(line);
    rows.append(row);
  }
  byId("source").replaceChildren(rows);
  reveal(byId("source"), byId("source").querySelector("mark"));
}

/** @param {import("./tree.js").Inference} inference */
function showInTree(inference) {
  tree.inferences.forEach((one) => one.conclusion.classList.toggle("current", one === inference));
  inference.uncover();
  reveal(find(".viewport", HTMLElement), inference.conclusion);
}

/**
 * Scrolls a pane, and never the page, so that `target` is in view.
 * @param {HTMLElement} pane
 * @param {Element | null} target
 */
function reveal(pane, target) {
  if (!target) return;
  const [outer, inner] = [pane.getBoundingClientRect(), target.getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom) {
    pane.scrollTop += inner.top - outer.top - outer.height / 2;
  }
  if (inner.left < outer.left || inner.right > outer.right) {
    pane.scrollLeft += inner.left - outer.left - Math.max(outer.width - inner.width, 0) / 2;
  }
}

function fold() {
  tree.inferences[current]?.setOpen(!tree.inferences[current].isOpen);
}

/** @type {Record<string, (() => void) | undefined>} */
const KEYS = {
  ArrowRight: () => show(current + 1),
  ArrowLeft: () => show(current - 1),
  Home: () => show(0),
  End: () => show(Infinity),
  f: fold,
  F: fold,
};

document.addEventListener("keydown", (event) => {
  const action = KEYS[event.key];
  if (!action || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  action();
});
byId("back").addEventListener("click", () => show(current - 1));
byId("forward").addEventListener("click", () => show(current + 1));
slider.addEventListener("input", () => show(Number(slider.value)));
slider.max = String(data.frames.length - 1);

byId("legend").textContent = data.legend.map(([name, text]) => `${name} = ${text}`).join("\n");
byId("where").hidden = data.legend.length === 0;
byId("k").hidden = !data.frames[0].continuation;
if (data.judgements.length > 0) {
  fill(byId("tree"), tree.figure);
  byId("fold-help").hidden = false;
  byId("term-heading").textContent = "Judgement";
  byId("rule-heading").textContent = "Rule";
}
show(0);
