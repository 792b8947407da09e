/**
 * A superblock: all that one path through a few hundred instructions does, as data flow with no
 * exit in the middle.
 */
import type { Graph, MemoryReference, ProgramOrder, Value } from './dataflow.js';
import type { State } from './state.js';

/** A condition for entering the superblock: whether a value is to be other than zero. */
export type Guard = [value: Value, set: boolean];

export interface Store {
  reference: MemoryReference;
  value: Value;
  position: ProgramOrder;
}

export interface Superblock {
  graph: Graph;
  end: State;
  /** It consists of equal iterations of a loop, so it is likely to fit again at once. */
  repeats?: boolean;
  cycles: number;
  instructions: number;
  guards: Guard[];
  /** Conditions that depend on loaded data, such as a saturation. If one holds, the superblock is undone. */
  deferredGuards: Value[];
  references: MemoryReference[];
  stores: Store[];
  /** The new words of the CPU's state, by their addresses. */
  outputs: Map<number, Value>;
  branches: { from: number; to: Value }[];
  /** Each instruction's results, and those that went to register pairs. */
  results: Value[];
  pairs: [low: Value, high: Value][];
}
