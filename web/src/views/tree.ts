import { type Child, find } from "viewer/dom.js";
import { drawTree } from "viewer/tree.js";
import type { Tree } from "../protocol";
import { bindings } from "./parts";
import type { Context } from "./view";

export function tree(context: Context, { judgements, legend }: Tree, ...tools: Child[]): Child[] {
  const pixels = find("#result", HTMLElement).clientWidth;
  const showPlace = (index: number) => context.showPlace(judgements[index]?.range ?? null);
  return [drawTree(judgements, pixels, showPlace, ...tools).figure, bindings("Where", legend)];
}
