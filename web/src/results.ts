// The results pane: it runs the current view's job, and says how that went.

import { Client, Refusal, Stopped } from "./client";
import { element, fill, find } from "viewer/dom.js";
import type { Editor } from "./editor/editor";
import { bytecode } from "./views/bytecode";
import { derivation } from "./views/derivation";
import { proof } from "./views/proof";
import { run } from "./views/run";
import { search } from "./views/search";
import { steps } from "./views/steps";
import type { Context, View } from "./views/view";
import type { Work } from "./work";

const views: Record<string, View> = { run, steps, derivation, search, proof, bytecode };

export class Results {
  private readonly client = new Client();
  private readonly pane = find("#result", HTMLElement);
  private readonly status = find("#status", HTMLElement);
  private readonly stopButton = find("#stop", HTMLButtonElement);
  /** The work that the pane shows, until that is edited. */
  private shown?: Work;
  /** Only the latest task reports. */
  private taskCount = 0;

  constructor(
    private readonly editor: Editor,
    private readonly navigation: Pick<Context, "follow" | "followInCopy">,
  ) {
    this.stopButton.onclick = () => this.stop();
  }

  show(work: Work): void {
    this.shown = work;
    this.pane.classList.remove("stale");
    fill(this.pane);
    this.editor.showPlace(null);
    this.editor.showProof(null);
    // Places in an earlier text mean nothing in the editor.
    const isCurrent = () => this.shown === work;
    const context: Context = {
      work,
      ask: (job, print) => this.client.ask(work, job, print),
      show: (...children) => fill(this.pane, ...children),
      attempt: (task) => void this.attempt(task),
      showPlace: (range) => this.editor.showPlace(isCurrent() ? range : null),
      showProof: (answer) => this.editor.showProof(isCurrent() ? answer : null),
      follow: (changes) => isCurrent() && this.navigation.follow(changes),
      followInCopy: (changes) => isCurrent() && this.navigation.followInCopy(changes),
    };
    void this.attempt(() => (views[work.view] ?? run)(context));
  }

  markStale(): void {
    this.shown = undefined;
    this.pane.classList.add("stale");
    this.editor.showPlace(null);
    this.editor.showProof(null);
    // An error stays while the user mends its cause.
    if (!this.client.isBusy && !this.status.querySelector(".refusal")) this.sayIdle();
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
