/** A small writer of WebAssembly modules that hold one function. */
import { Wasm, WASM_PAGE, type WasmMemory, type WasmTable } from '../../../util/webassembly.js';

// prettier-ignore
export const OP = {
  block: 0x02, loop: 0x03, if: 0x04, else: 0x05, end: 0x0b, br: 0x0c, brIf: 0x0d, return: 0x0f,
  unreachable: 0x00, call: 0x10, callIndirect: 0x11, select: 0x1b, get: 0x20, set: 0x21, tee: 0x22,
  load32: 0x28, load64: 0x29, load8: 0x2d, load16: 0x2f,
  store32: 0x36, store64: 0x37, store8: 0x3a, store16: 0x3b, storeFloat: 0x38, storeDouble: 0x39,
  eqz: 0x45, eq: 0x46, ne: 0x47, lt: 0x48, ltu: 0x49, gt: 0x4a, gtu: 0x4b, clz: 0x67,
  add: 0x6a, sub: 0x6b, mul: 0x6c, and: 0x71, or: 0x72, xor: 0x73, shl: 0x74, shr: 0x75, shru: 0x76,
  lt64: 0x53, add64: 0x7c, sub64: 0x7d, mul64: 0x7e, shl64: 0x86, shru64: 0x88,
  wrap: 0xa7, extendSigned: 0xac, extendUnsigned: 0xad,
} as const;

// prettier-ignore
export const SIMD = {
  shuffle: 0x0d, splat: 0x11, extractLane: 0x1b, storeLane: 0x5a, loadLane: 0x5c, load: 0x00, extractFloat: 0x1f, extractDouble: 0x21,
  constant: 0x0c, and: 0x4e, or: 0x50, xor: 0x51, bitSelect: 0x52, min32: 0xb6, max32: 0xb8,
  add8: 0x6e, sub8: 0x71, addSaturatedU8: 0x70, minU8: 0x77, maxU8: 0x79, averageU8: 0x7b,
  add16: 0x8e, sub16: 0x91, addSaturated16: 0x8f, subSaturated16: 0x92, min16: 0x96, max16: 0x98,
  shl16: 0x8b, shr16: 0x8c, shru16: 0x8d, dot16: 0xba,
  narrowU8: 0x66, narrow16: 0x85, widen8: 0x87, widenU8: 0x89,
  shl: 0xab, shr: 0xac, shru: 0xad, add: 0xae, sub: 0xb1, mul: 0xb5, shru64: 0xcd, add64: 0xce, product: 0xdc,
} as const;

const PLAIN: Partial<Record<string, number>> = OP;

/** For an operation on words that the host has under the same name. */
export function opcodeOf(operation: string): number {
  const opcode = PLAIN[operation];
  if (opcode === undefined) throw new Error(`the host has no ${operation}`);
  return opcode;
}

export const loadOf = (size: number): number => opcodeOf(`load${8 * size}`);
export const storeOf = (size: number): number => opcodeOf(`store${8 * size}`);

export const I32 = 0x7f;
export const I64 = 0x7e;
export const V128 = 0x7b;
const NO_RESULT = 0x40;

/** A sequence of instructions. Every method appends, and returns the sequence. */
export class Code {
  private buffer = new Uint8Array(1024);
  private length = 0;
  callsHost = false;

