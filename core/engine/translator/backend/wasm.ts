/** A small writer of WebAssembly instructions. */

// prettier-ignore
export const OP = {
  block: 0x02, loop: 0x03, if: 0x04, else: 0x05, end: 0x0b, br: 0x0c, brIf: 0x0d, return: 0x0f,
  unreachable: 0x00, call: 0x10, callIndirect: 0x11, returnCallIndirect: 0x13, brTable: 0x0e,
  select: 0x1b, get: 0x20, set: 0x21, tee: 0x22,
  load32: 0x28, load64: 0x29, load8: 0x2d, load16: 0x2f,
  store32: 0x36, store64: 0x37, store8: 0x3a, store16: 0x3b, storeFloat: 0x38, storeDouble: 0x39,
  eqz: 0x45, eq: 0x46, ne: 0x47, lt: 0x48, ltu: 0x49, gt: 0x4a, gtu: 0x4b, clz: 0x67,
  add: 0x6a, sub: 0x6b, mul: 0x6c, remu: 0x70, and: 0x71, or: 0x72, xor: 0x73, shl: 0x74, shr: 0x75, shru: 0x76,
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
  private buffer: Uint8Array;
  length = 0;

  constructor(capacity = 1024) {
    this.buffer = new Uint8Array(capacity);
  }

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

  /** An opcode and a byte. Most code is made of these, so they take one call. */
  private short(opcode: number, value: number): this {
    if (value > 0x7f) return this.op(opcode).unsigned(value);
    if (this.length + 2 > this.buffer.length) this.grow(2);
    const { buffer, length } = this;
    buffer[length] = opcode;
    buffer[length + 1] = value;
    this.length = length + 2;
    return this;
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

  /** Appends part of another sequence. The parts are short, so a loop beats making a view of one. */
  copy({ buffer }: Code, start: number, end: number): this {
    if (this.length + end - start > this.buffer.length) this.grow(end - start);
    const own = this.buffer;
    let { length } = this;
    for (let i = start; i < end; i++) own[length++] = buffer[i];
    this.length = length;
    return this;
  }

  i32(constant: number): this {
    return constant >>> 0 < 0x40 ? this.short(0x41, constant) : this.op(0x41).signed(constant | 0);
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
    return this.short(OP.get, local);
  }

  set(local: number): this {
    return this.short(OP.set, local);
  }

  tee(local: number): this {
    return this.short(OP.tee, local);
  }

  /** A load or store, at this offset from the address on the stack. */
  memory(opcode: number, offset = 0): this {
    return this.short(opcode, 0).unsigned(offset);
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

  /** A call through the module's table, with the slot on the stack. */
  indirect(opcode: number): this {
    return this.op(opcode).op(0).op(0);
  }

  /** Opens a block, loop or if. */
  open(opcode: number, result = NO_RESULT): this {
    return this.short(opcode, result);
  }

  end(): this {
    return this.op(OP.end);
  }

  br(depth: number): this {
    return this.short(OP.br, depth);
  }

  brIf(depth: number): this {
    return this.op(OP.brIf).unsigned(depth);
  }

  sized(contents: Code): this {
    return this.unsigned(contents.length).append(contents);
  }
}
