/** Binary search. */

/** The index of the first item whose key is above `key`, or else the length. */
export function firstAbove<T>(
  sorted: readonly T[],
  key: number,
  keyOf: (item: T) => number,
): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (keyOf(sorted[middle]) <= key) low = middle + 1;
    else high = middle;
  }
  return low;
}
