import type { Child } from "viewer/dom.js";
import type { Annotations, Answer, Job, Range } from "../protocol";
import type { Work } from "../work";

/** What a view can do, for the work as it was when the view began. */
export interface Context {
  work: Work;
  ask: <J extends Job>(job: J, print?: (text: string) => void) => Promise<Answer<J>>;
  /** Replaces what the view shows. */
  show: (...children: Child[]) => void;
  /** Runs a further task, such as a download, with the same Stop button and error reports. */
  attempt: (task: () => Promise<void>) => void;
  showPlace: (range: Range | null) => void;
  annotate: (annotations: Annotations) => void;
  /** Changes some settings, and shows the result. */
  follow: (changes: Partial<Work>) => void;
  /** Like `follow`, but in a copy of the work, so that nothing the user has typed is replaced. */
  followInCopy: (changes: Partial<Work>) => void;
  /** Fills in fields as if the user had typed in them, if they agree to lose what is there, and shows the result. */
  type: (changes: Partial<Work>) => void;
}

export type View = (context: Context) => Promise<void>;
