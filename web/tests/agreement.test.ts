// The WebAssembly build and the `imp` command give the same answers.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, test } from "node:test";
import { readTopics } from "../scripts/examples";
import type { Answer, Job } from "../src/protocol";
import { loadToolchain } from "../scripts/site";
import { type Work, blankWork } from "../src/work";

const bin = resolve(process.env.IMP_BIN ?? "../target/debug");
const cwd = mkdtempSync(join(tmpdir(), "imp-"));
after(() => rmSync(cwd, { recursive: true }));
const toolchain = loadToolchain();

function ask<J extends Job>(work: Work, job: J, print: (text: string) => void = String): Answer<J> {
  const reply = toolchain.ask({ ...job, work }, print);
  if ("refusal" in reply) assert.fail(reply.refusal);
  return reply.answer as Answer<J>;
}

function tool(name: string, { program, input }: Work, ...words: string[]): string {
  writeFileSync(join(cwd, "program.imp"), program);
  const { stdout, status, error } = spawnSync(join(bin, name), [...words, "program.imp"], {
    cwd,
    input,
  });
  // A tool that ends without reading its input is no error.
  assert.notEqual(status, null, error?.message);
  return stdout.toString();
}

/** Gives `imp` the work's settings as flags. */
function imp(work: Work, command: string, ...words: string[]): string {
  const values = command === "prove" ? [] : work.start.split(",").filter(Boolean);
  const settings = [`--book=${work.book}`, ...values.map((value) => `--set=${value.trim()}`)];

  return tool(
    "imp",
    work,
    command,
    ...settings,
    ...work.flags.split(" ").filter(Boolean),
    ...words,
  );
}

const files = readdirSync("../examples", { recursive: true, encoding: "utf8" });
for (const file of files.filter((name) => name.endsWith(".imp"))) {
  test(`examples/${file}`, () => {
    const program = readFileSync(`../examples/${file}`, "utf8");
    const start = /^(factorial|sieve|ackermann)\.imp/.test(file) ? "n=30" : "";
    const work = { ...blankWork, program, start, input: "84 36 -1", flags: "--fuel 100000" };
    let output = "";
    const outcome = ask(work, { job: "run" }, (text) => (output += text));
    const store = Object.entries({ ...outcome.store, ...outcome.arrays });
    const native = JSON.parse(imp(work, "run", "--format=json")) as {
      status: string;
      output: string;
      store: Record<string, string>;
      arrays?: Record<string, string[]>;
    };
    assert.deepEqual([outcome.status, output], [native.status, native.output]);
    const arrays = Object.entries(native.arrays ?? {}).map(
      ([name, it]) => [name, `[${it.join(", ")}]`] as const,
    );
    const wanted = new Map([...Object.entries(native.store), ...arrays]);
    assert.deepEqual(store.map(([name]) => name).sort(), [...wanted.keys()].sort());
    // The page abridges long values.
    for (const [name, value] of store.filter(([, it]) => !/[…(]/.test(String(it)))) {
      assert.equal(value, wanted.get(name), name);
    }
    tool("imp", work, "fmt");
    assert.equal(ask(work, { job: "format" }), readFileSync(join(cwd, "program.imp"), "utf8"));
    assert.equal(ask(work, { job: "list", stage: "asm" }), tool("impc", work, "--emit=asm"));
  });
}

/** The page's answer has these fields of the command's JSON, and more. */
function assertShares(
  answer: object | undefined,
  json: string | undefined,
  fields: string[],
): void {
  const pick = (whole: object) => Object.entries(whole).filter(([name]) => fields.includes(name));
  const wanted = pick(JSON.parse(json ?? "{}") as object);
  assert.equal(wanted.length, fields.length);
  assert.deepEqual(pick(answer ?? {}).sort(), wanted.sort());
}

const comparisons: Record<string, (work: Work) => void> = {
  steps(work) {
    const { semantics } = work;
    const figure = ask(work, {
      job: "steps",
      semantics,
      schedule: "",
      steps: 200,
      figure: "latex",
    });
    assert.equal(figure, imp(work, "trace", `--engine=${semantics}`, "--format=latex"));
    const { frames } = ask(work, { job: "steps", semantics, schedule: "", steps: 1 });
    const lines = imp(work, "trace", `--engine=${semantics}`, "--format=json").split("\n");
    assertShares(frames[1], lines[0], ["step", "rules", "store", "line", "column"]);
  },
  derivation(work) {
    const figure = ask(work, { job: "derive", judgement: work.judgement, figure: "latex" });
    const kind = work.judgement === "typing" ? ["--types"] : [];
    assert.equal(figure, imp(work, "derive", ...kind, "--width=48", "--format=latex"));
  },
  search(work) {
    const { invariant, properties, fairness } = work;
    const findings = ask(work, { job: "search", invariant, properties, fairness });
    const checks = [invariant && `--invariant=${invariant}`, properties && `--ltl=${properties}`];
    const flags = [`--fairness=${fairness}`, ...checks.filter(Boolean)];
    const json = imp(work, "search", ...flags, "--format=json");
    assertShares(findings, json, ["complete", "states", "diverges", "properties", "stuck"]);
    const report = imp(work, "search", ...flags);
    assert.equal(findings.executions.length, report.split("  schedule: ").length - 1);
    for (const part of [findings.conclusion, ...findings.executions.map(({ title }) => title)]) {
      assert.ok(report.includes(part.trim()), `${part}\nis not in\n${report}`);
    }
  },
  proof(work) {
    const isTotal = work.correctness === "total";
    const { verdict } = ask(work, { job: "prove", isTotal, infers: true, wantsTree: false });
    const report = imp(
      work,
      "prove",
      "--solver=builtin",
      "--format=json",
      ...(isTotal ? ["--total"] : []),
    );
    assert.equal(verdict, (JSON.parse(report) as { verdict: string }).verdict);
  },
};

for (const { title, work } of readTopics().flatMap(({ examples }) => examples)) {
  const compare = comparisons[work.view];
  if (compare) test(title, () => compare(work));
}
