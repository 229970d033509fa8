// Times the `word` workloads in the page, beside Lua 5.4. It takes the folder in which the peer
// benchmark has kept its translations.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { blankWork, toFragment } from "../src/work";
import { launchBrowser, serve } from "./site";

const RUNS = 3;

const translations = process.argv[2];
if (!translations) throw new Error("give the folder of translations; see docs/performance.md");
const read = (name: string) => readFileSync(`../benches/workloads/${name}`, "utf8");
const wordGroups = read("workloads.toml").match(/^\[word[^[]*/gm) ?? [];
const workloads = wordGroups.join("").matchAll(/^(\w+) = \{ size = (\d+), s = (\d+)/gm);

async function bestTime(answer: string, run: () => string | Promise<string>): Promise<number> {
  let best = Infinity;
  for (let round = 0; round < RUNS; round++) {
    const start = performance.now();
    const output = await run();
    best = Math.min(best, performance.now() - start);
    if (!output.includes(answer)) throw new Error(`wanted ${answer}, and got ${output}`);
  }
  return best;
}

const [site, browser] = await Promise.all([serve(), launchBrowser()]);
console.log(`Chromium ${browser.version()}\n\n| | Playground | Lua 5.4 |\n|---|--:|--:|`);
for (const [, name = "", size = "", answer = ""] of workloads) {
  const work = { ...blankWork, program: read(`${name}.imp`), start: `size=${size}` };
  // A first visit each time, so loading and compiling the site count too.
  const ours = await bestTime(answer, async () => {
    const page = await browser.newPage();
    await page.goto(site.url + toFragment(work));
    const store = await page.locator("#result table").innerText();
    await page.close();
    return store;
  });
  const lua = await bestTime(answer, () =>
    execFileSync("lua5.4", [`${translations}/${name}-lua.lua`], { input: size, encoding: "utf8" }),
  );
  console.log(`| ${name} | ${ours.toFixed(0)} ms | ${(lua / ours).toFixed(2)}× |`);
}
await browser.close();
site.close();
