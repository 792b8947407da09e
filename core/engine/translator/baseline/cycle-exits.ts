/**
 * The exits before a cycle in the middle of a baseline block. Every load and store has one, and few are
 * ever taken, so they are kept as plain words.
 */
import type { Pipeline } from '../../../cpu/pipeline.js';
import { CYCLE_EXIT, type Passed } from '../backend/calling-convention.js';
import type { State } from '../ir/state.js';
import type { Result } from './in-flight.js';

/** How far a block has come. `now` is its cycles without the stalls. */
export type Position = Pick<State, 'pc' | 'idle' | 'branchShadow' | 'freshA' | 'freshB'> &
  Passed & { now: number };

/** An exit's words. Those of each result in flight follow. */
const [PC, IDLE, SHADOW, FRESH_A, FRESH_B, CYCLES, INSTRUCTIONS, RESULTS, HEAD] = Array(9).keys();
/** `VALUE` is an address in the arena, or a constant if `KIND` says so. `FLAG` is an address, or 0. */
const [TARGET, WAIT, SOURCE, VALUE, FLAG, KIND, SIZE] = Array(7).keys();
const [IS_CONSTANT, IS_NEGATED] = [1, 2];
/** With more words than this, the code cache counts as full. */
const MOST_WORDS = 2 ** 22;

export class CycleExits {
  private words = new Int32Array(4096);
  private used = 0;

  constructor(private readonly arena: DataView) {}

  get full(): boolean {
    return this.used > MOST_WORDS;
  }

  /** Gives the exit's outcome. The first `count` of the results are in flight there. */
  add(position: Position, results: Result[], count: number): number {
    const start = this.used;
    this.used += HEAD + SIZE * count;
    if (this.used > this.words.length) {
      const old = this.words;
      (this.words = new Int32Array(2 * this.used)).set(old);
    }
    const { words } = this;
    words[start + PC] = position.pc;
    words[start + IDLE] = position.idle;
    words[start + SHADOW] = position.branchShadow;
    words[start + FRESH_A] = position.freshA;
    words[start + FRESH_B] = position.freshB;
    words[start + CYCLES] = position.cycles;
    words[start + INSTRUCTIONS] = position.instructions;
    words[start + RESULTS] = count;
    for (let i = 0, at = start + HEAD; i < count; i++, at += SIZE) {
      const { target, due, source, constant, valueAt, flagAt, negated } = results[i];
      words[at + TARGET] = target;
      words[at + WAIT] = due - position.now + 1;
      words[at + SOURCE] = source;
      words[at + VALUE] = constant ?? valueAt;
      words[at + FLAG] = flagAt;
      words[at + KIND] = (constant === undefined ? 0 : IS_CONSTANT) | (negated ? IS_NEGATED : 0);
    }
    return CYCLE_EXIT + start;
  }

  /** What the counter lacks at an exit. */
  passedAt(outcome: number): Passed {
    const start = outcome - CYCLE_EXIT;
    return { cycles: this.words[start + CYCLES], instructions: this.words[start + INSTRUCTIONS] };
  }

  restore(outcome: number, pipeline: Pipeline): void {
    const { words, arena } = this;
    const start = outcome - CYCLE_EXIT;
    pipeline.pc = words[start + PC] >>> 0;
    pipeline.idle = words[start + IDLE];
    pipeline.branchShadow = words[start + SHADOW];
    pipeline.setFresh(words[start + FRESH_A], words[start + FRESH_B], 0);
    pipeline.clear();
    for (let i = 0, at = start + HEAD; i < words[start + RESULTS]; i++, at += SIZE) {
      const kind = words[at + KIND];
      const flag = words[at + FLAG];
      if (flag !== 0 && (arena.getInt32(flag, true) === 0) !== ((kind & IS_NEGATED) !== 0))
        continue;
      const value =
        kind & IS_CONSTANT ? words[at + VALUE] : arena.getInt32(words[at + VALUE], true);
      pipeline.put(words[at + TARGET], value, words[at + WAIT], words[at + SOURCE]);
    }
  }
}
