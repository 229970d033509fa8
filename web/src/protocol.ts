// The requests that the toolchain takes, and its answers. `web/toolchain/src` has the same shapes.
// An answer is the JSON form that the command line has, with the text and ranges that the page shows.
// Only the fields that the page reads are declared.

import type { Judgement, Label } from "viewer/tree.js";
import type { Work } from "./work";

/** As in the language server protocol: from 0, and in UTF-16 units. */
export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

export type Binding = [name: string, value: string];
export type Verdict = "proved" | "refuted" | "invalid" | "unknown";
export type Figure = "svg" | "latex";

export interface Analysis {
  diagnostics: { range: Range; severity: "error" | "warning"; message: string }[];
  /** Each is placed relative to the one before. */
  tokens: [lines: number, characters: number, length: number, type: number, declares: number][];
  tokenTypes: string[];
}

/** Unless a run is asked for whole, long values are abridged, and an array is one string. */
export interface Variables {
  store: Record<string, string>;
  arrays?: Record<string, string | string[]>;
}

export interface Outcome extends Variables {
  status: string;
  result: string | null;
  report: string;
  range: Range | null;
}

/** A configuration, and the step that led to it. */
export interface Frame extends Variables {
  justification?: Label[];
  lines: [text: string, role: "plain" | "redex" | "changed"][][];
  range?: Range;
}

export interface Trace {
  /** Otherwise its frames are judgements, and one does not lead to the next. */
  hasSteps: boolean;
  frames: Frame[];
  legend: Binding[];
  /** Null if the run has more steps. */
  ending: string | null;
  /** If the run repeats for ever. */
  lap?: [firstStep: number, length: number] | null;
}

export interface Tree {
  /** Each comes before its premises. */
  judgements: (Judgement & { range: Range })[];
  legend: Binding[];
}

export interface Execution {
  title: string;
  details: string;
  schedule: string;
  isFailure: boolean;
}

export interface Findings {
  conclusion: string;
  hasFailure: boolean;
  executions: Execution[];
  omitted: number;
  graph: string | null;
  graphLegend: string;
}

export interface Counterexample {
  set: Record<string, string | string[]>;
  input: string[];
  /** If it has one, it is a call of a procedure and not a run of the program. */
  call?: object;
  take?: string[];
  schedule?: string;
  fuel?: number;
}

/** What the editor shows in its margin and in the text. */
export interface Annotations {
  marks: { range: Range; verdict: Verdict; message: string }[];
  inferred: { range: Range; text: string }[];
}

export interface Proof extends Annotations {
  verdict: Verdict;
  summary: string;
  report: string;
  /** The outline. */
  emitted?: string;
  tree: Tree | null;
  isTreeTooLarge: boolean;
  counterexample: Counterexample | null;
}

export interface Flow {
  verdict: string | null;
  alarms: string;
  blocks: { label: string; text: string; facts: [entry: string, exit: string]; range: Range }[];
  /** Null if there are too many. */
  rounds: [what: string, changes: [cell: [block: number, side: number], fact: string][]][] | null;
  graph: string | null;
}

export interface Mark {
  isRight: boolean;
  verdict: string;
  mistakes: string;
}

interface Exercise {
  job: "exercise";
  exercise: string;
  semantics: string;
  analysis: string;
}

interface Answers {
  analyse: Analysis;
  format: string;
  run: Outcome;
  steps: Trace;
  derive: { tree: Tree; report: string };
  search: Findings;
  prove: Proof;
  flow: Flow;
  compare: { verdict: "equivalent" | "agree" | "different" | "unknown"; report: string };
  /** The sheet to fill in. */
  exercise: string;
  rules: { text: string; test: { report: string; hasFailure: boolean } | null };
  list: string;
}

export type Job =
  | { job: "analyse" }
  | { job: "format" }
  | { job: "run"; isWhole?: boolean }
  | { job: "steps"; semantics: string; schedule: string; steps: number; figure?: Figure }
  | { job: "derive"; judgement: string; figure?: Figure }
  | { job: "search"; invariant: string; properties: string; fairness: string }
  | { job: "prove"; isTotal: boolean; infers: boolean; wantsTree: boolean; figure?: Figure }
  | { job: "flow"; analysis: string }
  | { job: "compare"; other: string }
  | (Exercise & { answer?: string })
  | { job: "rules" }
  | { job: "list"; stage: string };

/** A job with a `figure` gives the text of a file. */
export type Answer<J extends Job> = J extends { figure: Figure }
  ? string
  : J extends { answer: string }
    ? Mark
    : Answers[J["job"]];

export type Request = Job & { work: Work };
export type Reply = { answer: unknown } | { refusal: string; hasTrapped?: true };
