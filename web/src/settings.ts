// The controls that hold the work's settings. Each is named after its field.

import { find } from "viewer/dom.js";
import { type Field, type Work, blankWork, fields } from "./work";

type Control = HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement;

export interface Listener {
  onType: (changes: Partial<Work>) => void;
  onChoose: (changes: Partial<Work>) => void;
}

export class Settings {
  private readonly controls = fields.flatMap((field): [Field, Control][] => {
    const control = document.querySelector<Control>(`[name=${field}]`);
    return control ? [[field, control]] : [];
  });
  private readonly tabs = [...document.querySelectorAll<HTMLElement>("[role=tab]")];

  constructor({ onType, onChoose }: Listener) {
    for (const [field, control] of this.controls) {
      if (control instanceof HTMLSelectElement) {
        control.onchange = () => onChoose({ [field]: control.value });
      } else {
        control.oninput = () => onType({ [field]: control.value });
        control.onkeydown = ({ key }) => {
          if (key === "Enter" && control instanceof HTMLInputElement) onChoose({});
        };
      }
    }
    this.tabs.forEach((tab, index) => {
      tab.onclick = ({ detail: clicks }) => {
        onChoose({ view: tab.id });
        // After a click the arrows are for the view. From the keyboard they go on choosing a tab.
        if (clicks > 0) find("[role=tabpanel]", HTMLElement).focus({ preventScroll: true });
      };
      tab.onkeydown = ({ key }) => {
        const wanted = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 }[key];
        const other = wanted === undefined ? undefined : this.tabs.at(wanted % this.tabs.length);
        other?.focus();
        other?.click();
      };
    });
  }

  /** Replaces any choice that is not on offer, as a link's may not be. */
  validated(work: Work): Work {
    const valid = { ...work, program: work.program.replace(/\r\n?/g, "\n") };
    for (const [field, control] of this.controls) {
      if (!(control instanceof HTMLSelectElement)) continue;
      const isOffered = [...control.options].some(({ value }) => value === work[field]);
      if (!isOffered) valid[field] = blankWork[field];
    }
    if (!this.tabs.some(({ id }) => id === work.view)) valid.view = blankWork.view;
    return valid;
  }

  show(work: Work): void {
    for (const [field, control] of this.controls) {
      if (control.value !== work[field]) control.value = work[field];
    }
    for (const tab of this.tabs) {
      const isSelected = tab.id === work.view;
      Object.assign(tab, { ariaSelected: String(isSelected), tabIndex: isSelected ? 0 : -1 });
      if (isSelected) find("#go", HTMLElement).textContent = tab.dataset.verb ?? "";
    }
    const schedule = find("#schedule", HTMLElement);
    schedule.hidden = !work.schedule && !schedule.matches(":focus-within");
    find("[role=tabpanel]", HTMLElement).setAttribute("aria-labelledby", work.view);
    // Some controls belong to a view only with one book or one kind of exercise.
    const places = [work.view, `${work.view}/${work.book}`, `${work.view}/${work.exercise}`];
    for (const part of document.querySelectorAll<HTMLElement>("[data-view]")) {
      part.hidden = !part.dataset.view?.split(" ").some((where) => places.includes(where));
    }
  }
}
