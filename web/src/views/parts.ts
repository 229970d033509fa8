// Pieces that several views show.

import { type Child, button, element } from "viewer/dom.js";
import { zoomable } from "viewer/zoom.js";
import type { Binding, Figure, Job, Variables } from "../protocol";
import type { Context } from "./view";

export function report(text: string | null): Child {
  return text && element("pre.report", text.trimEnd());
}

export function variables({ store, arrays }: Variables): Binding[] {
  return Object.entries({ ...store, ...arrays }).map(([name, value]) => [name, spelled(value)]);
}

/** As it is typed under Start values. */
export function spelled(value: string | string[]): string {
  return Array.isArray(value) ? `[${value.join(", ")}]` : value;
}

/** As an image, an SVG file can run no script. */
export function picture(svg: string, name: string, description: string): Child {
  const image = element("img");
  image.alt = description;
  image.src = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
  image.onload = () => URL.revokeObjectURL(image.src);
  const file = `${name.toLowerCase().replaceAll(" ", "-")}.svg`;
  return zoomable(
    image,
    name,
    "top",
    button("↓ SVG", () => saveFile(file, svg), "Download as SVG"),
  );
}

/** Lets ← and → call `move` for as long as `toolbar` is on the page. */
export function stepWithArrows(toolbar: HTMLElement, move: (by: number) => void): void {
  const ARROW_USERS = "input, textarea, select, #editor, [role=tab]";
  document.onkeydown = (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const usesArrows = event.target instanceof Element && event.target.closest(ARROW_USERS);
    if (by === undefined || !toolbar.isConnected || usesArrows || event.altKey) return;
    event.preventDefault();
    move(by);
  };
}

/** Marks the values that differ from those in `before`. */
export function bindings(title: string, rows: Binding[], before?: Binding[]): Child {
  const old = new Map(before ?? rows);
  const row = ([name, value]: Binding) => {
    const cell = element("td", value);
    cell.classList.toggle("changed", old.get(name) !== value);
    return element("tr", element("th", name), cell);
  };
  const shown = rows.slice(0, 1000);
  const caption = shown.length < rows.length ? `${title}: the first ${shown.length}` : title;
  return rows.length > 0 && element("table", element("caption", caption), ...shown.map(row));
}

export function saveFile(name: string, text: string): void {
  const link = element("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

type FigureJob = Extract<Job, { job: "steps" | "derive" | "prove" }>;

export function downloads({ ask, attempt }: Context, name: string, job: () => FigureJob): Child[] {
  const download = (text: string, figure: Figure, extension: string) => {
    const save = async () => saveFile(`${name}.${extension}`, await ask({ ...job(), figure }));
    return button(`↓ ${text}`, () => attempt(save), `Download as ${text}`);
  };
  return [download("SVG", "svg", "svg"), download("LaTeX", "latex", "tex")];
}
