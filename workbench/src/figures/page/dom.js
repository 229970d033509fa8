// Makes and finds elements. Text only ever becomes a text node.

/** @typedef {Node | string | null | undefined | false} Child */

/**
 * Takes a tag with its classes, such as `pre.report`.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag | `${Tag}.${string}`} selector
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const made = document.createElement(/** @type {Tag} */ (tag));
  made.classList.add(...classes);
  fill(made, ...children);
  return made;
}

/**
 * @param {Element} parent
 * @param {Child[]} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flatMap((child) => child || []));
}

/**
 * @param {string} text
 * @param {() => void} onClick
 * @param {string} [label] Names a button whose text is only a symbol.
 */
export function button(text, onClick, label) {
  const made = element("button", text);
  made.type = "button";
  made.onclick = onClick;
  if (label) made.ariaLabel = made.title = label;
  return made;
}

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function find(selector, type) {
  const found = document.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`the page has no ${selector}`);
  return found;
}
