// Regions that are compiled to WebAssembly give big-step's outcome, on the engines' random programs.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { loadToolchain } from "../scripts/site";
import { type Work, blankWork } from "../src/work";

const bin = resolve(process.env.IMP_BIN ?? "../target/debug");
const toolchain = loadToolchain();

function run(work: Work, engine: string): [object, string] {
  let output = "";
  const flags = `${work.flags} --engine ${engine}`;
  const request = { job: "run", isWhole: true, work: { ...work, flags } } as const;
  return [toolchain.ask(request, (text) => (output += text)), output];
}

/** Its first two lines say how to run it. */
function workOf(program: string): Work {
  const [, command = "", input = ""] = /^\/\/ imp run (.*)\n\/\/ input: (.*)/.exec(program) ?? [];
  const [flags = "", ...values] = command.split(" --set ");
  return { ...blankWork, program, input, flags, start: values.join(",").replaceAll("'", "") };
}

test("random programs end as in big-step, with the same store, output, fault and place", (t) => {
  const [modules, errors] = [t.mock.method(WebAssembly, "Module"), t.mock.method(console, "error")];
  const cases = execFileSync(join(bin, "examples/cases"), { encoding: "utf8", maxBuffer: 1 << 30 });
  const works = cases.split("\0").slice(1).map(workOf);
  const expected = works.map((work) => [work, run(work, "big-step")] as const);
  // A deep recursion is too much for big-step on a browser's stack.
  const answered = expected.filter(([, [reply]]) => "answer" in reply);
  assert.ok(answered.length > 0.95 * works.length, `${answered.length} of ${works.length}`);
  for (const [work, outcome] of answered)
    assert.deepEqual(run(work, "native"), outcome, work.program);
  // A module that the browser refuses leaves the work to the interpreter.
  assert.equal(errors.mock.callCount(), 0);
  assert.ok(modules.mock.callCount() > works.length / 2);
});
