/** Translation is done in slices, so that a device still answers within milliseconds. */

/** Work that can pause. It yields the cost of what it has just done, where one instruction costs 1. */
export type Work<Result = void> = Generator<number, Result, void>;

const WEIGHT_BETWEEN_PAUSES = 10;

/** Visits items, each of which costs `weight`, and pauses after every few. */
export function* inSlices<T>(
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
