"use strict";

/** @typedef {[before: string, marked: string, after: string]} Marked */
/** @typedef {{base: string, above: string, below: string}} Label */
/** @typedef {{label: Label, premises: number[], holds: boolean, failure: string | null, pruned: boolean}} Judgement */
/**
 * @typedef {object} Frame A configuration of a trace, or a judgement of a derivation.
 * @property {number} number
 * @property {Marked} term
 * @property {Marked | null} continuation
 * @property {Marked} store
 * @property {string} rule
 * @property {[line: number, column: number, width: number] | null} place
 * @property {string} printed
 * @property {Judgement | null} node
 */
/** @typedef {{frames: Frame[], source: [number, string][], legend: [string, string][]}} Data */

/** A tree with more judgements than this starts folded, apart from its lowest levels and what fails. */
const SMALL_TREE = 40;
const OPEN_LEVELS = 3;
/** A tree is shrunk to fit when the page opens, as long as it can be read. */
const SMALLEST_AT_FIRST = 0.55;
/** How much of the window's height the tree may take, as in `page.css`. */
const PANE_SHARE = 0.55;

/** @type {Data} */
const data = JSON.parse(byId("data").textContent ?? "");
const slider = /** @type {HTMLInputElement} */ (byId("slider"));
/** @type {HTMLElement[]} The element of each judgement, with those of its premises inside it. */
const proofs = [];
let current = 0;
let zoom = 1;

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** @param {Marked} text */
function marked([before, mark, after]) {
  return [before, mark && element("mark", "", mark), after];
}

/** @param {number} index */
function show(index) {
  current = Math.max(0, Math.min(index, data.frames.length - 1));
  const frame = data.frames[current];
  slider.value = String(current);
  byId("position").textContent = `${frame.number} of ${data.frames.at(-1)?.number}`;
  byId("term").replaceChildren(...marked(frame.term));
  byId("store").replaceChildren(...marked(frame.store));
  byId("continuation").replaceChildren(...marked(frame.continuation ?? ["", "", ""]));
  byId("rule").textContent = frame.rule;
  byId("output").textContent = data.frames.slice(0, current + 1).map((past) => past.printed).join("");
  showSource(frame.place);
  if (frame.node) showInTree(proofs[current]);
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
    const row = element("div", "", ...marked([part(0, start), part(start, end), part(end)]));
    row.dataset.line = String(line);
    rows.append(row);
  }
  byId("source").replaceChildren(rows);
  reveal(byId("source"), byId("source").querySelector("mark"));
}

/** @param {HTMLElement} proof */
function showInTree(proof) {
  const conclusion = proof.lastElementChild;
  document.querySelector(".current")?.classList.remove("current");
  conclusion?.classList.add("current");
  for (let outer = proof.parentElement; outer; outer = outer.parentElement) {
    outer.classList.remove("folded");
  }
  reveal(byId("tree"), conclusion);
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

/** @param {number} index */
function fold(index) {
  if (data.frames[index].node?.premises.length) proofs[index].classList.toggle("folded");
  show(index);
}

/**
 * @param {number} index
 * @param {number} level
 * @returns {HTMLElement}
 */
function drawProof(index, level) {
  const { term, node } = data.frames[index];
  const { label, premises, holds, failure, pruned } = /** @type {Judgement} */ (node);
  const above = premises.map((premise) => drawProof(premise, level + 1));
  if (pruned) above.push(element("span", "", "⋮"));
  if (failure) above.push(element("span", "fails", `✗ ${failure}`));
  const conclusion = element("div", holds ? "conclusion" : "conclusion fails", term[0]);
  conclusion.addEventListener("click", () => fold(index));
  const isHigh = data.frames.length > SMALL_TREE && level >= OPEN_LEVELS;
  const isFolded = isHigh && holds && premises.length > 0;
  const parts = [element("div", "premises", ...above), drawLabel(label), conclusion];
  proofs[index] = element("div", isFolded ? "proof folded" : "proof", ...parts);
  return proofs[index];
}

/** @param {Label} label */
function drawLabel({ base, above, below }) {
  if (!below) return element("div", "name", base);
  const scripts = element("span", "scripts", element("span", "", above), element("span", "", below));
  return element("div", "name", `[${base}`, scripts, "]");
}

/** @param {number} factor */
function setZoom(factor) {
  zoom = Math.max(0.05, Math.min(factor, 3));
  proofs[0].style.zoom = String(zoom);
  reveal(byId("tree"), proofs[current].lastElementChild);
}

/**
 * Makes the whole tree fit its pane, but no smaller than `least`.
 * @param {number} least
 */
function fit(least) {
  const [pane, margins] = [byId("tree"), 40];
  setZoom(1);
  const { width, height } = proofs[0].getBoundingClientRect();
  const fitting = Math.min(1, (pane.clientWidth - margins) / width, (PANE_SHARE * innerHeight - margins) / height);
  setZoom(Math.max(fitting, least));
}

/** @type {Record<string, (() => void) | undefined>} */
const KEYS = {
  ArrowRight: () => show(current + 1),
  ArrowLeft: () => show(current - 1),
  Home: () => show(0),
  End: () => show(Infinity),
  f: () => fold(current),
  F: () => fold(current),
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
if (data.frames[0].node) {
  byId("tree").append(drawProof(0, 0));
  byId("tree").hidden = byId("fold-help").hidden = byId("zoom").hidden = false;
  byId("smaller").addEventListener("click", () => setZoom(zoom / 1.25));
  byId("larger").addEventListener("click", () => setZoom(zoom * 1.25));
  byId("fit").addEventListener("click", () => fit(0));
  fit(SMALLEST_AT_FIRST);
  byId("term-heading").textContent = "Judgement";
  byId("rule-heading").textContent = "Rule";
}
show(0);
