// Holds the current work, and keeps the editor, the results and the storage in step with it.

import { Checker } from "./checker";
import { Client, Refusal } from "./client";
import { element, fill, find } from "viewer/dom.js";
import { type Draft, Drafts } from "./drafts";
import { Editor } from "./editor/editor";
import { firstExample, offerDrafts, showExample } from "./library";
import { Results } from "./results";
import { Settings } from "./settings";
import { type Field, type Work, blankWork, fromFragment, startFor, toFragment } from "./work";

/** What a schedule and a counterexample depend on. */
const SEARCHED: Field[] = ["program", "book", "rules", "start", "input", "flags"];

/** An entry of the browser's history. Without a draft, the address holds the work. */
interface Visit {
  draft?: string;
  /** The same for the entries that only a change of view has made. */
  opening: number;
  view: string;
}

function focusResults(): void {
  find("[role=tabpanel]", HTMLElement).focus();
}

export class Playground {
  private work: Work = blankWork;
  /** Whether the user has typed in it. Until then the address holds it, and no draft does. */
  private isOwn = false;
  private isSaved = true;
  /** The start values that came with an example or a link, until the user types their own. */
  private lentStart?: string;
  private opening = 0;
  private readonly drafts = new Drafts();
  private readonly formatter = new Client();
  private readonly problems = find("#problems", HTMLElement);

  private readonly editor = new Editor(find("#editor", HTMLElement), (program) =>
    this.edit({ program }),
  );
  private readonly checker = new Checker(this.editor, this.problems);
  private readonly results = new Results(this.editor, {
    follow: (changes) => {
      this.choose(changes);
      focusResults();
    },
    open: (work) => {
      this.open(work);
      focusResults();
    },
    type: (changes) => {
      const wouldLose = (field: "answer" | "rules") =>
        field in changes && this.work[field].trim() !== "";
      if ((wouldLose("answer") || wouldLose("rules")) && !confirm("Replace what you have written?"))
        return;
      this.edit(changes);
      this.go();
    },
  });
  private readonly settings = new Settings({
    onType: (changes) => this.edit(changes),
    onChoose: (changes) => this.choose(changes),
  });

  get link(): string {
    return new URL(toFragment(this.work), location.href).href;
  }

  get hasUnsavedWork(): boolean {
    return !this.isSaved;
  }

  /** Opens what the address or the history holds, or else the latest draft, or else the first example. */
  start(): void {
    const [linked, visit] = [fromFragment(location.hash), history.state as Visit | null];
    if (visit?.opening === this.opening) {
      this.choose({ view: visit.view }, false);
      return;
    }
    const visited = this.drafts.list().find(({ key }) => key === visit?.draft);
    const draft = linked ? undefined : (visited ?? this.drafts.latest());
    const work = linked ?? draft?.work ?? firstExample ?? blankWork;
    if (this.mayLeave())
      this.load(visited && visit && !linked ? { ...work, view: visit.view } : work, draft);
  }

  open(work: Work, draft?: Draft): void {
    if (!this.mayLeave()) return;
    history.pushState(null, "");
    this.load(work, draft);
  }

  /** Another tab has changed what is stored. */
  showDrafts(): void {
    offerDrafts(this.drafts, (draft) => this.open(draft.work, draft));
  }

  rename(): void {
    const name = prompt("A name for this program", this.work.name)?.trim();
    if (name === undefined) return;
    this.isOwn = true;
    this.change({ name });
  }

  go(): void {
    this.results.show(this.work);
  }

  stop(): void {
    this.results.stop();
  }

  async format(): Promise<void> {
    const { work } = this;
    try {
      const formatted = await this.formatter.ask(work, { job: "format" });
      if (this.work.program === work.program) this.editor.replace(formatted);
    } catch (error) {
      if (error instanceof Refusal) fill(this.problems, element("pre.refusal", error.message));
    }
  }

  deleteDraft(): void {
    if (!confirm("Delete this program from this browser?")) return;
    if (!this.drafts.deleteCurrent())
      alert("Another tab has changed it since. That version is kept.");
    history.replaceState(null, "");
    this.start();
  }

  private mayLeave(): boolean {
    return this.isSaved || confirm("This program could not be saved. Leave it all the same?");
  }

  private load(work: Work, draft?: Draft): void {
    [this.isOwn, this.isSaved] = [draft !== undefined, true];
    this.opening = Math.random();
    this.lentStart = draft ? undefined : work.start;
    if (draft) this.drafts.open(draft);
    else this.drafts.close();
    this.work = this.settings.validated(work);
    this.editor.open(this.work.program);
    this.refresh();
    this.go();
  }

  private edit(changes: Partial<Work>): void {
    this.isOwn = true;
    if ("start" in changes) this.lentStart = undefined;
    const { lentStart } = this;
    const { program } = changes;
    const isLent = lentStart && program !== undefined;
    this.change(isLent ? { ...changes, start: startFor(program, lentStart) } : changes);
    this.results.markStale(this.work);
  }

  private choose(changes: Partial<Work>, isNewEntry = true): void {
    const isMove = changes.view !== undefined && changes.view !== this.work.view;
    if (isMove && isNewEntry) history.pushState(null, "");
    // A counterexample's schedule fits only the program that has its checks.
    const forgets = isMove && this.work.replay && { replay: "", schedule: "" };
    this.change({ ...forgets, ...changes });
    this.go();
  }

  private change(changes: Partial<Work>): void {
    const outdatesSchedule = SEARCHED.some((field) => field in changes);
    this.work = { ...this.work, ...(outdatesSchedule && { schedule: "", replay: "" }), ...changes };
    if (this.isOwn) this.isSaved = this.drafts.save(this.work);
    this.refresh();
  }

  private refresh(): void {
    const address = new URL(this.isOwn ? location.href.replace(/#.*/, "") : this.link);
    const visit: Visit = {
      draft: this.drafts.currentKey,
      opening: this.opening,
      view: this.work.view,
    };
    // Browsers allow only so many changes a second.
    const isSame =
      address.href === location.href && JSON.stringify(history.state) === JSON.stringify(visit);
    if (!isSame) history.replaceState(visit, "", address);
    find("#unsaved", HTMLElement).hidden = this.isSaved;
    this.settings.show(this.work);
    this.checker.check(this.work);
    showExample(this.work);
    this.showDrafts();
  }
}
