// Answers requests off the page's thread.

import type { Reply, Request } from "./protocol";
import { Toolchain } from "./toolchain";

export interface ToWorker {
  /** Null for the same as before. */
  module: WebAssembly.Module | null;
  request: Request;
}

export type FromWorker = Reply | { printed: string };

let toolchain: Toolchain | undefined;

function send(message: FromWorker): void {
  self.postMessage(message);
}

self.onmessage = ({ data: { module, request } }: MessageEvent<ToWorker>) => {
  if (module) toolchain = new Toolchain(module);
  if (toolchain) send(toolchain.ask(request, (printed) => send({ printed })));
};
