/** A ring of the last branches taken, for fault reports and for finding loops. */
import type { Arena } from '../bus/arena.js';

export interface TakenBranch {
  from: number;
  to: number;
}

export const TRAIL_LENGTH = 256;
/**
 * The ring holds (from, to) pairs. No branch is at an odd address, so the pair (2n - 1, k) stands for
 * k further repeats of the n branches before it. This is the marker for n = 1.
 */
export const REPEATS = 1;
/** Twice the room for `TRAIL_LENGTH` pairs, since every other pair may be a marker. */
export const TRAIL_BYTES = 2 * 8 * TRAIL_LENGTH;
const WORDS = TRAIL_BYTES / 4;

export class BranchTrail {
  readonly words: Int32Array;
  /** One word: the offset in bytes of the next pair. */
  readonly position: Int32Array;
  /** Counts the calls of `add`, modulo 2^32. */
  added = 0;

  constructor(arena: Arena) {
    this.words = arena.allocateWords(WORDS);
    this.position = arena.lowWords(1);
  }

  add(from: number, to: number): void {
    const { words } = this;
    const position = this.position[0];
    words[position >> 2] = from;
    words[(position >> 2) + 1] = to;
    this.position[0] = (position + 8) & (TRAIL_BYTES - 1);
    this.added = (this.added + 1) | 0;
  }

  /** Records that the last `branches` were taken `times` more times. */
  repeat(branches: number, times: number): void {
    if (branches > 0 && branches < TRAIL_LENGTH && times > 0)
      this.add(2 * branches - 1, Math.min(times, TRAIL_LENGTH));
  }

  /** The address, signed, of the last branch if that went to `target`, and otherwise -1. */
  sourceOf(target: number): number {
    const { words } = this;
    const at = ((this.position[0] >> 2) - 2) & (WORDS - 1);
    return words[at + 1] === (target | 0) ? words[at] : -1;
  }

  get last(): TakenBranch | undefined {
    return this.latest(1).at(0);
  }

  /** Oldest first. */
  latest(count: number): TakenBranch[] {
    return this.before(WORDS / 2, count);
  }

  save(): TakenBranch[] {
    return this.latest(TRAIL_LENGTH);
  }

  /** The last branches that the oldest `pairs` of the ring stand for, `count` at most. */
  private before(pairs: number, count: number): TakenBranch[] {
    const { words } = this;
    const plain: TakenBranch[] = [];
    for (; pairs > 0 && plain.length < count; pairs--) {
      const at = ((this.position[0] >> 2) + 2 * (pairs - 1)) & (WORDS - 1);
      const [from, to] = [words[at] >>> 0, words[at + 1] >>> 0];
      if (from % 2 === 1 && from < 2 * TRAIL_LENGTH) {
        const [period, wanted] = [(from + 1) / 2, count - plain.length];
        const earlier = this.before(pairs - 1, Math.max(period, wanted - to * period));
        const iteration = earlier.slice(-period);
        for (let i = 0; i < to && i * period < wanted; i++) earlier.push(...iteration);
        return [...earlier, ...plain.reverse()].slice(-count);
      }
      if (from !== 0) plain.push({ from, to });
    }
    return plain.reverse();
  }

  restore(branches: TakenBranch[]): void {
    this.words.fill(0);
    this.position[0] = 0;
    for (const { from, to } of branches) this.add(from, to);
  }
}
