// A visitor to the built site, with storage of their own.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import type { BrowserContextOptions, Page } from "playwright-core";
import { launchBrowser, serve } from "../scripts/site";
import { type Work, blankWork, toFragment } from "../src/work";

export const [site, browser] = await Promise.all([serve(), launchBrowser()]);
after(async () => {
  await browser.close();
  site.close();
});

export function link(work: Partial<Work>): string {
  return site.url + toFragment({ ...blankWork, ...work });
}

/** Also fails on an uncaught error, a breach of the security policy, or a request to elsewhere. */
export function visit(
  name: string,
  body: (page: Page) => Promise<void>,
  options: BrowserContextOptions = {},
): void {
  test(name, async () => {
    const context = await browser.newContext(options);
    const faults: string[] = [];
    context.on("weberror", (error) => faults.push(String(error.error())));
    context.on("console", (it) => it.type() === "error" && faults.push(it.text()));
    context.on("request", (it) => it.url().includes("//127.0.0.1") || faults.push(it.url()));
    try {
      await body(await context.newPage());
      assert.deepEqual(faults, []);
    } finally {
      await context.close();
    }
  });
}

/** Waits until some part of the page has the text. */
export async function shows(page: Page, text: string | RegExp, part = "#results"): Promise<void> {
  try {
    await page.locator(part).filter({ hasText: text }).first().waitFor();
  } catch {
    assert.fail(`${part} lacks ${String(text)}:\n${await page.locator("main").innerText()}`);
  }
}

export async function press(page: Page, name: string): Promise<void> {
  await page.getByRole("button", { name, exact: true }).first().click();
}

export async function write(page: Page, program: string): Promise<void> {
  await page.locator(".cm-content").click();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(program);
}

export async function example(page: Page, title: string): Promise<void> {
  await page.goto(site.url);
  await page.getByLabel("Examples").selectOption(title);
}
