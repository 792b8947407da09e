/**
 * How translated functions are called. Each takes the counter, and returns the number of the exit
 * that it took and the counter's new value.
 */
import { I32, I64, OP, type Code, type Signature } from './wasm.js';

export const SIGNATURE: Signature = { parameters: [I64], results: [I32, I64] };

/** The counter's local. Its low bits count the instructions issued, and the rest the cycles left. */
export const COUNTER = 0;
export const INSTRUCTION_BITS = 24;
/** The most cycles for one run, in which the count of instructions cannot overflow. */
export const LONGEST_RUN = 2 ** 20;
/** One cycle for a stall after an indirect branch, and one so that the interpreter always has the last. */
const SPARE_CYCLES = 2;
const CYCLE = 2 ** INSTRUCTION_BITS;

export const counterChange = (passed: { cycles: number; instructions: number }): number =>
  passed.instructions - passed.cycles * CYCLE;

/** Pushes whether fewer cycles are left than these. */
export const isShortOf = (code: Code, cycles: number): Code =>
  code
    .get(COUNTER)
    .i64((cycles + SPARE_CYCLES) * CYCLE)
    .op(OP.lt64);
