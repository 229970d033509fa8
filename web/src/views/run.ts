import { button, element } from "viewer/dom.js";
import { bindings, report, saveFile, variables } from "./parts";
import type { Context, View } from "./view";

/** Laying out a longer store would hold the page up. */
const MOST_CHARACTERS = 200_000;

export const run: View = (context) => runAndShow(context, false);

async function runAndShow(context: Context, isWhole: boolean): Promise<void> {
  const { work, ask, show, showPlace, attempt } = context;
  const printed = document.createTextNode("");
  const output = element("section", element("h2", "Output"), element("pre.output", printed));
  const outcome = await ask({ job: "run", isWhole }, (text) => {
    if (!output.isConnected) show(output);
    printed.appendData(text);
  });
  const [store, { result }] = [variables(outcome), outcome];
  const lines = [
    ...store.map(([name, value]) => `${name} = ${value}\n`),
    result ? `result: ${result}\n` : "",
  ];
  const text = lines.join("");
  const isTooLong = text.length > MOST_CHARACTERS;
  show(
    work.replay && element("p.quiet", "This run of the counterexample checks the specifications."),
    report(outcome.report),
    printed.length > 0 && output,
    !isTooLong && result && element("section", element("h2", "Result"), report(result)),
    isTooLong
      ? element("p", "The values are too long for the page.")
      : bindings("Final store", store),
    element(
      "div.toolbar",
      !isWhole &&
        /[…(]/.test(text) &&
        button("Show values in full", () => attempt(() => runAndShow(context, true))),
      isWhole && button("↓ Values", () => saveFile("values.txt", text), "Download the values"),
    ),
    !outcome.report && element("p.quiet", "The run has finished."),
  );
  showPlace(outcome.range);
}
