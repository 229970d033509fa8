// Links and saved programs still open. Each file in `stored` is what a release really wrote.

import { readFileSync } from "node:fs";
import { shows, site, visit } from "./visit";

const { links, storage } = JSON.parse(readFileSync("tests/stored/first.json", "utf8")) as {
  links: string[];
  storage: Record<string, string>;
};
const results = ["n7q-4", "a1b9y4z4", "2 outcomes"];

visit("links give what they gave", async (page) => {
  for (const [at, result] of results.entries()) {
    await page.goto(site.url + (links[at] ?? ""));
    await shows(page, result, "#result");
  }
});

visit("saved programs give what they gave", async (page) => {
  await page.goto(site.url);
  await page.evaluate((items) => void Object.assign(localStorage, items), storage);
  await page.reload();
  for (const [at, result] of results.entries()) {
    await page.getByLabel("My programs").selectOption({ index: results.length - at });
    await shows(page, result, "#result");
  }
});
