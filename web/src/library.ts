// The menus of examples and of the user's own programs.

import { element, fill, find } from "viewer/dom.js";
import type { Draft, Drafts } from "./drafts";
import type { Work } from "./work";

export interface Topic {
  topic: string;
  examples: { title: string; work: Work }[];
}

/** The bundler fills this in from `examples/index.json`. */
declare const TOPICS: Topic[];

const examples = TOPICS.flatMap((topic) => topic.examples);

export const firstExample: Work | undefined = examples[0]?.work;

export function offerExamples(open: (work: Work) => void): void {
  const menu = find("#examples", HTMLSelectElement);
  for (const { topic, examples: members } of TOPICS) {
    const group = element("optgroup", ...members.map(({ title }) => new Option(title, title)));
    group.label = topic;
    menu.append(group);
  }
  menu.onchange = () => {
    const example = examples.find(({ title }) => title === menu.value);
    if (example) open(example.work);
  };
}

export function showExample({ program }: Work): void {
  const menu = find("#examples", HTMLSelectElement);
  const matching = examples.filter(({ work }) => work.program === program);
  if (!matching.some(({ title }) => title === menu.value)) menu.value = matching[0]?.title ?? "";
}

export function offerDrafts(drafts: Drafts, open: (draft: Draft) => void): void {
  const menu = find("#drafts", HTMLSelectElement);
  const saved = drafts.list();
  const option = ({ key, work, savedAt }: Draft) => {
    const firstLine = work.name || (/\w.{0,35}/.exec(work.program)?.[0] ?? "(empty)");
    const time = new Date(savedAt).toLocaleString([], { dateStyle: "short", timeStyle: "medium" });
    return new Option(`${firstLine} — ${time}`, key);
  };
  fill(menu, new Option(`My programs (${saved.length})`, ""), ...saved.map(option));
  menu.value = drafts.currentKey ?? "";
  menu.onchange = () => {
    const draft = drafts.list().find(({ key }) => key === menu.value);
    if (draft) open(draft);
  };
  find("#delete", HTMLButtonElement).disabled = drafts.currentKey === undefined;
}
