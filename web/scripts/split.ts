// Splits the toolchain as `src/bodies.ts` describes, by what the examples and test programs call when they are run.

import { readFileSync, readdirSync } from "node:fs";
import { Reader, TRAP, concatenated, counted, isTrap, mapBodies, numeral } from "../src/bodies";
import { Toolchain } from "../src/toolchain";
import { type Work, blankWork } from "../src/work";

/** Most functions of up to so many bytes grow or drop a collection, which any run may come to need. */
const SMALL = 150;

export function split(module: Uint8Array, works: Work[]): [first: Uint8Array, rest: Uint8Array] {
  const [wasCalled, rest] = [calls(module, [...works, ...testPrograms()]), [] as Uint8Array[]];
  const first = mapBodies(module, (body, index) => {
    if ((wasCalled[index] || body.length <= SMALL) && !isTrap(body)) return body;
    rest.push(...counted(body));
    return TRAP;
  });
  return [first, concatenated(rest)];
}

/** Each in Roşu's book, and in the next of the others. */
function testPrograms(): Work[] {
  const BOOKS = ["winskel", "nielson", "eth", "sf"];
  const programs = ["../examples", "../tests/programs", "../tests/proofs"].flatMap((folder) => {
    const files = readdirSync(folder, { recursive: true, encoding: "utf8" }).sort();
    return files
      .filter((file) => file.endsWith(".imp"))
      .map((file) => readFileSync(`${folder}/${file}`, "utf8"));
  });
  return programs.flatMap((program, at) => {
    const work = { ...blankWork, program, input: "3 2 1" };
    return [work, { ...work, book: BOOKS[at % BOOKS.length] ?? work.book }];
  });
}

/** Each function sets the byte at its own index, in the far end of the stack, which a short run never reaches. */
function calls(module: Uint8Array, works: Work[]): Uint8Array {
  const [I32_CONST, I32_STORE8] = [0x41, 0x3a];
  let count = 0;
  const marking = mapBodies(module, (body, index) => {
    count++;
    const locals = new Reader(body);
    // Each group of locals is a count and a type.
    for (let left = 2 * locals.number(); left > 0; left--) locals.number();
    const mark = Uint8Array.of(I32_CONST, ...numeral(index), I32_CONST, 1, I32_STORE8, 0, 0);
    return concatenated([body.subarray(0, locals.at), mark, body.subarray(locals.at)]);
  });
  const toolchain = new Toolchain(new WebAssembly.Module(marking));
  const wasCalled = new Uint8Array(count);
  for (const work of works) {
    toolchain.ask({ job: "analyse", work }, String);
    for (const engine of ["auto", "native"]) {
      const flags = `--fuel 20000 --max-int-bits 4000 --engine ${engine}`;
      toolchain.ask({ job: "run", isWhole: false, work: { ...work, flags } }, String);
    }
    // A large run gets a new instance afterwards, with no marks.
    toolchain.memory.subarray(0, count).forEach((mark, index) => mark && wasCalled.set([1], index));
  }
  return wasCalled;
}
