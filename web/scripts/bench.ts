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

/** `run` gives its output and its time. */
async function bestTime(answer: string, run: () => Promise<[string, number]>): Promise<number> {
  let best = Infinity;
  for (let round = 0; round < RUNS; round++) {
    const [output, time] = await run();
    if (!output.includes(answer)) throw new Error(`wanted ${answer}, and got ${output}`);
    best = Math.min(best, time);
  }
  return best;
}

/** Runs in the page: from opening a link to seeing its result. */
function timeLink(fragment: string): Promise<[string, number]> {
  const [start, result] = [performance.now(), document.querySelector("#result") ?? document.body];
  location.hash = fragment;
  return new Promise((resolve) => {
    new MutationObserver(() => {
      const store = result.querySelector("table")?.textContent;
      if (store) resolve([store, performance.now() - start]);
    }).observe(result, { childList: true });
  });
}

const [site, browser] = await Promise.all([serve(), launchBrowser()]);
console.log(`Chromium ${browser.version()}\n\n| | Playground | Lua 5.4 |\n|---|--:|--:|`);
for (const [, name = "", size = "", answer = ""] of workloads) {
  const work = { ...blankWork, program: read(`${name}.imp`), start: `size=${size}` };
  // A new page each time, so the browser has not yet optimised the interpreter.
  const ours = await bestTime(answer, async () => {
    const page = await browser.newPage();
    await page.goto(site.url + toFragment(blankWork));
    await page.getByText("The run has finished.").waitFor();
    return page.evaluate(timeLink, toFragment(work)).finally(() => page.close());
  });
  const lua = await bestTime(answer, () => {
    const start = performance.now();
    const output = execFileSync("lua5.4", [`${translations}/${name}-lua.lua`], { input: size });
    return Promise.resolve([output.toString(), performance.now() - start]);
  });
  console.log(`| ${name} | ${ours.toFixed(0)} ms | ${(lua / ours).toFixed(2)}× |`);
}
await browser.close();
site.close();