  get bytes(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  private grow(more: number): void {
    const { bytes } = this;
    this.buffer = new Uint8Array(2 * (this.length + more));
    this.buffer.set(bytes);
  }

  op(opcode: number): this {
    if (this.length === this.buffer.length) this.grow(1);
    this.buffer[this.length++] = opcode;
    return this;
  }

  simd(opcode: number): this {
    return this.op(0xfd).unsigned(opcode);
  }

  /** A SIMD instruction with its shift count, or the bytes that follow it. */
  vector(opcode: number, extra?: number | readonly number[]): this {
    if (typeof extra === 'number') this.i32(extra);
    this.simd(opcode);
    if (typeof extra === 'object') for (const byte of extra) this.op(byte);
    return this;
  }

  unsigned(value: number): this {
    for (; value > 0x7f; value >>>= 7) this.op(value | 0x80);
    return this.op(value);
  }

  private signed(value: number): this {
    for (; value < -0x40 || value > 0x3f; value = Math.floor(value / 0x80)) this.op(value | 0x80);
    return this.op(value & 0x7f);
  }

  append({ bytes }: Code): this {
    if (this.length + bytes.length > this.buffer.length) this.grow(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  i32(constant: number): this {
    return this.op(0x41).signed(constant | 0);
  }

  i64(constant: number): this {
    return this.op(0x42).signed(constant);
  }

  /** Pushes an i64 made of two words. */
  pair(low: number, high: number): this {
    this.op(0x42);
    for (let bit = 0; bit < 28; bit += 7) this.op((low >>> bit) | 0x80);
    return this.signed((high | 0) * 16 + (low >>> 28));
  }

  get(local: number): this {
    return this.op(OP.get).unsigned(local);
  }

  set(local: number): this {
    return this.op(OP.set).unsigned(local);
  }

  tee(local: number): this {
    return this.op(OP.tee).unsigned(local);
  }

  /** A load or store, at this offset from the address on the stack. */
  memory(opcode: number, offset = 0): this {
    return this.op(opcode).op(0).unsigned(offset);
  }

  /** Pushes the word at a fixed address. */
  load(address: number): this {
    return this.i32(0).memory(OP.load32, address);
  }

  /** For the first lane of a vector. They take no offset, since V8 would spend a register on each. */
  loadLane(): this {
    return this.simd(SIMD.loadLane).op(0).op(0);
  }

  storeLane(): this {
    return this.simd(SIMD.storeLane).op(0).op(0).op(0);
  }

  /** Calls the one function that a module may import, which takes a word and gives one. */
  callHost(): this {
    this.callsHost = true;
    return this.op(OP.call).op(0);
  }

  /** Opens a block, loop or if. */
  open(opcode: number): this {
    return this.op(opcode).op(NO_RESULT);
  }

  end(): this {
    return this.op(OP.end);
  }

  br(depth: number): this {
    return this.op(OP.br).unsigned(depth);
  }

  brIf(depth: number): this {
    return this.op(OP.brIf).unsigned(depth);
  }

  sized(contents: Code): this {
    return this.unsigned(contents.length).append(contents);
  }
}

export interface Signature {
  parameters: number[];
  results: number[];
}

export interface FunctionSource {
  /** The function's own, and then those of any that it calls indirectly. */
  signatures: Signature[];
  /** The type of each. */
  locals: number[];
  body: Code;
}

const raw = (...bytes: number[]): Code => bytes.reduce((code, byte) => code.op(byte), new Code());
const name = (letter: string): number[] => [1, letter.charCodeAt(0)];

/** Compiles a function that works on a memory, and may call the host or through a table. */
export function compile(
  { signatures, locals, body }: FunctionSource,
  memory: WasmMemory,
  { table, host }: { table?: WasmTable; host?: (word: number) => number } = {},
): unknown {
  const all = body.callsHost ? [...signatures, { parameters: [I32], results: [I32] }] : signatures;
  const types = all.flatMap(({ parameters, results }) => [
    0x60,
    parameters.length,
    ...parameters,
    results.length,
    ...results,
  ]);
  const imports = [
    // Knowing the size lets the host drop and merge accesses to fixed addresses.
    [
      ...name('e'),
      ...name('m'),
      2,
      0,
      ...new Code().unsigned(memory.buffer.byteLength / WASM_PAGE).bytes,
    ],
    ...(table ? [[...name('e'), ...name('t'), 1, 0x70, 0, 0]] : []),
    ...(body.callsHost ? [[...name('e'), ...name('h'), 0, signatures.length]] : []),
  ];
  const definition = locals.reduce(
    (code, type) => code.op(1).op(type),
    new Code().unsigned(locals.length),
  );
  const module = raw(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);
  module.op(1).sized(raw(all.length, ...types));
  module.op(2).sized(raw(imports.length, ...imports.flat()));
  module.op(3).sized(raw(1, 0));
  module.op(7).sized(raw(1, ...name('f'), 0, Number(body.callsHost)));
  module.op(10).sized(raw(1).sized(definition.append(body).end()));
  return new Wasm.Instance(new Wasm.Module(module.bytes), {
    e: { m: memory, t: table, h: host },
  }).exports.f;
}
