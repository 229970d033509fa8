// Programs and links that would freeze a page, or turn into markup.

import assert from "node:assert/strict";
import type { Page } from "playwright-core";
import { link, press, shows, site, visit, write } from "./visit";

async function stillWorks(page: Page): Promise<void> {
  await write(page, "x := 6 * 7");
  await page.getByRole("tab", { name: "Run" }).click();
  await shows(page, "x42", "table");
}

visit("an endless loop shows its output, and can be stopped", async (page) => {
  await page.goto(link({ program: 'print "begun"; while true do skip' }));
  await shows(page, "begun", ".output");
  await press(page, "Stop");
  await shows(page, "Stopped");
  await shows(page, "begun", ".output");
  await stillWorks(page);
});

const troubles: [name: string, program: string, says: RegExp][] = [
  ["a flood of output", "while true do print 12345", /only the first 200000 bytes/],
  ["deep nesting", `x := ${"(".repeat(9000)}1${")".repeat(9000)}`, /nested too deeply/],
  ["endless recursion", "int f(int n) { return f(n + 1); } f(0);", /deep/],
  ["a growing integer", "x := 2; while true do x := x * x", /bits/],
  [
    "eating memory",
    "x := 2; for i := 1 to 22 do x := x * x; a := array(9000); for i := 0 to 8999 do a[i] := x + i",
    /memory[^]*installed/,
  ],
];
for (const [name, program, says] of troubles) {
  visit(`${name} is explained`, async (page) => {
    await page.goto(link({ program }));
    await shows(page, says, ".report");
    await stillWorks(page);
  });
}

visit("text stays text in every view", async (page) => {
  const markup = "<img src=x onerror=alert(1)><b id=planted>";
  const program = `print "${markup}"; assert false // ${markup}`;
  for (const view of ["run", "steps", "derivation", "search", "proof", "bytecode"]) {
    await page.goto("about:blank");
    await page.goto(link({ program, view }));
    await shows(page, "<b id=planted>");
    assert.equal(await page.locator("#planted").count(), 0);
  }
});

visit("a damaged link or draft does no harm", async (page) => {
  await page.goto(
    `${site.url}#program=x:=5%0D%0A//%E0%A4&view=constructor&book=%3Cb%3E&__proto__=1`,
  );
  await shows(page, "x5", "table");
  await page.evaluate(() => localStorage.setItem("imp-playground/draft/a", "null"));
  await page.goto(site.url);
  await shows(page, "The run has finished");
  await page.goto(link({ program: "skip", flags: "--frobnicate" }));
  await shows(page, "--frobnicate", ".refusal");
});
