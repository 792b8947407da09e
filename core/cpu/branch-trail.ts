import type { Arena } from '../bus/arena.js';

export interface TakenBranch {
  from: number;
  to: number;
}

export const TRAIL_LENGTH = 256;
/** A pair that is from here, where no instruction can be, counts further repeats of the one before. */
export const REPEATS = 1;
/** Two pairs stand for one branch at least. */
export const TRAIL_BYTES = 2 * 8 * TRAIL_LENGTH;
const WORDS = TRAIL_BYTES / 4;

/** The last branches taken, for fault reports. */
export class BranchTrail {
  /** A ring of pairs, and after it the offset in bytes of the next. */
  readonly words: Int32Array;

  constructor(arena: Arena) {
    this.words = arena.allocateWords(WORDS + 1);
  }

  add(from: number, to: number): void {
    const { words } = this;
    const position = words[WORDS];
    words[position >> 2] = from;
    words[(position >> 2) + 1] = to;
    words[WORDS] = (position + 8) & (TRAIL_BYTES - 1);
  }

  /** Oldest first. */
  save(): TakenBranch[] {
    const { words } = this;
    const branches: TakenBranch[] = [];
    for (let back = 2, repeats = 0; back <= WORDS; back += 2) {
      const at = ((words[WORDS] >> 2) - back) & (WORDS - 1);
      const [from, to] = [words[at] >>> 0, words[at + 1] >>> 0];
      const count = from === REPEATS || from === 0 ? 0 : repeats + 1;
      for (let i = 0; i < count && branches.length < TRAIL_LENGTH; i++) branches.push({ from, to });
      repeats = from === REPEATS ? to : 0;
    }
    return branches.reverse();
  }

  restore(branches: TakenBranch[]): void {
    this.words.fill(0);
    for (const { from, to } of branches) this.add(from, to);
  }
}
