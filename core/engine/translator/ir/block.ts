/** A block: the steps from one pipeline state to the next place where control flow forks or may join. */

import type { Word } from '../../../cpu/semantics/word.js';
import type { State } from './state.js';
import type { Step } from './step.js';
import { placesOnEntry, type Place } from './variables.js';

/** No wider bundle is translated, which bounds the instructions that a run can count. */
export const WIDEST_BUNDLE = 15;

/** What a path through the code has found out about a predicate register. */
export interface KnownPredicate {
  register: number;
  zero: boolean;
}

/** How a path came to a state. Paths that differ in this get separate copies of the code. */
export interface PathContext {
  /** The return addresses of the calls made within this region. They only predict where a return goes. */
  returns: readonly number[];
  /** The return address of a call whose branch has not landed. */
  link: number | undefined;
  /** Which copy of an unrolled loop-buffer kernel this is. */
  unrollIndex: number;
  /** A predicate whose value is known, within a branch's delay slots. */
  knownPredicate: KnownPredicate | undefined;
}

export const contextOf = (returns: readonly number[]): PathContext => ({
  returns,
  link: undefined,
  unrollIndex: 0,
  knownPredicate: undefined,
});

/** A point within a block: the state, where its values are, and what the block has done so far. */
export interface Point {
  state: State;
  places: Place[];
  cycles: number;
  instructions: number;
}

export function startOf(state: State): Point {
  return { state, places: placesOnEntry(state.pending), cycles: 0, instructions: 0 };
}

export type Ending =
  | { kind: 'goto'; context: PathContext }
  /**
   * The next cycle cannot be translated. `forked`: that is so only on this arm of a fork. `waits`:
   * it is the head of a busy wait.
   */
  | { kind: 'untranslatable'; forked?: boolean; waits?: boolean }
  /**
   * A two-way branch on `condition`, whose registers `conditionStep` loads. `outcomes` are the outcomes of
   * the forks before it in the same cycle.
   */
  | {
      kind: 'fork';
      condition: Word;
      conditionStep: Step;
      context: PathContext;
      outcomes: readonly boolean[];
    }
  /** A branch to the address in the temporary `target`. */
  | { kind: 'indirect'; target: number };

export interface Block {
  steps: Step[];
  /** Where each step begins. */
  starts: Point[];
  ending: Ending;
  end: Point;
}

/** A block's steps, with the one that loads its fork's condition. */
export function stepsOf({ steps, ending }: Block): Step[] {
  return ending.kind === 'fork' ? [...steps, ending.conditionStep] : steps;
}

/** What it costs to translate, in the units of `Work`. */
export const weightOf = ({ end }: Block): number => 2 + end.instructions;
