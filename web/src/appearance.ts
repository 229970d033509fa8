// The theme and the size of the text, which the browser remembers.

import { find } from "./dom";

export function offerAppearance(): void {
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
