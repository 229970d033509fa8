// Calls the WebAssembly module. A call blocks until it is done, so the page makes it in a worker.

import type { Reply, Request } from "./protocol";

interface Exports {
  memory: WebAssembly.Memory;
  reserve(length: number): number;
  answer(): void;
}

/** A module's memory never shrinks, so one that has grown past this is not used again. */
const LARGE_MEMORY = 128 << 20;

export class Toolchain {
  private exports?: Exports;
  private onPrint?: (bytes: Uint8Array) => void;
  private reply = "";

  constructor(private readonly module: WebAssembly.Module) {}

  ask(request: Request, print: (text: string) => void): Reply {
    const decoder = new TextDecoder();
    this.onPrint = (bytes) => print(decoder.decode(bytes, { stream: true }));
    try {
      const exports = (this.exports ??= this.instantiate());
      // JSON can spell half of a surrogate pair, which is not text.
      const text = JSON.stringify(request, (_, value: unknown) =>
        typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\uFFFD") : value,
      );
      const bytes = new TextEncoder().encode(text);
      this.bytes(exports.reserve(bytes.length), bytes.length).set(bytes);
      exports.answer();
      if (this.isLarge()) this.exports = undefined;
      return JSON.parse(this.reply) as Reply;
    } catch (trap) {
      const refusal = explain(trap, this.isLarge());
      this.exports = undefined;
      return { refusal };
    }
  }

  private instantiate(): Exports {
    const host = {
      milliseconds: () => performance.now(),
      print: (at: number, length: number) => this.onPrint?.(this.bytes(at, length)),
      reply: (at: number, length: number) => {
        this.reply = new TextDecoder().decode(this.bytes(at, length));
      },
    };
    return new WebAssembly.Instance(this.module, { host }).exports as unknown as Exports;
  }

  private bytes(at: number, length: number): Uint8Array {
    return new Uint8Array(this.exports?.memory.buffer ?? new ArrayBuffer(0), at, length);
  }

  private isLarge(): boolean {
    return (this.exports?.memory.buffer.byteLength ?? 0) > LARGE_MEMORY;
  }
}

/** Browsers word their traps differently, and a failed allocation is an `unreachable` trap. */
function explain(trap: unknown, hasUsedMuchMemory: boolean): string {
  const words = String(trap);
  const advice = "The installed `imp` command has more room.";
  if (/call stack|recursion|out of bounds/i.test(words)) {
    return `error: the program is nested too deeply for the browser's stack\n${advice}`;
  }
  if (hasUsedMuchMemory || /memory/i.test(words)) {
    return `error: the browser ran out of memory\n${advice}`;
  }
  return `error: the toolchain failed, through no fault of the program\n${words}`;
}
