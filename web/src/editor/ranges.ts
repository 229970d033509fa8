import type { Text } from "@codemirror/state";
import type { Position, Range } from "../protocol";

export function offset(text: Text, { line, character }: Position): number {
  if (line >= text.lines) return text.length;
  const { from, to } = text.line(line + 1);
  return Math.min(from + character, to);
}

export function offsets(text: Text, { start, end }: Range): { from: number; to: number } {
  return { from: offset(text, start), to: offset(text, end) };
}
