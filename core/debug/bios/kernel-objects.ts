/** Reads DSP/BIOS 5's semaphores, and how much of each stack has been used. */
import type { Range } from '../../util/ranges.js';
import { hex } from '../../util/text.js';
import type { Target } from '../target.js';
import { elementsOf, nameOf, objectsOf, viewOf } from './tasks.js';

/** Offsets in a SEM object. A task waits in the queue by the first element of its own object. */
const SEM = { count: 16, queue: 20, name: 28 };
/** The kernel fills a new task's stack with the first word, and the system stack with the second. */
const STAMPS = [0xbebebebe, 0x00c0ffee];
const LARGEST_STACK = 16 * 2 ** 20;

export interface Semaphore {
  handle: number;
  name: string;
  count: number;
  /** The handles of the tasks that wait for it, in their order. */
  waiting: number[];
}

export function semaphoresOf(target: Target): Semaphore[] {
  const memory = viewOf(target);
  return objectsOf(target, 'semaphores').map((handle) => ({
    handle,
    name: nameOf(target, handle, SEM.name) ?? hex(handle),
    count: memory.word(handle + SEM.count) | 0,
    waiting: elementsOf(memory, handle + SEM.queue),
  }));
}

/** The stack of `main` and of interrupts. */
export function systemStackOf({ symbols }: Target): Range | undefined {
  const [start, last] = ['HWI_STKTOP', 'HWI_STKBOTTOM'].map((name) => symbols.address(name));
  return start === undefined || last === undefined ? undefined : { start, end: last + 8 };
}

/** The most bytes of a stack that were ever in use: all of it, if it has overflowed or has no stamps. */
export function stackPeakOf(target: Target, { start, end }: Range): number {
  const bytes = target.peek(start, Math.max(0, Math.min(end - start, LARGEST_STACK)));
  const words = new Uint32Array(bytes.buffer, 0, bytes.length >> 2);
  const used = words.findIndex((word) => !STAMPS.includes(word));
  return Math.max(0, end - start - 4 * (used < 0 ? words.length : used));
}
