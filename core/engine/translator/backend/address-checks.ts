/**
 * The conditions under which a range of guest addresses is plain RAM, and where it then lies in the
 * arena. Single accesses, loops and superblocks all build their checks from these.
 */
import { IN_PAGE, PAGE_BITS } from '../../../bus/arena.js';
import { WATCHED_BITS } from '../../../bus/watched-ranges.js';
import { word, type Word } from '../../../cpu/semantics/word.js';
import { TableLoad, type MemoryWindow, type SharedMemory } from '../ir/shared-memory.js';
import { withoutAlignment, type Access } from '../ir/step.js';

export interface AddressRange {
  kind: Access['kind'];
  first: Word;
  /** The distance from `first` to the last byte: less than a page, and 0 if the range cannot cross one. */
  extent: number;
  /** Its bytes. With 0, the caller minds the watched ranges. */
  size: number;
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

/** The conditions that the bytes from `first` on, and `extent` more, touch no watched range. */
export function avoidsWatched(
  { instruments }: SharedMemory,
  kind: Access['kind'],
  first: Word,
  extent: Word | number,
): Word[] {
  return instruments.watched[kind === 'load' ? 'read' : 'write'].map(({ start, end }) => {
    const last = Math.min(end - start - 1, WATCHED_BITS);
    if (typeof extent === 'number')
      return first
        .add(extent - start)
        .and(WATCHED_BITS)
        .gt(last + extent);
    return first.add(extent).sub(start).and(WATCHED_BITS).gt(extent.add(last));
  });
}

/** Like `pageOf`, but 0 also if the bytes are watched, or lie behind caches. */
export function plainPageOf(shared: SharedMemory, { kind, size }: Access, address: Word): Word {
  if (shared.instruments.caches) return word(0);
  return avoidsWatched(shared, kind, address, size - 1).reduce(
    (page, avoids) => avoids.select(page, 0),
    pageOf(shared, kind, address),
  );
}

/** With a window, a range outside it fails. Without one, the page tables decide. */
export function checkRange(
  shared: SharedMemory,
  window: MemoryWindow | undefined,
  range: AddressRange,
): CheckedRange {
  const { kind, first, size } = range;
  const checked = checkPages(shared, window, range);
  if (size > 0) checked.conditions.push(...avoidsWatched(shared, kind, first, size - 1));
  return checked;
}

function checkPages(
  shared: SharedMemory,
  window: MemoryWindow | undefined,
  { kind, first, extent }: AddressRange,
): CheckedRange {
  const [unaligned, alignment] = withoutAlignment(first);
  const ends = extent === 0 ? [unaligned] : [first, first.add(extent)];
  if (window) {
    const isOpen = (address: Word): Word =>
      new TableLoad('load8', [address.shru(PAGE_BITS)], shared.writableInWindow);
    return {
      conditions: kind === 'store' ? ends.map(isOpen) : [isInWindow(window, ends[0], extent)],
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
  const [low, high] = condition.operation === 'lt' ? condition.inputs : [];
  if (high?.operation === 'constant') return low.gt(high.index - 1);
  return low?.operation === 'constant' ? high.lt(low.index + 1) : condition.lt(1);
}
