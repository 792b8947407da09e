/** Instruction selection for scalars: the host instruction that computes a word from its inputs. */
import type { Operation, Word } from '../../../cpu/semantics/word.js';
import { I32, I64, OP, opcodeOf, type Code } from './wasm.js';

export interface HostInstruction {
  /** Equal for instructions that do the same. */
  name: string;
  /** The type of its result, if it has one. */
  type?: number;
  /** Writes it, with its inputs on the stack. */
  write: (code: Code) => unknown;
}

export interface ScalarSelection {
  instruction: HostInstruction;
  /** In the order in which they go on the stack. */
  inputs: readonly Word[];
  /** Applied to each input first. */
  widen?: HostInstruction;
}

const plain: HostInstruction[] = [];

const scalar = (opcode: number, type = I32): HostInstruction =>
  (plain[opcode] ??= { name: `s${opcode}`, type, write: (code) => code.op(opcode) });

/** The low word of (a x b + addend) >> count, for 64-bit a and b. */
const product = (addend: number, count: number): HostInstruction => ({
  name: `*${addend}>${count}`,
  type: I32,
  write: (code) => code.op(OP.mul64).i64(addend).op(OP.add64).i64(count).op(OP.shru64).op(OP.wrap),
});

/** How the factors of each 64-bit product are widened. */
const PRODUCTS: Partial<Record<Operation, number>> = {
  wide: OP.extendSigned,
  mulHigh: OP.extendSigned,
  mulHighUnsigned: OP.extendUnsigned,
};

/** For any word but a constant, a register or a load. */
export function selectScalar({ operation, inputs, index }: Word): ScalarSelection {
  const extend = PRODUCTS[operation];
  if (extend !== undefined) {
    const [a, b, addend] = operation === 'wide' ? inputs.slice(1) : inputs;
    const instruction = addend ? product(addend.index, index) : product(0, 32);
    return { instruction, inputs: [a, b], widen: scalar(extend, I64) };
  }
  return {
    instruction: scalar(opcodeOf(operation)),
    inputs: operation === 'select' ? [inputs[1], inputs[2], inputs[0]] : inputs,
  };
}
