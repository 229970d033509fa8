// Serves `dist` as the plainest of servers would, under a path, and opens a browser.

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname } from "node:path";
import { type Browser, chromium, firefox } from "playwright-core";
import { joined } from "../src/bodies";
import { Toolchain } from "../src/toolchain";

const PATH = "/course/imp/";
const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
};

export interface Site {
  url: string;
  close: () => void;
}

export async function serve(): Promise<Site> {
  const server = createServer(({ url = "" }, response) => {
    const name = url.startsWith(PATH) ? url.slice(PATH.length) || "index.html" : "missing";
    const type = TYPES[extname(name)] ?? "application/octet-stream";
    readFile(new URL(`../dist/${name}`, import.meta.url)).then(
      (bytes) => response.writeHead(200, { "content-type": type }).end(bytes),
      () => response.writeHead(404).end(),
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  const close = () => server.close().closeAllConnections();
  return { url: `http://127.0.0.1:${port}${PATH}`, close };
}

/** Chromium, or with `BROWSER=firefox` Firefox. The variable of its name in capitals may give its path. */
export function launchBrowser(name = process.env.BROWSER): Promise<Browser> {
  const find = (command: string) => execFileSync("which", [command], { encoding: "utf8" }).trim();
  const { CHROMIUM, FIREFOX } = process.env;
  return name === "firefox"
    ? firefox.launch({ channel: "moz-firefox", executablePath: FIREFOX ?? find("firefox-esr") })
    : chromium.launch({ executablePath: CHROMIUM ?? find("chromium") });
}

/** As the page puts it together. */
export function loadToolchain(): Toolchain {
  const names = readdirSync("dist").filter((name) => name.endsWith(".wasm"));
  const [first, rest] = names.sort().map((name) => readFileSync(`dist/${name}`));
  if (!first || !rest) throw new Error("the site is not built");
  return new Toolchain(new WebAssembly.Module(joined(first, rest)));
}
