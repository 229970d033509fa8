// The rule file of the book, or the test of the user's own.

import { button, element } from "viewer/dom.js";
import { report, saveFile } from "./parts";
import type { View } from "./view";

export const rules: View = async ({ work, ask, show, type, follow }) => {
  const { text, test } = await ask({ job: "rules" });
  const download = button(
    "↓ Rules",
    () => saveFile(`${work.book}.rules`, text),
    "Download the rules",
  );
  if (test) {
    const verdict = report(test.report);
    if (verdict instanceof Element) verdict.classList.toggle("refuted", test.hasFailure);
    show(verdict, element("div.toolbar", download));
    return;
  }
  const copy = () => type({ book: "own", rules: text });
  const mine = work.rules.trim() && button("Use my own rules", () => follow({ book: "own" }));
  show(
    element("div.toolbar", button("Edit a copy", copy), mine, download),
    element("pre.listing", text),
  );
};
