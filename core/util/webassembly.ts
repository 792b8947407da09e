/** Types the part of the WebAssembly API in use, which neither the ES library nor Node declares. */

export interface WasmMemory {
  readonly buffer: ArrayBuffer;
}

export interface WasmTable {
  set(index: number, entry: unknown): void;
}

interface Api {
  Memory: new (limits: { initial: number; maximum: number }) => WasmMemory;
  Table: new (limits: { initial: number; element: 'anyfunc' }) => WasmTable;
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Record<string, unknown> };
}

export const { WebAssembly: Wasm } = globalThis as unknown as { WebAssembly: Api };

export const WASM_PAGE = 0x10000;
