// Answers requests off the page's thread.

import type { Reply, Request } from "./protocol";
import { Toolchain } from "./toolchain";

export interface ToWorker {
  module: WebAssembly.Module;
  request: Request;
}

export type FromWorker = Reply | { printed: string };

let toolchain: Toolchain | undefined;

function send(message: FromWorker): void {
  self.postMessage(message);
}

self.onmessage = ({ data: { module, request } }: MessageEvent<ToWorker>) => {
  toolchain ??= new Toolchain(module);
  send(toolchain.ask(request, (printed) => send({ printed })));
};
