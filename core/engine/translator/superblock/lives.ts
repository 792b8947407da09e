import type { Op } from './ops.js';

/** A value that a store needs within so many ops cannot drift far. */
const SOON = 48;

/** Where in a superblock's order each value is needed. */
export class Lives {
  private readonly lastUse = new Map<Op, number>();
  /** The place of the first store that depends on it. */
  private readonly due = new Map<Op, number>();

  /** The test for mishaps comes after the `early` ops, and then either the `late` or the `undoings`. */
  constructor(
    private readonly early: Op[],
    late: Op[],
    undoings: Op[],
  ) {
    const { lastUse, due } = this;
    const all = [...early, ...late, ...undoings];
    for (let i = all.length - 1; i >= 0; i--) {
      const op = all[i];
      const needed = op.does.role === 'store' && i < early.length ? i : (due.get(op) ?? Infinity);
      for (const input of op.inputs) {
        lastUse.set(input, lastUse.get(input) ?? i);
        due.set(input, Math.min(due.get(input) ?? Infinity, needed));
      }
    }
  }

  /** The values that an early op is the last to use. */
  endingAt(place: number): Op[] {
    return [...new Set(this.early[place].inputs)].filter(
      (input) => input.does.role !== 'constant' && this.lastUse.get(input) === place,
    );
  }

  /** The arithmetic between two places whose results live on, and are not soon needed by a store. */
  adrift(from: number, to: number): Op[] {
    const { early, lastUse, due } = this;
    return early
      .slice(from, to)
      .filter(
        (op) => !op.does.role && (lastUse.get(op) ?? 0) >= to && (due.get(op) ?? 0) >= to + SOON,
      );
  }
}
