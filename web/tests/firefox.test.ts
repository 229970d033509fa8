// The site in Firefox, which Playwright drives only in a build of its own.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { launch } from "puppeteer-core";
import { readTopics } from "../scripts/examples";
import { browserPath, serve } from "../scripts/site";
import { blankWork, toFragment } from "../src/work";

const executablePath = browserPath("FIREFOX", "firefox-esr");
const [site, browser] = await Promise.all([
  serve(),
  launch({ browser: "firefox", executablePath }),
]);
after(async () => {
  await browser.close();
  site.close();
});
const page = await browser.newPage();
const faults: unknown[] = [];
page.on("pageerror", (error) => faults.push(error));

async function result(): Promise<string> {
  await page.waitForSelector("#result[aria-busy=false]");
  assert.deepEqual(faults, []);
  assert.equal(await page.$eval("#status", ({ textContent }) => textContent), "");
  return page.$eval("#result", ({ textContent }) => textContent);
}

test("every example gives a result", async () => {
  await page.goto(site.url);
  for (const { title } of readTopics().flatMap(({ examples }) => examples)) {
    await page.select("#examples", title);
    assert.notEqual(await result(), "", title);
  }
});

test("compiled loops and deep calls are exact", async () => {
  const program = `int p = 1, s;
    int depth(int n) { if (n == 0) return 0; return depth(n - 1) + 1; }
    for (int i = 0; i < 300000000; i++) { s += i % 3; if (i % 4000000 == 0) p *= 2; }
    for (int i = 0; i < 100; i++) s += depth(50000);`;
  await page.goto("about:blank");
  await page.goto(site.url + toFragment({ ...blankWork, program }));
  assert.match(await result(), new RegExp(`p${2n ** 75n}s305000000`));
});

test("what is typed survives a reload", async () => {
  await page.goto("about:blank");
  await page.goto(site.url + toFragment(blankWork));
  await page.click("#editor");
  await page.keyboard.type("mine := 6 * 7");
  await page.reload();
  assert.match(await result(), /mine42/);
});
