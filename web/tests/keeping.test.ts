// Work is never lost: not to a reload, a link, another tab or the network.

import assert from "node:assert/strict";
import { serve } from "../scripts/site";
import { link, press, shows, site, visit, write } from "./visit";

const EDITOR = ".cm-content";

visit("work survives a reload, a link and an example", async (page) => {
  await page.goto(site.url);
  await write(page, "mine := n");
  await page.getByLabel("Start values").fill("n=7");
  await page.reload();
  await page.getByRole("tab", { name: "Run" }).click();
  await shows(page, "mine7", "table");
  await page.goto(link({ program: "theirs := 1" }));
  await shows(page, "theirs", EDITOR);
  await write(page, "theirs := 2");
  await page.getByLabel("Examples").selectOption("Quicksort");
  await page.getByLabel("My programs").selectOption({ index: 2 });
  await shows(page, "mine7", "table");
  await page.getByLabel("My programs").selectOption({ index: 1 });
  await shows(page, "theirs2", "table");
});

visit("two tabs on one program keep both versions", async (page) => {
  await page.goto(site.url);
  await write(page, "first := 0");
  const other = await page.context().newPage();
  await other.goto(site.url);
  await write(other, "second := 0");
  await write(page, "third := 0");
  await other.reload();
  await shows(other, "second", EDITOR);
  await shows(other, "third", "#drafts");
});

visit("deleting a program spares what another tab has made of it", async (page) => {
  await page.goto(site.url);
  await write(page, "first := 0");
  const other = await page.context().newPage();
  await other.goto(site.url);
  await write(other, "second := 0");
  await shows(other, "second", "#drafts");
  page.on("dialog", (dialog) => void dialog.accept());
  await press(page, "Delete");
  await shows(page, "second", EDITOR);
});

visit("a shared link carries the program and its settings", async (page) => {
  await page.goto(link({}));
  await write(page, "// 100% & more: #é\nq := (0 - n) / 2 * 1");
  await page.getByLabel("Start values").fill("n=7");
  await page.getByLabel("Flags").fill("--division floor");
  await press(page, "Share");
  const shared = await page.getByLabel("Link", { exact: true }).inputValue();
  await page.evaluate(() => localStorage.clear());
  const other = await page.context().newPage();
  await other.goto(shared);
  await shows(other, "q-4", "table");
  await shows(other, "100% & more: #é", EDITOR);
});

visit("full storage is reported", async (page) => {
  await page.goto(site.url);
  await page.evaluate(() => localStorage.setItem("other", "x".repeat(5 * 1024 * 1024 - 1000)));
  await write(page, `// ${"long ".repeat(1000)}`);
  assert.match(await page.getByRole("alert").innerText(), /not saved/);
});

visit("the site works offline after one visit", async (page) => {
  const ownSite = await serve();
  try {
    await page.goto(ownSite.url);
    await page.waitForFunction(() => navigator.serviceWorker.controller);
    await shows(page, "The run has finished");
  } finally {
    ownSite.close();
  }
  await page.goto(`${ownSite.url}index.html?from=slides#program=x:=6*7`);
  await shows(page, "x42", "table");
});
