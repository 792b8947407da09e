/**
 * How translated functions are called. Each takes the counter, the entry at which to begin and the
 * depth of the host's stack. It returns its outcome and the counter's new value. An outcome is the
 * number of an exit, perhaps with a flag, or else is negative: see `addressOutcome`.
 */
import { MAX_EXITS } from '../ir/shared-memory.js';
import type { Signature } from './module.js';
import { I32, I64, OP, type Code } from './wasm.js';

export const SIGNATURE: Signature = { parameters: [I64, I32, I32], results: [I32, I64] };

/** The parameters. The counter's low bits count the instructions issued, and the rest the cycles left. */
export const [COUNTER, ENTRY, DEPTH] = [0, 1, 2];
export const FIRST_LOCAL = 3;
export const INSTRUCTION_BITS = 24;
/** The most cycles for one run, in which the count of instructions cannot overflow. */
export const LONGEST_RUN = 2 ** 20;
/** One cycle for a stall after an indirect branch, and one so that the interpreter always has the last. */
const SPARE_CYCLES = 2;
const CYCLE = 2 ** INSTRUCTION_BITS;

/** Added to an entry's number when its code has not begun, for lack of cycles or of stack. */
export const [OUT_OF_CYCLES, TOO_DEEP] = [MAX_EXITS, 2 * MAX_EXITS];
/** Outcomes from here on are those of `CycleExits`. */
export const CYCLE_EXIT = 4 * MAX_EXITS;
/** The guest's calls are the host's, up to this depth. Beyond it the host's stack is unwound. */
export const DEEPEST_CALL = 200;

/** The outcome of a branch to an even address, with nothing left in flight. */
export const addressOutcome = (address: number): number => (address >>> 1) | (1 << 31);

const LOAD = { parameters: [I64, I32, I32], results: [I32] };
const STORE = { parameters: [I64, I32, I32, I32], results: [] };

/** The functions of the runtime that every module imports, in this order. */
export const RUNTIME = {
  /**
   * Takes the counter, an outcome, the depth and an expected outcome. Runs whatever code goes on from
   * the outcome, until it gets the expected one or has no code.
   */
  resume: { parameters: [I64, I32, I32, I32], results: [I32, I64] },
  /** Takes an address. Gives a page that holds the register there, or 0 if the interpreter has to read it. */
  readPort: { parameters: [I32], results: [I32] },
  /** Takes the counter, an address, the store's own address, a value and its size. Gives 0 if the interpreter has to write it. */
  writePort: { parameters: [I64, I32, I32, I32, I32], results: [I32] },
  /** Takes a branch's target, its address, the address that it passed over, and the cycles left. */
  branched: { parameters: [I32, I32, I32, I32], results: [] },
  /** With caches. These take the counter and an address. A fetch adds its size, a load or store its own address, and a store its value. */
  fetch: { parameters: [I64, I32, I32], results: [] },
  load1: LOAD,
  load2: LOAD,
  load4: LOAD,
  store1: STORE,
  store2: STORE,
  store4: STORE,
} satisfies Record<string, Signature>;
export type RuntimeFunction = keyof typeof RUNTIME;
export const RUNTIME_FUNCTIONS = Object.keys(RUNTIME) as RuntimeFunction[];

export const callRuntime = (code: Code, name: RuntimeFunction): Code =>
  code.op(OP.call).op(RUNTIME_FUNCTIONS.indexOf(name));

export interface Passed {
  cycles: number;
  instructions: number;
}

export const counterChange = ({ cycles, instructions }: Passed): number =>
  instructions - cycles * CYCLE;

/** Pushes the counter, with a change that has yet to be applied to it. */
export const pushCounter = (code: Code, change: number): Code =>
  change === 0 ? code.get(COUNTER) : code.get(COUNTER).i64(change).op(OP.add64);

/** Pushes the cycles left, as an i64. */
export const pushCyclesLeft = (code: Code, change: number): Code =>
  pushCounter(code, change).i64(INSTRUCTION_BITS).op(OP.shru64);

/** Calls an import with a function's own parameters, but with the cycles left in place of the counter. */
export function forwardTo(code: Code, { parameters }: Signature, index: number): Code {
  parameters.forEach((type, i) =>
    type === I64 ? pushCyclesLeft(code, 0).op(OP.wrap) : code.get(i),
  );
  return code.op(OP.call).op(index);
}

/** Pushes whether fewer cycles are left than these. */
export const isShortOf = (code: Code, cycles: number): Code =>
  code
    .get(COUNTER)
    .i64((cycles + SPARE_CYCLES) * CYCLE)
    .op(OP.lt64);

/** With the counter on the stack, goes on in whichever function has an entry, by its slot in the module's table. */
export const chainTo = (code: Code, entry: number, slot: number): Code =>
  code.i32(entry).get(DEPTH).i32(slot).indirect(OP.returnCallIndirect);
