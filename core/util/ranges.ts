/** Ranges of addresses, and searches among them. */
import { firstAbove } from './search.js';

export interface Range {
  start: number;
  /** The first address after the range. */
  end: number;
}

/** Sorts ranges by address, and keeps only the first of any that overlap. */
export function disjoint<T extends Range>(ranges: readonly T[]): T[] {
  let reached = 0;
  return ranges
    .toSorted((a, b) => a.start - b.start)
    .filter(({ start, end }) => start >= reached && end > start && (reached = end));
}

function lastUpTo<T>(
  sorted: readonly T[],
  address: number,
  key: (item: T) => number,
): T | undefined {
  const above = firstAbove(sorted, address, key);
  return above > 0 ? sorted[above - 1] : undefined;
}

export function rangeAt<T extends Range>(sorted: readonly T[], address: number): T | undefined {
  const range = lastUpTo(sorted, address, ({ start }) => start);
  return range && address < range.end ? range : undefined;
}

/** The row in force at an address, where each holds until the next. */
export function rowAt<T extends { address: number }>(
  sorted: readonly T[] | undefined,
  address: number,
): T | undefined {
  return lastUpTo(sorted ?? [], address, (row) => row.address);
}
