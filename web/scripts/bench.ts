// Times the word, array and call workloads in the page, beside `imp run`.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { blankWork, toFragment } from "../src/work";
import { launchBrowser, serve } from "./site";

const RUNS = 3;

const imp = process.argv[2] ?? "../target/release/imp";
const read = (name: string) => readFileSync(`../benches/workloads/${name}`, "utf8");
const groups = read("workloads.toml").match(/^\[(word|structured)[^[]*/gm) ?? [];
const workloads = groups.join("").matchAll(/^(\w+) = \{ size = (\d+), s = (-?\d+)/gm);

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
console.log(`${browser.version()}\n\n| | Playground | Over native |\n|---|--:|--:|`);
for (const [, name = "", size = "", answer = ""] of workloads) {
  const work = { ...blankWork, program: read(`${name}.imp`), start: `size=${size}` };
  // A new page each time, so the browser has not yet optimised the toolchain.
  const ours = await bestTime(answer, async () => {
    const page = await browser.newPage();
    await page.goto(site.url + toFragment(blankWork));
    await page.getByText("The run has finished.").waitFor();
    // That is the last thing that loads.
    await page.waitForFunction(() => navigator.serviceWorker.controller);
    return page.evaluate(timeLink, toFragment(work)).finally(() => page.close());
  });
  // The page abridges an array, so `imp` is spared printing it.
  const native = await bestTime("", () => {
    const start = performance.now();
    const output = execFileSync(imp, [
      "run",
      "--no-store",
      `../benches/workloads/${name}.imp`,
      `--set=size=${size}`,
    ]);
    return Promise.resolve([output.toString(), performance.now() - start]);
  });
  console.log(`| ${name} | ${ours.toFixed(0)} ms | ${(ours / native).toFixed(2)}× |`);
}
await browser.close();
site.close();
