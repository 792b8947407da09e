/** The ways out of translated code, as the writers of code ask the runtime to number them. */
import type { State } from '../ir/state.js';

/**
 * Why translated code ends, unless it is by an indirect branch.
 * - `chain`: other code may go on from here.
 * - `interpret`: the next cycle is one for the interpreter.
 * - `wait`: it has come to a busy-wait loop.
 * - `outOfCycles`: too few cycles are left.
 * - `outOfCyclesAfterLoop`: the same, where no superblock could begin.
 */
export type ExitKind = 'chain' | 'interpret' | 'wait' | 'outOfCycles' | 'outOfCyclesAfterLoop';

/** Numbers the ways out of translated code. */
export interface Exits {
  numberOf(kind: ExitKind, state: State): number;
  /** The slot in the module's table through which an entry's code is called. */
  slotOf(entry: number): number;
  /**
   * The exit for a miss in the jump cache. Its `stateId` numbers the state apart from the PC, and is
   * part of the cache's key. A branch that `learns` has a key of its own, so each of its targets misses once.
   */
  indirect(state: State, learns?: boolean): { exit: number; stateId: number };
}
