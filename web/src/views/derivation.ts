import { downloads, report } from "./parts";
import { tree } from "./tree";
import type { View } from "./view";

export const derivation: View = async (context) => {
  const job = { job: "derive", judgement: context.work.judgement } as const;
  const answer = await context.ask(job);
  const tools = downloads(context, "derivation", () => job);
  context.show(report(answer.report), ...tree(context, answer.tree, ...tools));
};
