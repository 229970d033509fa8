// The results pane: it runs the current view's job, and says how that went.

import { Client, Refusal, Stopped } from "./client";
import { element, fill, find } from "viewer/dom.js";
import type { Editor } from "./editor/editor";
import { analysis } from "./views/analysis";
import { bytecode } from "./views/bytecode";
import { compare } from "./views/compare";
import { derivation } from "./views/derivation";
import { exercise } from "./views/exercise";
import { proof } from "./views/proof";
import { rules } from "./views/rules";
import { run } from "./views/run";
import { search } from "./views/search";
import { steps } from "./views/steps";
import type { Context, View } from "./views/view";
import type { Work } from "./work";

const views: Record<string, View> = {
  run,
  steps,
  derivation,
  search,
  proof,
  analysis,
  compare,
  exercise,
  rules,
  bytecode,
};

/** How many milliseconds after a keystroke a job that has failed is tried again. */
const RETRY_DELAY = 600;

interface Navigation extends Pick<Context, "follow" | "type"> {
  open: (work: Work) => void;
}

export class Results {
  private readonly client = new Client();
  private readonly pane = find("#result", HTMLElement);
  private readonly status = find("#status", HTMLElement);
  private readonly stopButton = find("#stop", HTMLButtonElement);
  /** The work that the pane shows, until that is edited. */
  private shown?: Work;
  /** Only the latest task reports. */
  private taskCount = 0;
  private retry?: ReturnType<typeof setTimeout>;

  constructor(
    private readonly editor: Editor,
    private readonly navigation: Navigation,
  ) {
    this.stopButton.onclick = () => this.stop();
  }

  show(work: Work): void {
    clearTimeout(this.retry);
    this.shown = work;
    this.pane.classList.remove("stale");
    fill(this.pane);
    this.editor.showPlace(null);
    this.editor.annotate(null);
    // Places in an earlier text mean nothing in the editor.
    const isCurrent = () => this.shown === work;
    const context: Context = {
      work,
      ask: (job, print) => this.client.ask(work, job, print),
      show: (...children) => fill(this.pane, ...children),
      attempt: (task) => void this.attempt(task),
      showPlace: (range) => this.editor.showPlace(isCurrent() ? range : null),
      annotate: (answer) => this.editor.annotate(isCurrent() ? answer : null),
      // After an edit a button still speaks of the text that it was made for, so that opens beside it.
      follow: (changes) =>
        isCurrent() ? this.navigation.follow(changes) : context.followInCopy(changes),
      followInCopy: (changes) => this.navigation.open({ ...work, ...changes }),
      type: this.navigation.type,
    };
    void this.attempt(() => (views[work.view] ?? run)(context));
  }

  markStale(work: Work): void {
    this.shown = undefined;
    this.pane.classList.add("stale");
    this.editor.showPlace(null);
    this.editor.annotate(null);
    clearTimeout(this.retry);
    // An error stays while the user mends its cause, and no longer.
    if (this.status.querySelector(".refusal"))
      this.retry = setTimeout(() => this.show(work), RETRY_DELAY);
    else if (!this.client.isBusy) this.sayIdle();
  }

  stop(): void {
    this.client.stop();
  }

  private async attempt(task: () => Promise<void>): Promise<void> {
    const ticket = ++this.taskCount;
    this.setBusy(true);
    this.status.textContent = "Working…";
    try {
      await task();
      if (ticket === this.taskCount) this.sayIdle();
    } catch (error) {
      if (ticket === this.taskCount) this.sayFailure(error);
    }
    if (ticket === this.taskCount) this.setBusy(false);
  }

  private setBusy(isBusy: boolean): void {
    this.stopButton.disabled = !isBusy;
    this.pane.ariaBusy = String(isBusy);
  }

  private sayIdle(): void {
    fill(this.status, !this.shown && "Edited since this result. Ctrl+Enter brings it up to date.");
  }

  private sayFailure(error: unknown): void {
    if (error instanceof Stopped) {
      fill(this.status, "Stopped before it had finished.");
      return;
    }
    const message = error instanceof Refusal ? error.message : `error: ${String(error)}`;
    fill(this.status, element("pre.report.refusal", message.trimEnd()));
  }
}
