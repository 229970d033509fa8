// Calls the WebAssembly module. A call blocks until it is done, so the page makes it in a worker.

import { jitImports } from "./jit";
import type { Reply, Request } from "./protocol";

interface Exports {
  memory: WebAssembly.Memory;
  __indirect_function_table: WebAssembly.Table;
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

  get memory(): Uint8Array {
    return new Uint8Array(this.exports?.memory.buffer ?? new ArrayBuffer(0));
  }

  ask(request: Request, print: (text: string) => void): Reply {
    this.reply = "";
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
      const refusal = explain(trap);
      this.exports = undefined;
      // A panic has replied before its trap.
      return this.reply ? (JSON.parse(this.reply) as Reply) : { refusal, hasTrapped: true };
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
    const jit = jitImports(() => ({ memory: own.memory, table: own.__indirect_function_table }));
    const own = new WebAssembly.Instance(this.module, { host, jit }).exports as unknown as Exports;
    return own;
  }

  private bytes(at: number, length: number): Uint8Array {
    return this.memory.subarray(at, at + length);
  }

  private isLarge(): boolean {
    return this.memory.length > LARGE_MEMORY;
  }
}

/** A failed allocation is `unreachable`. */
function explain(trap: unknown): string {
  const causes = [
    [/unreachable|out of memory/i, "the browser ran out of memory"],
    [
      /call stack|recursion|out of bounds/i,
      "the program is too long or nested too deeply for the browser's stack",
    ],
  ] as const;
  const cause = causes.find(([pattern]) => pattern.test(String(trap)))?.[1];
  return cause
    ? `error: ${cause}\nThe installed \`imp\` command has more room.`
    : `error: the toolchain failed, through no fault of the program\n${String(trap)}`;
}
