import { element } from "viewer/dom.js";
import { bindings, report, variables } from "./parts";
import type { View } from "./view";

export const run: View = async ({ ask, show, showPlace }) => {
  const printed = document.createTextNode("");
  const output = element("section", element("h2", "Output"), element("pre.output", printed));
  const outcome = await ask({ job: "run" }, (text) => {
    if (!output.isConnected) show(output);
    printed.appendData(text);
  });
  show(
    report(outcome.report),
    printed.length > 0 && output,
    outcome.result && element("section", element("h2", "Result"), report(outcome.result)),
    bindings("Final store", variables(outcome)),
    !outcome.report && element("p.quiet", "The run has finished."),
  );
  showPlace(outcome.range);
};
