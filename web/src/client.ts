// The page's end of a worker.

import type { Answer, Job } from "./protocol";
import type { Work } from "./work";
import type { FromWorker, ToWorker } from "./worker";

/** The toolchain has no answer, and the message says why. */
export class Refusal extends Error {}

/** The job was ended before it answered. */
export class Stopped extends Error {}

let compiled: Promise<WebAssembly.Module> | undefined;

async function compile(): Promise<WebAssembly.Module> {
  try {
    const response = await fetch("toolchain.wasm");
    if (!response.ok) throw new Error(`the server answers ${response.status}`);
    // Streaming compilation would need the server to know the file's type.
    return await WebAssembly.compile(await response.arrayBuffer());
  } catch (error) {
    compiled = undefined;
    const isOld = typeof WebAssembly !== "object" || error instanceof WebAssembly.CompileError;
    const advice = isOld
      ? "It needs a browser from 2024 or later, with WebAssembly on."
      : "Check the connection, and try again.";
    throw new Refusal(`error: the toolchain could not be loaded\n${advice}\n${String(error)}`);
  }
}

/** Does one job at a time: a new job stops the last. */
export class Client {
  private worker?: Worker;
  private pending?: { reject: (reason: Error) => void };

  get isBusy(): boolean {
    return this.pending !== undefined;
  }

  ask<J extends Job>(work: Work, job: J, print?: (text: string) => void): Promise<Answer<J>> {
    this.stop();
    return new Promise((resolve, reject) => {
      const pending = (this.pending = { reject });
      const send = (module: WebAssembly.Module) => {
        if (this.pending !== pending) return;
        const worker = (this.worker ??= new Worker("worker.js"));
        worker.onerror = () => this.fail(new Refusal("error: the toolchain could not be started"));
        worker.onmessage = ({ data }: MessageEvent<FromWorker>) => {
          if (this.pending !== pending) return;
          if ("printed" in data) return print?.(data.printed);
          this.pending = undefined;
          if ("refusal" in data) reject(new Refusal(data.refusal));
          else resolve(data.answer as Answer<J>);
        };
        worker.postMessage({ module, request: { ...job, work } } satisfies ToWorker);
      };
      (compiled ??= compile()).then(send, (refusal: unknown) => this.fail(refusal as Refusal));
    });
  }

  stop(): void {
    this.fail(new Stopped());
  }

  private fail(reason: Error): void {
    if (!this.pending) return;
    this.worker?.terminate();
    this.pending.reject(reason);
    this.worker = this.pending = undefined;
  }
}
