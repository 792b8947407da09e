/**
 * The few ranges by which translated code tells a watched address from the others on its page. They
 * hold only the low bits of addresses, in which the aliases of a memory agree.
 */
import type { Range } from '../util/ranges.js';
import type { Direction } from './region.js';

export const WATCHED_BITS = 0xff_ffff;
/** Each costs every access a comparison. */
const MOST_RANGES = 4;

export type WatchedRanges = Record<Direction, readonly Range[]>;
export const NOTHING_WATCHED: WatchedRanges = { read: [], write: [] };

/** Covers ranges with no more than a few, by closing the smallest gaps. */
export function covering(ranges: readonly Range[]): Range[] {
  const merged: Range[] = [];
  const low = ranges.map(({ start, end }) => ({
    start: start & WATCHED_BITS,
    end: (start & WATCHED_BITS) + end - start,
  }));
  for (const range of low.sort((a, b) => a.start - b.start)) {
    const last = merged.at(-1);
    if (last && range.start <= last.end) last.end = Math.max(last.end, range.end);
    else merged.push(range);
  }
  const gapBefore = (i: number): number => merged[i].start - merged[i - 1].end;
  const widest = [...merged.keys()].slice(1).sort((a, b) => gapBefore(b) - gapBefore(a));
  const firsts =
    merged.length === 0 ? [] : [0, ...widest.slice(0, MOST_RANGES - 1)].sort((a, b) => a - b);
  return firsts.map((first, i) => ({
    start: merged[first].start,
    end: merged[(firsts.at(i + 1) ?? merged.length) - 1].end,
  }));
}
