// Writes `dist` from `src` and the WebAssembly module that `build` has compiled.

import { createHash } from "node:crypto";
import { copyFileSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { readTopics } from "./examples";
import { split } from "./split";

const MOST_GZIPPED_BYTES = 3_000_000;

function bundle(entryPoints: string[], define: Record<string, string>): void {
  buildSync({ entryPoints, define, outdir: "dist", bundle: true, minify: true, target: "es2022" });
}

function digest(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex").slice(0, 16);
}

const [topics, module] = [
  readTopics(),
  readFileSync("../target/wasm/wasm32-unknown-unknown/web/imp_web.wasm"),
];
const parts = split(
  module,
  topics.flatMap(({ examples }) => examples.map(({ work }) => work)),
);
const names = parts.map((part, at) => `toolchain-${at}-${digest(part)}.wasm`);

rmSync("dist", { recursive: true, force: true });
bundle(["src/main.ts", "src/worker.ts", "src/style.css"], {
  TOPICS: JSON.stringify(topics),
  PARTS: JSON.stringify(names),
});
parts.forEach((part, at) => writeFileSync(`dist/${names[at]}`, part));
copyFileSync("src/index.html", "dist/index.html");
copyFileSync("src/icon.svg", "dist/icon.svg");

const files = readdirSync("dist");
const contents = files.map((file) => readFileSync(`dist/${file}`));
const site = {
  version: digest(Buffer.concat(contents)),
  // Some servers redirect `index.html`, and a page cannot be answered with a redirected response.
  files: files.map((file) => (file === "index.html" ? "./" : file)),
};
bundle(["src/offline.ts"], { SITE: JSON.stringify(site) });

const gzipped = contents.reduce((sum, bytes) => sum + gzipSync(bytes).length, 0);
console.log(`web/dist is ${(gzipped / 1e6).toFixed(2)} MB gzipped`);
console.log(
  `the first part of the toolchain is ${(gzipSync(parts[0]).length / 1e6).toFixed(2)} MB of that`,
);
if (gzipped > MOST_GZIPPED_BYTES) throw new Error(`the limit is ${MOST_GZIPPED_BYTES} bytes`);
