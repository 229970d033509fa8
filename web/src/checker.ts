// Colours and errors as one types. It has its own worker, so it goes on during a long job.

import { Client, Refusal } from "./client";
import { button, fill } from "viewer/dom.js";
import type { Editor } from "./editor/editor";
import type { Analysis } from "./protocol";
import type { Work } from "./work";

export class Checker {
  private readonly client = new Client();
  private latest?: Work;

  constructor(
    private readonly editor: Editor,
    private readonly summary: HTMLElement,
  ) {}

  check(work: Work): void {
    this.latest = work;
    if (!this.client.isBusy) void this.analyse(work);
  }

  private async analyse(work: Work): Promise<void> {
    const analysis = await this.client.ask(work, { job: "analyse" }).catch(asAnalysis);
    if (this.latest && this.latest !== work) return this.analyse(this.latest);
    this.editor.showAnalysis(analysis);
    const { diagnostics } = analysis;
    const first = diagnostics.find(({ severity }) => severity === "error") ?? diagnostics[0];
    if (!first) {
      fill(this.summary);
      return;
    }
    const more = diagnostics.length > 1 ? ` (and ${diagnostics.length - 1} more)` : "";
    const text = `Line ${first.range.start.line + 1}: ${first.message}${more}`;
    const link = button(text, () => this.editor.goTo(first.range));
    link.className = first.severity === "error" ? "link refuted" : "link unknown";
    fill(this.summary, link);
  }
}

function asAnalysis(refusal: unknown): Analysis {
  if (!(refusal instanceof Refusal)) throw refusal;
  const start = { line: 0, character: 0 };
  const { message } = refusal;
  const diagnostic = { range: { start, end: start }, severity: "error" as const, message };
  return { diagnostics: [diagnostic], tokens: [], tokenTypes: [] };
}
