// Serves `dist` as the plainest of servers would, under a path, and opens Chromium on it.

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname } from "node:path";
import { type Browser, chromium } from "playwright-core";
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

/** The path that the variable of this name gives, or else that of the command. */
export function browserPath(variable: string, command: string): string {
  return process.env[variable] ?? execFileSync("which", [command], { encoding: "utf8" }).trim();
}

export function launchBrowser(): Promise<Browser> {
  return chromium.launch({ executablePath: browserPath("CHROMIUM", "chromium") });
}

/** As the page puts it together. */
export function loadToolchain(): Toolchain {
  const names = readdirSync("dist").filter((name) => name.endsWith(".wasm"));
  const [first, rest] = names.sort().map((name) => readFileSync(`dist/${name}`));
  if (!first || !rest) throw new Error("the site is not built");
  return new Toolchain(new WebAssembly.Module(joined(first, rest)));
}
