/** Writes the code by which translated code tells the time. `change` is yet to be applied to the counter. */
import { CLOCK, type SharedMemory } from '../ir/shared-memory.js';
import { pushCyclesLeft } from './calling-convention.js';
import { OP, type Code } from './wasm.js';

/** Pushes TSCL if `half` is 0, and TSCH if it is 1. */
export function pushTimeStamp(
  code: Code,
  { clock }: SharedMemory,
  half: number,
  change: number,
): Code {
  code.i32(0).memory(OP.load64, clock.byteOffset);
  pushCyclesLeft(code, change).op(OP.sub64);
  code
    .i64(32 * half)
    .op(OP.shru64)
    .op(OP.wrap);
  // The time stamp reads as zero until the program has started it.
  return code.load(clock.byteOffset + 4 * CLOCK.isCounting).op(OP.mul);
}

/** Stores the cycles left, from which the runtime tells the time when it is called. */
export function storeCyclesLeft(code: Code, shared: SharedMemory, change: number): void {
  pushCyclesLeft(code.i32(0), change).op(OP.wrap);
  code.memory(OP.store32, shared.resultAddress('cyclesLeftAtCall'));
}
