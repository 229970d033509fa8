// A window on a large figure, which fits it to the width until the user zooms.

import { button, element } from "./dom.js";

const LEAST_READABLE_SCALE = 0.7;
/** In pixels. */
const USUAL_FONT = 15;

/**
 * @param {HTMLElement} figure After a `redraw` event on it, its anchor comes back into view.
 * @param {string} name
 * @param {"top" | "bottom"} anchor The edge that stays in view.
 * @param {import("./dom.js").Child[]} tools
 */
export function zoomable(figure, name, anchor, ...tools) {
  const canvas = element("div.canvas", figure);
  const viewport = element("div.viewport", canvas);
  Object.assign(viewport, { tabIndex: 0, role: "group", ariaLabel: name });
  const percentage = element("span.quiet");
  /** @type {number | undefined} */
  let chosenScale;
  // Until the user asks for a fit, being readable comes first.
  let leastScale = LEAST_READABLE_SCALE;
  let isNew = true;
  // An image does not grow with the page's text as a tree does.
  const natural = () => (figure instanceof HTMLImageElement ? parseFloat(getComputedStyle(figure).fontSize) / USUAL_FONT : 1);
  const scale = () =>
    chosenScale ??
    Math.min(natural(), Math.max(leastScale * natural(), (viewport.clientWidth - 1) / figure.offsetWidth));

  function layOut() {
    if (figure.offsetWidth === 0) return;
    const factor = scale();
    figure.style.transform = `scale(${factor})`;
    canvas.style.width = `${figure.offsetWidth * factor}px`;
    canvas.style.height = `${figure.offsetHeight * factor}px`;
    percentage.textContent = `${Math.round(factor * 100)}%`;
    if (isNew) {
      viewport.scrollLeft = (viewport.scrollWidth - viewport.clientWidth) / 2;
      viewport.scrollTop = anchor === "top" ? 0 : viewport.scrollHeight;
      isNew = false;
    }
  }

  /** @param {number} factor */
  function zoom(factor) {
    const { scrollLeft, scrollTop, clientWidth, clientHeight, scrollWidth, scrollHeight } =
      viewport;
    const across = (scrollLeft + clientWidth / 2) / scrollWidth;
    const down = anchor === "top" ? scrollTop : scrollTop + clientHeight;
    chosenScale = Math.min(4, Math.max(0.01, scale() * factor));
    layOut();
    viewport.scrollLeft = across * viewport.scrollWidth - clientWidth / 2;
    viewport.scrollTop = (down / scrollHeight) * viewport.scrollHeight;
    if (anchor === "bottom") viewport.scrollTop -= viewport.clientHeight;
  }

  function fit() {
    [chosenScale, leastScale, isNew] = [undefined, 0, true];
    layOut();
  }

  // The old view of a figure that has changed all over may show none of it.
  figure.addEventListener("redraw", () => {
    isNew = true;
    layOut();
  });

  // Laying out resizes the viewport, which an observer may not do before the next frame.
  const observer = new ResizeObserver(() => requestAnimationFrame(layOut));
  observer.observe(figure);
  observer.observe(viewport);

  const toolbar = element(
    "div.toolbar",
    button("−", () => zoom(1 / 1.4), "Zoom out"),
    button("+", () => zoom(1.4), "Zoom in"),
    button("Fit", fit),
    percentage,
    ...tools,
  );
  return element("div", toolbar, viewport);
}
