// Holds the current work, and keeps the editor, the results and the storage in step with it.

import { Checker } from "./checker";
import { Client, Refusal } from "./client";
import { element, fill, find } from "viewer/dom.js";
import { type Draft, Drafts } from "./drafts";
import { Editor } from "./editor/editor";
import { firstExample, offerDrafts, showExample } from "./library";
import { Results } from "./results";
import { Settings } from "./settings";
import { type Field, type Work, blankWork, fromFragment, toFragment } from "./work";

/** What a schedule depends on. */
const SEARCHED: Field[] = ["program", "book", "start", "input", "flags"];

function focusResults(): void {
  find("[role=tabpanel]", HTMLElement).focus();
}

export class Playground {
  private work: Work = blankWork;
  /** Whether the user has typed in it. Until then the address holds it, and no draft does. */
  private isOwn = false;
  private isSaved = true;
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
    followInCopy: (changes) => {
      this.open({ ...this.work, ...changes });
      focusResults();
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

  /** Opens what the address holds, or else the latest draft, or else the first example. */
  start(): void {
    const linked = fromFragment(location.hash);
    const draft = linked ? undefined : this.drafts.latest();
    this.open(linked ?? draft?.work ?? firstExample ?? blankWork, draft);
  }

  open(work: Work, draft?: Draft): void {
    if (!this.isSaved && !confirm("This program could not be saved. Leave it all the same?"))
      return;
    [this.isOwn, this.isSaved] = [draft !== undefined, true];
    if (draft) this.drafts.open(draft);
    else this.drafts.close();
    this.work = this.settings.validated(work);
    this.editor.open(this.work.program);
    this.refresh();
    this.go();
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
    this.drafts.deleteCurrent();
    this.start();
  }

  private edit(changes: Partial<Work>): void {
    this.isOwn = true;
    this.change(changes);
    this.results.markStale();
  }

  private choose(changes: Partial<Work>): void {
    this.change(changes);
    this.go();
  }

  private change(changes: Partial<Work>): void {
    const outdatesSchedule = SEARCHED.some((field) => field in changes);
    this.work = { ...this.work, ...(outdatesSchedule && { schedule: "" }), ...changes };
    if (this.isOwn) this.isSaved = this.drafts.save(this.work);
    this.refresh();
  }

  private refresh(): void {
    const address = new URL(this.isOwn ? location.href.replace(/#.*/, "") : this.link);
    if (address.href !== location.href) history.replaceState(null, "", address);
    find("#unsaved", HTMLElement).hidden = this.isSaved;
    this.settings.show(this.work);
    this.checker.check(this.work);
    showExample(this.work);
    offerDrafts(this.drafts, (draft) => this.open(draft.work, draft));
  }
}
