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
  return work;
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
