/** Writes the end of a function at a branch whose target is known only at run time. */
import { JUMP, JUMP_CACHE_SIZE, jumpSalt, type SharedMemory } from '../ir/shared-memory.js';
import { isSettled, type State } from '../ir/state.js';
import { addressOutcome, INSTRUCTION_BITS, pushCounter } from './calling-convention.js';
import { OP, type Code } from './wasm.js';

export interface IndirectBranch {
  /** The state after it, but for the PC. The results in flight are in `spill`. */
  state: State;
  /** The exit for a miss in the jump cache. */
  exit: number;
  /** Numbers the state, as part of the cache's key. */
  stateId: number;
  counterChange: number;
  /** A local with the target, and a free one. */
  target: number;
  scratch: number;
}

/** Pushes the offset in the jump cache for the address in a local, with its salt on the stack. */
export const pushJumpOffset = (code: Code, target: number): Code =>
  code
    .get(target)
    .i32(1)
    .op(OP.shru)
    .op(OP.add)
    .i32(JUMP_CACHE_SIZE - 1)
    .op(OP.and)
    .i32(Math.log2(4 * JUMP.size))
    .op(OP.shl);

/** Leaves the outcome and the counter on the stack. */
export function writeIndirectBranch(
  code: Code,
  shared: SharedMemory,
  { state, exit, stateId, counterChange, target, scratch }: IndirectBranch,
): void {
  const { freshA, freshB } = state;
  const settled = isSettled(state) && stateId > 0;
  const mayStall = (freshA | freshB) !== 0;
  const field = (index: number): Code =>
    code.get(scratch).memory(OP.load32, shared.jumps.byteOffset + 4 * index);
  if (settled && !mayStall) {
    code.get(target).i32(1).op(OP.and);
  } else {
    pushJumpOffset(code.i32(jumpSalt(stateId)), target).set(scratch);
    field(JUMP.pc).get(target).op(OP.xor);
    field(JUMP.stateId).i32(stateId).op(OP.xor).op(OP.or);
  }
  code.open(OP.if).i32(0).get(target).memory(OP.store32, shared.resultAddress('target'));
  pushCounter(code.i32(exit), counterChange).op(OP.return).end();

  if (settled) code.get(target).i32(1).op(OP.shru).i32(addressOutcome(0)).op(OP.or);
  else field(JUMP.exit);
  pushCounter(code, counterChange);
  if (!mayStall) return;
  // The target stalls a cycle if it reads, across sides, a register that has just been written.
  field(JUMP.readsA).i32(freshA).op(OP.and);
  field(JUMP.readsB).i32(freshB).op(OP.and).op(OP.or).i32(0).op(OP.ne);
  code.op(OP.extendUnsigned).i64(INSTRUCTION_BITS).op(OP.shl64).op(OP.sub64);
}
