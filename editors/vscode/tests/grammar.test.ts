// Runs the grammar in the tokeniser that VS Code uses.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { createOnigScanner, createOnigString, loadWASM } from "vscode-oniguruma";
import { Registry } from "vscode-textmate";

const wasm = readFileSync("node_modules/vscode-oniguruma/release/onig.wasm");
const registry = new Registry({
  onigLib: loadWASM(wasm).then(() => ({ createOnigScanner, createOnigString })),
  loadGrammar: async (scope) =>
    JSON.parse(readFileSync(`${scope === "source.imp" ? "imp" : "rules"}.tmLanguage.json`, "utf8")),
});

/** The coloured parts of a line, each with its kind. */
async function colours(line: string, language = "source.imp"): Promise<string> {
  const grammar = await registry.loadGrammar(language);
  const tokens = grammar?.tokenizeLine(line, null).tokens ?? [];
  const parts = tokens.flatMap(({ startIndex, endIndex, scopes: [, scope] }) =>
    scope ? `${scope.split(".")[0]}<${line.slice(startIndex, endIndex)}>` : [],
  );
  return parts.join(" ");
}

test("words are coloured only when whole", async () => {
  assert.equal(
    await colours("while done1 do x2 := 10 // if"),
    "keyword<while> keyword<do> keyword<:=> constant<10> comment<// if>",
  );
});

test("an operator starts no comment, and nor does a string", async () => {
  assert.equal(await colours("x % y # z"), "keyword<%>");
  assert.equal(await colours('"//" if'), 'string<"> string<//> string<"> keyword<if>');
});

test("a rule's line has its name and its side condition", async () => {
  assert.equal(
    await colours("--- if_tt  if B[[b]]s = tt", "source.imp-rules"),
    "punctuation<---> entity<if_tt> keyword<if> support<B> keyword<=> constant<tt>",
  );
});
