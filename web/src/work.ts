// A program with all its settings: what a draft keeps and what a link carries.

export const blankWork = {
  program: "",
  book: "rosu",
  start: "",
  input: "",
  flags: "",
  view: "run",
  semantics: "small-step",
  schedule: "",
  judgement: "evaluation",
  invariant: "",
  properties: "",
  fairness: "weak",
  correctness: "partial",
  proof: "outline",
  stage: "k",
  name: "",
  replay: "",
  inference: "on",
  analysis: "intervals",
  other: "",
  exercise: "derivation",
  answer: "",
  rules: "",
};

export type Work = Readonly<typeof blankWork>;
export type Field = keyof Work;

export const fields = Object.keys(blankWork) as Field[];

/** Takes the known fields that hold text, since the source is untrusted. */
export function workFrom(source: Record<string, unknown>): Work {
  const work = { ...blankWork };
  for (const field of fields) {
    const value = source[field];
    if (typeof value === "string") work[field] = value;
  }
  return withOwnFields(work);
}

/** Stored flags may have `--set` and `--book`, which went before the fields of the page. */
function withOwnFields(work: Work): Work {
  const values = work.start.trim() ? [work.start] : [];
  let { book } = work;
  const flags = work.flags.replace(
    /(?:^|\s+)--(set|book)(?:=|\s+)(\S+)/g,
    (_, flag, value: string) => {
      if (flag === "set") values.push(value);
      else book = value.toLowerCase();
      return "";
    },
  );
  return flags === work.flags
    ? work
    : { ...work, book, flags: flags.trim(), start: values.join(", ") };
}

/** What a user types, as opposed to what a menu chooses. */
const TYPED: Field[] = [
  "program",
  "start",
  "input",
  "flags",
  "invariant",
  "properties",
  "name",
  "other",
  "answer",
  "rules",
];

export function haveSameText(one: Work, other: Work): boolean {
  return TYPED.every((field) => one[field] === other[field]);
}

/** Those of the start values whose variables the program mentions. */
export function startFor(program: string, start: string): string {
  const words = new Set(program.match(/[\p{L}\p{N}_]+/gu));
  const values = [...start.matchAll(/([^\s,;=]+)\s*=\s*(?:\[[^\]]*\]|[^,;]*)/g)];
  return values.flatMap(([value, name = ""]) => (words.has(name) ? value : [])).join(", ");
}

export function toFragment(work: Work): string {
  const told = fields.filter((field) => field === "program" || work[field] !== blankWork[field]);
  const query = new URLSearchParams(told.map((field) => [field, work[field]])).toString();
  // Chat and mail programs drop a final full stop from a link, and read stars as emphasis.
  return `#${query.replaceAll(".", "%2E").replaceAll("*", "%2A")}`;
}

export function fromFragment(fragment: string): Work | undefined {
  const query = new URLSearchParams(fragment.slice(1));
  return query.has("program") ? workFrom(Object.fromEntries(query)) : undefined;
}
