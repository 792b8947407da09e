import type { State } from '../state.js';
import type { Graph, Moment, Reach, Value } from './graph.js';
import type { Guard } from './guards.js';

export interface Store {
  reach: Reach;
  value: Value;
  moment: Moment;
}

/** All that a path does. */
export interface Recording {
  graph: Graph;
  end: State;
  /** It is turns of a loop, all alike, so it may well fit again at once. */
  repeats?: boolean;
  cycles: number;
  instructions: number;
  guards: Guard[];
  /** Conditions under which the interpreter would have been called, which only running can tell. */
  mishaps: Value[];
  /** The conditions that choose between values. */
  predicates: Value[];
  reaches: Reach[];
  stores: Store[];
  /** The new words of the CPU's state, by their addresses. */
  outputs: Map<number, Value>;
  branches: { from: number; to: Value }[];
  /** Each instruction's results, and those that went to register pairs. */
  results: Value[];
  pairs: [low: Value, high: Value][];
}
