// Analyses, comparisons, exercises and rule files.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { example, link, press, shows, visit } from "./visit";

const course = (file: string) => readFileSync(`../examples/course/${file}`, "utf8");

visit("an analysis is stepped through, with its facts in the source", async (page) => {
  await example(page, "Intervals, round by round");
  await shows(page, "no alarms");
  await shows(page, "i ↦ [10, 10]", ".inferred");
  await page.getByRole("img", { name: "The blocks" }).waitFor();
  await press(page, "Before the first round");
  await page.keyboard.press("ArrowRight");
  await shows(page, "Round 1 of");
  assert.doesNotMatch(await page.locator("table").innerText(), /\[10,\s10\]/);
});

visit("two programs are proved equivalent, or told apart", async (page) => {
  await example(page, "Two equivalent programs");
  await shows(page, /equivalent.*invariant/s);
  await page.getByLabel("The other program").fill("y := 2 * n; i := n");
  await press(page, "Compare");
  await shows(page, /different.*n = -/s);
});

visit("a derivation, a trace and a table are checked", async (page) => {
  const task = {
    program: course("derivation/model.imp"),
    start: "x=5",
    book: "nielson",
    view: "exercise",
  };
  await page.goto(link(task));
  await press(page, "Fill in this sheet");
  await shows(page, "not right");
  await page.goto(link({ ...task, answer: course("derivation/class/right.txt") }));
  await shows(page, "right and whole: 3 steps");
  await page.goto(link({ ...task, answer: course("derivation/class/slip.txt") }));
  await shows(page, /not right.*answer:/s);
  const answer = "<x := x + 1; x := x * 2, [x -> 5]> => <x := x * 2, [x -> 6]> => [x -> 12]";
  await page.goto(link({ ...task, exercise: "trace", answer }));
  await shows(page, "right and whole: 2 steps");
  await page.goto(
    link({ ...task, exercise: "table", analysis: "live", answer: "1 {x} {x}\n2 {x} {}" }),
  );
  await shows(page, "right and whole: 4 facts");
});

visit("an outline is right only for the task's own triple", async (page) => {
  const task = { program: "{ x = 1 } x := x + 1 { x = 2 }", view: "exercise" };
  for (const [exercise, answer, verdict] of [
    ["strict-outline", "{ x = 1 } |= { x + 1 = 2 }\nx := x + 1\n{ x == 2 }", /^proved/],
    ["strict-outline", task.program, /^invalid/],
    ["outline", task.program, /^proved/],
    ["outline", "{ x = 1 } x := 2 { x = 2 }", /^not right/],
    ["outline", "{ false } x := x + 1 { x = 2 }", /^not right/],
    ["outline", "{ x = 1 } x := x + 1 { true }", /^not right/],
    ["outline", "{ x = 1 } assume false; x := x + 1 { x = 2 }", /^not right/],
  ] as const) {
    await page.goto("about:blank");
    await page.goto(link({ ...task, exercise, answer }));
    await shows(page, verdict, ".verdict");
  }
});

visit("an outline cannot change what the task's names mean", async (page) => {
  const ghost = "ghost f(a, b) = a - b; { true } x := 1 { x = f(1, 2) }";
  const call = "int f(int n) ensures result == n + 1; { return n; } int x; x = f(1);";
  const bound = "{ true } x := 1; { x = N } x := 2; y := 0 { x = N }";
  for (const [program, answer, change] of [
    ["{ true } x := 1; y := 2 { x = N }", "{ true } x := 1; { x = N } y := 2 { x = N }", "a name"],
    [bound, "{ true } x := 1; x := 2; { x = N } y := 0 { x = N }", "a name"],
    [ghost, ghost.replace("f(a, b)", "f(b, a)"), "a ghost function"],
    [call, call.replace("ensures result == n + 1;", ""), "the contract"],
  ] as const) {
    await page.goto("about:blank");
    await page.goto(link({ program, answer, view: "exercise", exercise: "outline" }));
    await shows(page, new RegExp(`^not right.*${change}`), ".verdict");
  }
});

visit("one's own rules give a new statement its meaning", async (page) => {
  await page.goto(link({ program: "x := 1; twice x := x * 3", book: "nielson", view: "rules" }));
  await press(page, "Edit a copy");
  await page.getByLabel("Your rules").fill("extends nielson\nnonsense");
  await press(page, "Test");
  await shows(page, "rules:2");
  await page.getByLabel("Your rules").fill(course("rules/model.rules"));
  await page.getByRole("tab", { name: "Derivation" }).click();
  await shows(page, /\[twicens\]/);
});

visit("the abstract machine takes steps, and inference can be off", async (page) => {
  await example(page, "The abstract machine");
  await shows(page, /push-1/i);
  const program = "{ n >= 0 } i := 0; while i < n do i := i + 1 { i = n }";
  await page.goto(link({ program, view: "proof" }));
  await shows(page, /^proved/, ".verdict");
  await page.getByLabel("Inference").selectOption("off");
  await shows(page, /^unknown/, ".verdict");
});
