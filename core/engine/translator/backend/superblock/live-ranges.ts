/** Where in a superblock's schedule each value is last needed. */
import type { Op } from './ops.js';

/** V8 cannot delay by much a value that a store needs within this many ops. */
const SOON = 48;

export class LiveRanges {
  private readonly lastUse = new Map<Op, number>();
  /** For each value, the position of the first store that depends on it. */
  private readonly due = new Map<Op, number>();

  /**
   * The deferred guards are tested after the `early` ops. Then come either the `late` ops or the
   * `rollback`.
   */
  constructor(
    private readonly early: Op[],
    late: Op[],
    rollback: Op[],
  ) {
    const { lastUse, due } = this;
    const all = [...early, ...late, ...rollback];
    for (let i = all.length - 1; i >= 0; i--) {
      const op = all[i];
      const needed =
        op.instruction.role === 'store' && i < early.length ? i : (due.get(op) ?? Infinity);
      for (const input of op.inputs) {
        lastUse.set(input, lastUse.get(input) ?? i);
        due.set(input, Math.min(due.get(input) ?? Infinity, needed));
      }
    }
  }

  /** The values that an early op is the last to use. */
  endingAt(place: number): Op[] {
    return [...new Set(this.early[place].inputs)].filter(
      (input) => input.instruction.role !== 'constant' && this.lastUse.get(input) === place,
    );
  }

  /**
   * The arithmetic between two positions that V8 would delay: its results live on, and no store
   * needs them soon.
   */
  delayable(from: number, to: number): Op[] {
    const { early, lastUse, due } = this;
    return early
      .slice(from, to)
      .filter(
        (op) =>
          !op.instruction.role && (lastUse.get(op) ?? 0) >= to && (due.get(op) ?? 0) >= to + SOON,
      );
  }
}
