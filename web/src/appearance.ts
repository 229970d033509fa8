// The theme and the size of the text, which the browser remembers, and how much room the results get.

import { find } from "viewer/dom.js";

export function offerAppearance(): void {
  const widen = find("#widen", HTMLButtonElement);
  widen.onclick = () => (widen.ariaPressed = String(document.body.classList.toggle("wide")));
  for (const aspect of ["theme", "size"]) {
    const menu = find(`#${aspect}`, HTMLSelectElement);
    const key = `imp-playground/${aspect}`;
    const apply = () => (document.documentElement.dataset[aspect] = menu.value);
    menu.addEventListener("change", apply);
    try {
      menu.value = localStorage.getItem(key) ?? menu.value;
      menu.addEventListener("change", () => localStorage.setItem(key, menu.value));
    } catch {
      // Without storage the choice lasts until a reload.
    }
    apply();
  }
}
