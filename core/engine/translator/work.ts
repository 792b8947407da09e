import type { Block } from './block.js';

/**
 * Translation goes in pieces, so that a device still answers within milliseconds. It yields what
 * each piece has cost, in units of the work on one instruction.
 */
export type Work<Result = void> = Generator<number, Result, void>;

const WEIGHT_BETWEEN_PAUSES = 10;

export const weightOf = ({ end }: Block): number => 2 + end.instructions;

/** Visits items, each of which costs `weight`, and pauses after every few. */
export function* inPieces<T>(
  items: Iterable<T>,
  weight: number,
  visit: (item: T) => unknown,
): Work {
  let done = 0;
  for (const item of items) {
    visit(item);
    if ((done += weight) < WEIGHT_BETWEEN_PAUSES) continue;
    yield done;
    done = 0;
  }
  yield done;
}
