// Reads the examples that `examples/index.json` lists.

import { readFileSync } from "node:fs";
import type { Topic } from "../src/library";
import { type Work, workFrom } from "../src/work";

type Entry = Partial<Work> & { title: string; file: string };

const folder = new URL("../examples/", import.meta.url);
const read = (file: string) => readFileSync(new URL(file, folder), "utf8");

export function readTopics(): Topic[] {
  const index = JSON.parse(read("index.json")) as Record<string, Entry[]>;
  const example = (entry: Entry) => {
    // These lines are for `imp test`.
    const program = `${read(entry.file)
      .replace(/^\/\/ (expect|given)\b.*\n/gm, "")
      .trim()}\n`;
    return { title: entry.title, work: workFrom({ ...entry, program }) };
  };
  return Object.entries(index).map(([topic, entries]) => ({
    topic,
    examples: entries.map(example),
  }));
}
