// The page's end of a worker.

import { type Loaded, explainFailure, soonest, whole } from "./modules";
import type { Answer, Job } from "./protocol";
import type { Work } from "./work";
import type { FromWorker, ToWorker } from "./worker";

/** The toolchain has no answer, and the message says why. */
export class Refusal extends Error {}

/** The job was ended before it answered. */
export class Stopped extends Error {}

/** Does one job at a time: a new job stops the last. */
export class Client {
  private worker?: Worker;
  /** The one that the worker has. */
  private module?: WebAssembly.Module;
  private pending?: { reject: (reason: Error) => void };

  get isBusy(): boolean {
    return this.pending !== undefined;
  }

  ask<J extends Job>(work: Work, job: J, print?: (text: string) => void): Promise<Answer<J>> {
    this.stop();
    return new Promise((resolve, reject) => {
      const pending = (this.pending = { reject });
      let shown = 0;
      const load = (loading: Promise<Loaded>) =>
        void loading.then(send, (error: unknown) => {
          if (this.pending === pending) this.fail(new Refusal(explainFailure(error)));
        });
      const send = ({ module, isWhole }: Loaded) => {
        if (this.pending !== pending) return;
        const worker = (this.worker ??= new Worker("worker.js"));
        // A run that starts again prints the same again.
        let repeated = shown;
        worker.onerror = () => this.fail(new Refusal("error: the toolchain could not be started"));
        worker.onmessage = ({ data }: MessageEvent<FromWorker>) => {
          if (this.pending !== pending) return;
          if ("printed" in data) {
            const fresh = data.printed.slice(repeated);
            [repeated, shown] = [Math.max(0, repeated - data.printed.length), shown + fresh.length];
            return print?.(fresh);
          } else if ("refusal" in data && data.hasTrapped && !isWhole) {
            load(whole());
            return;
          }
          this.pending = undefined;
          if ("refusal" in data) reject(new Refusal(data.refusal));
          else resolve(data.answer as Answer<J>);
        };
        const request = { ...job, work };
        worker.postMessage({
          module: module === this.module ? null : module,
          request,
        } satisfies ToWorker);
        this.module = module;
      };
      load(soonest());
    });
  }

  stop(): void {
    this.fail(new Stopped());
  }

  /** The next job starts a new worker. */
  close(): void {
    this.worker?.terminate();
    this.worker = this.module = undefined;
  }

  private fail(reason: Error): void {
    if (!this.pending) return;
    this.close();
    this.pending.reject(reason);
    this.pending = undefined;
  }
}
