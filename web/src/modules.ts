// Loads the toolchain: first the part that runs a program, and then the whole. See `bodies.ts`.

import { joined } from "./bodies";

/** The bundler fills in their names, which change with their contents. */
declare const PARTS: [first: string, rest: string];

async function download(name: string): Promise<Uint8Array<ArrayBuffer>> {
  const response = await fetch(name);
  if (!response.ok) throw new Error(`the server answers ${response.status}`);
  // Streaming compilation would need the server to know the file's type.
  return new Uint8Array(await response.arrayBuffer());
}

/** It is made again only after it has failed. */
function once<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () =>
    (made ??= make().catch((error: unknown) => {
      made = undefined;
      throw error;
    }));
}

export interface Loaded {
  module: WebAssembly.Module;
  isWhole: boolean;
}

let loadedWhole: Loaded | undefined;

const firstBytes = once(() => download(PARTS[0]));
const first = once(async () => ({
  module: await WebAssembly.compile(await firstBytes()),
  isWhole: false,
}));

export const whole = once(async (): Promise<Loaded> => {
  const bytes = joined(await firstBytes(), await download(PARTS[1]));
  return (loadedWhole = { module: await WebAssembly.compile(bytes), isWhole: true });
});

/** As much as there is so far. */
export async function soonest(): Promise<Loaded> {
  return loadedWhole ?? first();
}

export function explainFailure(error: unknown): string {
  const isOld = typeof WebAssembly !== "object" || error instanceof WebAssembly.CompileError;
  const advice = isOld
    ? "It needs a browser from 2024 or later, with WebAssembly on."
    : "Check the connection, and try again.";
  return `error: the toolchain could not be loaded\n${advice}\n${String(error)}`;
}
