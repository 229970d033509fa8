// Connects the page's buttons and keys to the playground.

import { offerAppearance } from "./appearance";
import { find } from "viewer/dom.js";
import { offerExamples } from "./library";
import { Playground } from "./playground";
import { warmUp } from "./warm";
import { blankWork } from "./work";

const playground = new Playground();

async function share(): Promise<void> {
  const field = find("#link", HTMLInputElement);
  const note = find("#link-note", HTMLElement);
  field.value = playground.link;
  note.textContent = "Copy this link.";
  find("#sharing", HTMLDialogElement).showModal();
  field.select();
  try {
    await navigator.clipboard.writeText(field.value);
    note.textContent = "The link has been copied.";
  } catch {
    // The browser may refuse, and then the user copies it.
  }
}

const actions = {
  go: () => playground.go(),
  format: () => playground.format(),
  new: () => playground.open(blankWork),
  delete: () => playground.deleteDraft(),
  rename: () => playground.rename(),
  share,
};
for (const [id, action] of Object.entries(actions)) {
  find(`#${id}`, HTMLButtonElement).onclick = action;
}

function onKey(event: KeyboardEvent): void {
  if (event.key === "Escape") {
    playground.stop();
    return;
  }
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) playground.go();
  else if (event.code === "KeyF" && event.shiftKey && event.altKey) void playground.format();
  else return;
  event.preventDefault();
  event.stopPropagation();
}

addEventListener("keydown", onKey, { capture: true });
addEventListener("popstate", () => playground.start());
addEventListener("storage", () => playground.showDrafts());
addEventListener("beforeunload", (event) => {
  if (playground.hasUnsavedWork) event.preventDefault();
});

offerAppearance();
offerExamples((work) => playground.open(work));
playground.start();
find("#unstarted", HTMLElement).remove();

void warmUp().then(() => {
  // Browsers allow a service worker only over HTTPS and on localhost. The site works without it.
  if ("serviceWorker" in navigator)
    navigator.serviceWorker.register("offline.js").catch(console.warn);
});
