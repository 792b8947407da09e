/** Runs a DWARF expression, which says where a variable is. */
import { Malformed, Reader, wordAt } from '../../util/byte-reader.js';
import type { Attribute } from './units.js';

/** Where a variable, or a part of it, is. With none of the three, it has been optimised out. */
export interface Piece {
  address?: number;
  /** A register, by its DWARF number. */
  column?: number;
  /** The value itself, which is stored nowhere. */
  bytes?: Uint8Array;
  /** Absent if the piece is the whole variable. */
  size?: number;
}

/** What an expression may ask of a stack frame. Each throws if the frame does not know. */
export interface FrameAccess {
  register(column: number): number;
  memory(address: number, size: number): Uint8Array;
  frameBase(): number;
  cfa(): number;
}

// prettier-ignore
export const OP = {
  addr: 0x03, bra: 0x28, skip: 0x2f, lit0: 0x30, reg0: 0x50, breg0: 0x70, regx: 0x90,
  piece: 0x93, implicit_value: 0x9e, stack_value: 0x9f,
};
const MAX_STEPS = 10_000;

/** DW_OP_reg0 to DW_OP_reg31, and DW_OP_regx. */
export const isInRegister = ({ value }: Attribute): boolean =>
  value instanceof Uint8Array &&
  ((value[0] >= OP.reg0 && value[0] < OP.breg0) || value[0] === OP.regx);

const BINARY: Record<number, ((a: number, b: number) => number | boolean) | undefined> = {
  0x1a: (a, b) => a & b,
  0x1b: (a, b) => a / b,
  0x1c: (a, b) => a - b,
  0x1d: (a, b) => (a >>> 0) % (b >>> 0),
  0x1e: Math.imul,
  0x21: (a, b) => a | b,
  0x22: (a, b) => a + b,
  0x24: (a, b) => (b >>> 0 > 31 ? 0 : a << b),
  0x25: (a, b) => (b >>> 0 > 31 ? 0 : a >>> b),
  0x26: (a, b) => a >> Math.min(b >>> 0, 31),
  0x27: (a, b) => a ^ b,
  0x29: (a, b) => a === b,
  0x2a: (a, b) => a >= b,
  0x2b: (a, b) => a > b,
  0x2c: (a, b) => a <= b,
  0x2d: (a, b) => a < b,
  0x2e: (a, b) => a !== b,
};

interface Machine {
  code: Reader;
  frame: FrameAccess;
  pop(): number;
  pick(depth: number): number;
}

/** Each gives what it pushes. */
const OPERATIONS: Record<number, ((machine: Machine) => number[]) | undefined> = {
  [OP.addr]: ({ code }) => [code.u32()],
  0x06: ({ frame, pop }) => [wordAt(frame.memory(pop() >>> 0, 4), 0)],
  0x08: ({ code }) => [code.u8()],
  0x09: ({ code }) => [(code.u8() << 24) >> 24],
  0x0a: ({ code }) => [code.u16()],
  0x0b: ({ code }) => [(code.u16() << 16) >> 16],
  0x0c: ({ code }) => [code.u32()],
  0x0d: ({ code }) => [code.u32()],
  0x10: ({ code }) => [code.uleb()],
  0x11: ({ code }) => [code.sleb()],
  0x12: ({ pick }) => [pick(0)],
  0x13: ({ pop }) => (pop(), []),
  0x14: ({ pick }) => [pick(1)],
  0x15: ({ code, pick }) => [pick(code.u8())],
  0x16: ({ pop }) => [pop(), pop()],
  0x17: ({ pop }) => [pop(), ...[pop(), pop()].reverse()],
  0x19: ({ pop }) => [Math.abs(pop())],
  0x1f: ({ pop }) => [-pop()],
  0x20: ({ pop }) => [~pop()],
  0x23: ({ code, pop }) => [pop() + code.uleb()],
  0x91: ({ code, frame }) => [frame.frameBase() + code.sleb()],
  0x92: ({ code, frame }) => [frame.register(code.uleb()) + code.sleb()],
  0x94: ({ code, frame, pop }) => [wordAt(frame.memory(pop() >>> 0, code.u8()), 0)],
  0x96: () => [],
  0x9c: ({ frame }) => [frame.cfa()],
};

/**
 * `stack` is what the expression starts with. An operation that is not known here, such as one for
 * a value that the caller passed, leaves the variable with no location.
 */
export function locate(expression: Uint8Array, frame: FrameAccess, stack: number[] = []): Piece[] {
  const code = new Reader(expression, 'a location');
  const pick = (depth: number): number => {
    if (depth >= stack.length) throw new Malformed('has a location that lacks an operand');
    return stack[stack.length - 1 - depth] | 0;
  };
  const pop = (): number => {
    const top = pick(0);
    stack.pop();
    return top;
  };
  const machine = { code, frame, pop, pick };
  const pieces: Piece[] = [];
  let stated: Piece | undefined;
  const result = (): Piece => stated ?? (stack.length > 0 ? { address: pop() >>> 0 } : {});

  for (let steps = 0; !code.done; steps++) {
    if (steps === MAX_STEPS) throw new Malformed('has a location that never ends');
    const op = code.u8();
    const [operation, binary] = [OPERATIONS[op], BINARY[op]];
    if (operation) stack.push(...operation(machine));
    else if (binary) {
      const [right, left] = [pop(), pop()];
      stack.push(Number(binary(left, right)));
    } else if (op >= OP.lit0 && op < OP.reg0) stack.push(op - OP.lit0);
    else if (op >= OP.reg0 && op < OP.breg0) stated = { column: op - OP.reg0 };
    else if (op >= OP.breg0 && op < OP.regx)
      stack.push(frame.register(op - OP.breg0) + code.sleb());
    else if (op === OP.regx) stated = { column: code.uleb() };
    else if (op === OP.implicit_value) stated = { bytes: code.take(code.uleb()).bytes };
    else if (op === OP.stack_value) stated = { bytes: new Uint8Array(Int32Array.of(pop()).buffer) };
    else if (op === OP.piece) {
      pieces.push({ ...result(), size: code.uleb() });
      stated = undefined;
    } else if (op === OP.skip || op === OP.bra) {
      const distance = (code.u16() << 16) >> 16;
      if (op === OP.skip || pop() !== 0) code.position = Math.max(0, code.position + distance);
    } else return pieces.length > 0 ? pieces : [{}];
  }
  return pieces.length > 0 ? pieces : [result()];
}
