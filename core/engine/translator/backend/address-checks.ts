/**
 * The conditions under which a range of guest addresses is plain RAM, and where it then lies in the
 * arena. Single accesses, loops and superblocks all build their checks from these.
 */
import { IN_PAGE, PAGE_BITS } from '../../../bus/arena.js';
import type { Word } from '../../../cpu/semantics/word.js';
import { TableLoad, type MemoryWindow, type SharedMemory } from '../ir/shared-memory.js';
import { amountOf } from '../ir/simplify.js';
import { withoutAlignment, type Access } from '../ir/step.js';

export interface AddressRange {
  kind: Access['kind'];
  first: Word;
  /** The distance from `first` to the last byte: less than a page, and 0 if the range cannot cross one. */
  extent: number;
}

export interface CheckedRange {
  /** Words that must all be other than zero. */
  conditions: Word[];
  /** The range begins at `pointer` + `offset` in the arena. Loading from there is safe even if a condition fails. */
  pointer: Word;
  offset: number;
}

/** The window starts at the lowest signed address, so one comparison checks both of its ends. */
export const isInWindow = ({ start, size }: MemoryWindow, first: Word, extent: number): Word =>
  first.lt(start + size - extent);

/** The place in the arena of the page with an address, or 0 if accesses to it take the bus's slow path. */
export const pageOf = (shared: SharedMemory, kind: Access['kind'], address: Word): Word =>
  new TableLoad('load32', [address.shru(PAGE_BITS).shl(2)], shared.pageTables[kind]);

/** With a window, a range outside it fails. Without one, the page tables decide. */
export function checkRange(
  shared: SharedMemory,
  window: MemoryWindow | undefined,
  { kind, first, extent }: AddressRange,
): CheckedRange {
  const [unaligned, alignment] = withoutAlignment(first);
  const ends = extent === 0 ? [unaligned] : [first, first.add(extent)];
  if (window) {
    const isOpen = (address: Word): Word =>
      new TableLoad('load8', [address.shru(PAGE_BITS)], shared.windowPages[kind]);
    const byPage = kind === 'store' || window.watched;
    return {
      conditions: byPage ? ends.map(isOpen) : [isInWindow(window, ends[0], extent)],
      pointer: unaligned.and((window.size - 1) & alignment),
      offset: window.offset,
    };
  }
  const pages = ends.map((address) => pageOf(shared, kind, address));
  const pointer = pages[0].add(unaligned.and(IN_PAGE & alignment));
  if (extent === 0) return { conditions: pages, pointer, offset: 0 };
  // A range may run into the next page only if that page follows in the arena too.
  const isWhole = pages[1].add(ends[1].and(IN_PAGE)).sub(pointer).eq(extent);
  return { conditions: [...pages, isWhole], pointer, offset: 0 };
}

/**
 * A word that is not zero where one of these conditions fails. V8 moves the code for that out of the
 * way, unless the word is a comparison with zero.
 */
export function failureOf(condition: Word): Word {
  const limit = amountOf(condition, 'lt');
  return limit === undefined ? condition.lt(1) : condition.inputs[0].gt(limit - 1);
}
