// The toolchain comes in two files. The first is a module in which each function that a plain run does
// not need is a trap. The second has the bodies of those functions.

/** No locals, `unreachable`, `end`. */
export const TRAP = Uint8Array.of(0x00, 0x00, 0x0b);

const HEADER_BYTES = 8;
const CODE_SECTION = 10;

/** Reads numbers in LEB128, and the bytes that they count. */
export class Reader {
  constructor(
    readonly bytes: Uint8Array,
    public at = 0,
  ) {}

  number(): number {
    for (let [value, shift] = [0, 0]; ; shift += 7) {
      const byte = this.bytes[this.at++] ?? 0;
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
  }

  counted(): Uint8Array {
    const length = this.number();
    return this.bytes.subarray(this.at, (this.at += length));
  }
}

/** In signed LEB128, which for a natural number is unsigned too. */
export function numeral(value: number): Uint8Array {
  const bytes = [];
  for (; value >= 0x40; value >>= 7) bytes.push((value & 0x7f) | 0x80);
  return Uint8Array.of(...bytes, value);
}

export function concatenated(parts: Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

export function counted(bytes: Uint8Array): Uint8Array[] {
  return [numeral(bytes.length), bytes];
}

export function mapBodies(
  module: Uint8Array,
  change: (body: Uint8Array, index: number) => Uint8Array,
): Uint8Array<ArrayBuffer> {
  const sections = new Reader(module, HEADER_BYTES);
  while (sections.number() !== CODE_SECTION) {
    if (sections.at > module.length) throw new Error("the module has no code");
    sections.counted();
  }
  const [before, code] = [module.subarray(0, sections.at), new Reader(sections.counted())];
  const bodies = Array.from({ length: code.number() }, (_, index) => change(code.counted(), index));
  const section = concatenated([numeral(bodies.length), ...bodies.flatMap(counted)]);
  return concatenated([before, ...counted(section), module.subarray(sections.at)]);
}

export function isTrap(body: Uint8Array): boolean {
  return body.length === TRAP.length && body.every((byte, at) => byte === TRAP[at]);
}

export function joined(first: Uint8Array, rest: Uint8Array): Uint8Array<ArrayBuffer> {
  const bodies = new Reader(rest);
  return mapBodies(first, (body) => (isTrap(body) ? bodies.counted() : body));
}
