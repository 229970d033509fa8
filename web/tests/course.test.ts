// What a course does with the playground.

import assert from "node:assert/strict";
import { text } from "node:stream/consumers";
import type { Page } from "playwright-core";
import { readTopics } from "../scripts/examples";
import { example, link, press, shows, site, visit, write } from "./visit";

async function download(page: Page, format: string): Promise<string> {
  const started = page.waitForEvent("download");
  await press(page, `Download as ${format}`);
  return text(await (await started).createReadStream());
}

visit("a program runs with start values and input", async (page) => {
  await page.goto(link({}));
  await write(page, "m := read(); print m + a[1]; big := n * n");
  await page.getByLabel("Start values").fill("n=100000000000000000000, a=[1, 2]");
  await page.getByLabel("Input").fill("40");
  await page.keyboard.press("Control+Enter");
  await shows(page, "42", ".output");
  await shows(page, `big1${"0".repeat(40)}`, "table");
});

visit("the editor colours, checks and formats", async (page) => {
  await page.goto(link({}));
  await write(page, "total := 0; total := (total + ");
  await shows(page, "Line 1", "#problems");
  await write(page, 'print "𝑥"; while   x<3 do x:=x+1');
  await shows(page, /^while$/, ".token-keyword");
  await page.locator("#problems button").waitFor({ state: "detached" });
  await press(page, "Format");
  await shows(page, /^ {2}x := x \+ 1$/, ".cm-line");
});

visit("an example steps forwards and backwards in a book's rules", async (page) => {
  await example(page, "Factorial, step by step");
  await shows(page, "Step 0 of 12");
  await press(page, "Next step");
  await shows(page, "[asssos]", ".step-rule");
  await shows(page, /^1$/, "td.changed");
  await shows(page, "y", ".place");
  await press(page, "Last step");
  await shows(page, "y6", "table");
  await page.keyboard.press("ArrowLeft");
  await shows(page, "Step 11 of 12");
  await page.getByRole("tab", { name: "Run" }).click();
  await page.getByRole("tab", { name: "Steps" }).click();
  await shows(page, "Step 11 of 12");
  assert.match(await download(page, "LaTeX"), /\\begin\{document\}/);
});

visit("every semantics has steps", async (page) => {
  for (const semantics of ["small-step", "big-step", "msos", "contexts", "k", "denotational"]) {
    await page.goto("about:blank");
    await page.goto(
      link({ program: "x := 0; while x < 2 do x := x + 1", view: "steps", semantics }),
    );
    await press(page, "Last step");
    await shows(page, /The run has finished\.\s+x = 2/, ".report");
  }
});

visit("the last step is the last, however many batches it takes", async (page) => {
  await page.goto(link({ program: "x := 0; while x < 300 do x := x + 1", view: "steps" }));
  await press(page, "Last step");
  await shows(page, /The run has finished\.\s+x = 300/, ".report");
});

visit("an endless run gives more steps on demand", async (page) => {
  await page.goto(link({ program: "x := 0; while true do x := x + 1", view: "steps" }));
  await page.getByRole("slider", { name: "Step" }).fill("500");
  await shows(page, "Step 500 of 500+");
  await press(page, "Next step");
  await shows(page, "Step 501 of 2004+");
});

visit("a derivation fits, zooms, folds and downloads", async (page) => {
  await example(page, "Factorial, step by step");
  await page.getByRole("tab", { name: "Derivation" }).click();
  await press(page, "Unfold all");
  assert.equal(await page.locator(".conclusion").count(), 11);
  const overflows = (wanted: boolean) =>
    page.waitForFunction((expected) => {
      const viewport = document.querySelector(".viewport");
      return viewport && viewport.scrollWidth > viewport.clientWidth === expected;
    }, wanted);
  await press(page, "Fit");
  await overflows(false);
  await press(page, "Zoom in");
  await overflows(true);
  await press(page, "Fit");
  await overflows(false);
  await page.locator(".tree > .inference > .conclusion").click();
  assert.equal(await page.locator(".conclusion").count(), 1);
  assert.match(await download(page, "SVG"), /<svg[^]*while/);
});

visit("a search draws its states, and a failure leads to its steps", async (page) => {
  await example(page, "A lost update");
  await page.waitForFunction(() => document.querySelector("img")?.naturalWidth);
  assert.match(await download(page, "SVG"), /<svg/);
  await press(page, "Show its steps");
  await press(page, "Last step");
  await shows(page, /assert/, ".report");
  await page.getByLabel("Book").selectOption("winskel");
  assert.equal(await page.getByLabel("Schedule").inputValue(), "");
});

visit("a property tells a lock that starves from one that does not", async (page) => {
  await example(page, "A lock that starves");
  await shows(page, /~>/, ".execution:has(.refuted)");
  await press(page, "Show its steps");
  await shows(page, "Step 0 of");
  await example(page, "Peterson's lock");
  await shows(page, "holds", ".verdict:not(.refuted)");
  await page.getByLabel("Temporal properties").fill("[] (nobody == 1");
  await press(page, "Search");
  await shows(page, "property:1:", ".refusal");
});

visit("a proof puts verdicts in the margin and invariants in the text", async (page) => {
  await example(page, "Division, with termination");
  await shows(page, "✓", ".verdicts .proved");
  await shows(page, "invariant", ".inferred");
  await page.getByLabel("Shown as").selectOption("tree");
  assert.match(await download(page, "LaTeX"), /\\begin\{document\}/);
  await write(page, "skip");
  assert.equal(await page.locator(".verdicts .proved").count(), 0);
});

visit("a counterexample runs", async (page) => {
  await example(page, "A proof that fails");
  await shows(page, "✗", ".verdicts .refuted");
  await press(page, "Run the counterexample");
  await shows(page, "Final store");
  await shows(page, /assertion failed[^]*2 \* s/, ".report");
});

visit("a counterexample runs with its booleans and unknown values", async (page) => {
  const program = "x := rand(-5, 5); if b then assert x != -3";
  await page.goto(link({ program, view: "proof" }));
  await press(page, "Run the counterexample");
  await shows(page, /btrue[^]*x-3/, "table");
  await shows(page, "assertion failed", ".report");
});

visit("task lists and bytecode are listed", async (page) => {
  await page.goto(link({ program: "x := y + 1", view: "bytecode" }));
  await shows(page, "↷", ".listing");
  await page.getByLabel("Stage").selectOption("asm");
  await shows(page, "add", ".listing");
});

visit(
  "every example opens without an error, and fits a phone",
  async (page) => {
    await page.goto(site.url);
    for (const { title, work } of readTopics().flatMap(({ examples }) => examples)) {
      await page.getByLabel("Examples").selectOption(title);
      await page.locator("#result[aria-busy=false]").waitFor({ state: "attached" });
      assert.equal(await page.locator("#status").innerText(), "", title);
      if (work.view === "run") await shows(page, "The run has finished.");
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, title);
    }
  },
  { viewport: { width: 360, height: 740 } },
);
