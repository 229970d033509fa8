// Compiles the modules that the toolchain makes of a program's hot regions.

export interface Shared {
  memory: WebAssembly.Memory;
  table: WebAssembly.Table;
}

/** The imports of `vm/native/src/wasm/mod.rs`. */
export function jitImports(shared: () => Shared): WebAssembly.ModuleImports {
  const vacant: number[] = [];
  return {
    load(at: number, length: number): number {
      const { memory, table } = shared();
      try {
        const module = new WebAssembly.Module(new Uint8Array(memory.buffer, at, length));
        const { root } = new WebAssembly.Instance(module, { host: { memory, table } }).exports;
        const index = vacant.pop() ?? table.grow(1);
        table.set(index, root);
        return index;
      } catch (error) {
        // The interpreter goes on, so only the speed is lost.
        console.error(error);
        return 0;
      }
    },
    unload(index: number): void {
      shared().table.set(index, null);
      vacant.push(index);
    },
  };
}
