// What a visitor does without thinking has the effect that they expect.

import assert from "node:assert/strict";
import { test } from "node:test";
import { browser, example, link, press, shows, site, visit, write } from "./visit";

const EDITOR = ".cm-content";

visit("a hot loop is compiled, and still stops at its fault", async (page) => {
  const program = "i := 0; s := 0;\nwhile true do (i := i + 1; s := s + 7 / (3000000000 - i))";
  await page.goto(link({ program }));
  await shows(page, /program.imp:2:37.*i3000000000s16/s);
});

visit("a setting has one place", async (page) => {
  await page.goto(link({ program: "y := x" }));
  await page.getByLabel("Flags").fill("--set x=1");
  await press(page, "Run");
  await shows(page, "under Start values");
  await page.getByLabel("Flags").fill("");
  await shows(page, "as in x=0");
});

visit("a counterexample's flags go with its run, and its button outlasts an edit", async (page) => {
  await page.goto(link({ program: "{ x > 0 } y := x - 1 { y > 0 }", view: "proof" }));
  await shows(page, "Run the counterexample");
  await write(page, "mine := 1");
  await press(page, "Run the counterexample");
  await shows(page, /this is false.*x1y0/s);
  assert.equal(await page.getByLabel("Flags").inputValue(), "");
  await page.getByRole("tab", { name: "Steps" }).click();
  await press(page, "Last step");
  await shows(page, "The run has finished");
  await shows(page, "mine", "#drafts");
});

visit("an example's start values do not block one's own program", async (page) => {
  await example(page, "Quicksort");
  await shows(page, "[-2, 0, 4, 5, 5, 9, 31]");
  await write(page, "z := 3");
  await press(page, "Run");
  await shows(page, "z3", "table");
});

visit("long values can be seen whole", async (page) => {
  await page.goto(link({ program: "int a[5000]; a[2500] = 77;" }));
  await press(page, "Show values in full");
  await shows(page, "0, 77, 0", "table");
});

visit("Back returns to the view and the program before", async (page) => {
  await page.goto(site.url);
  await write(page, "mine := 1");
  await page.getByRole("tab", { name: "Steps" }).click();
  await shows(page, "Step 0");
  await page.keyboard.press("ArrowRight");
  await shows(page, "Step 1");
  await page.getByLabel("Examples").selectOption("Quicksort");
  await page.goBack();
  await shows(page, "mine", EDITOR);
  await page.goBack();
  await shows(page, /mine1.*finished/s);
});

visit("the editor indents and comments, and Escape lets Tab leave it", async (page) => {
  await page.goto(link({}));
  await write(page, "x := 1");
  await page.keyboard.press("Tab");
  await page.keyboard.press("ControlOrMeta+/");
  assert.equal(await page.locator(".cm-line").textContent(), "  // x := 1");
  await page.keyboard.press("Escape");
  await page.keyboard.press("Tab");
  assert.notEqual(await page.evaluate(() => document.activeElement?.id), "editor");
});

visit("a second tab that only looks neither blocks Delete nor revives old text", async (page) => {
  page.on("dialog", (dialog) => void dialog.accept("Homework 1"));
  await page.goto(site.url);
  await write(page, "old := 0");
  const other = await page.context().newPage();
  await other.goto(site.url);
  await write(page, "fresh := 0");
  await press(page, "Rename");
  await other.getByRole("tab", { name: "Steps" }).click();
  await shows(other, /\(1\)Homework 1/, "#drafts");
  await other.reload();
  await other.getByRole("tab", { name: "Derivation" }).click();
  await press(page, "Delete");
  await shows(other, "(0)", "#drafts");
});

visit("the lap of an endless execution is marked, and rules are typeset", async (page) => {
  const program = "x := 5; y := 0; while true do y := 1 - y";
  await page.goto(link({ program, view: "search", book: "nielson" }));
  await press(page, "Show its steps");
  await shows(page, "Steps 3 to 8 will repeat");
  for (let step = 0; step < 9; step++) await press(page, "Next step");
  await shows(page, /Lap 2, step 1 of 6.*\[whilesos\]/s);
});

visit(
  "a run shows its result before the rest has loaded, and one that needs more waits for that",
  async (page) => {
    let release = () => {};
    const released = new Promise<void>((resolve) => (release = resolve));
    await page.route("**/toolchain-1-*", async (route) => released.then(() => route.continue()));
    await page.goto(
      link({ program: "s := 0; i := 0; while i < 9 do (i := i + 1; s := s + i); print s" }),
    );
    await shows(page, /45.*The run has finished/s);
    await page.getByRole("tab", { name: "Proof" }).click();
    await shows(page, "Working");
    release();
    await shows(page, /^proved/, ".verdict");
  },
  { serviceWorkers: "block" },
);

test("a toolchain that cannot be loaded is reported", async () => {
  const page = await browser.newPage({ serviceWorkers: "block" });
  await page.route("**/*.wasm", (route) => route.fulfill({ status: 404 }));
  await page.goto(site.url);
  await shows(page, /could not be loaded.*404/s);
  await page.route("**/main.js", (route) => route.abort());
  await page.reload();
  await shows(page, "If this stays", "body");
  await page.close();
});
