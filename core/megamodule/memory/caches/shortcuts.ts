/** Keeps the shortcuts for translated code in step with the caches' lines. */
import { PAGE_SIZE, type Arena } from '../../../bus/arena.js';
import {
  CODE_LINE_BITS,
  DATA_LINE_BITS,
  FETCHING,
  NO_LINE,
  SHORTCUT,
  SHORTCUTS,
} from '../../../bus/cache-shortcuts.js';
import type { Direction } from '../../../bus/region.js';
import type { Lines } from './lines.js';

/** Where an access ends that changes no line. Only the first is served by L1D. */
export const OUTCOMES = ['L1D', 'L1 RAM', 'L2 RAM', 'L2', 'external'] as const;
export type Outcome = (typeof OUTCOMES)[number];

const LINE_SIZE = 1 << DATA_LINE_BITS;

export class Shortcuts {
  readonly read: Int32Array;
  readonly write: Int32Array;
  readonly code: Int32Array;
  readonly fetching: Int32Array;
  /** The accesses that have taken shortcuts, by outcome: the loads, and then the stores. */
  readonly tallies: Int32Array;
  /** Takes what an access to plain memory has no use for. */
  private readonly scratch: number;

  constructor(arena: Arena) {
    this.read = arena.allocateWords(SHORTCUTS * SHORTCUT.size);
    this.write = arena.allocateWords(SHORTCUTS * SHORTCUT.size);
    this.code = arena.allocateWords(SHORTCUTS);
    const words = arena.allocateWords(FETCHING.size + 2 * OUTCOMES.length);
    this.fetching = words.subarray(0, FETCHING.size);
    this.tallies = words.subarray(FETCHING.size);
    this.scratch = arena.allocate(PAGE_SIZE) + PAGE_SIZE / 2;
    this.clear();
  }

  clear(): void {
    this.read.fill(NO_LINE);
    this.write.fill(NO_LINE);
    this.code.fill(NO_LINE);
  }

  /** Drops those of a range. Its aliases have the same places in the tables. */
  forget(start: number, length: number): void {
    for (
      let at = start & -LINE_SIZE, left = length + (start & (LINE_SIZE - 1));
      left > 0;
      left -= LINE_SIZE
    ) {
      const entry = entryOf(at);
      this.read[entry] = this.write[entry] = NO_LINE;
      at = (at + LINE_SIZE) | 0;
    }
  }

  setCode(address: number, isHeld: boolean): void {
    const line = address >>> CODE_LINE_BITS;
    this.code[line & (SHORTCUTS - 1)] = isHeld ? line : NO_LINE;
  }

  /** Leads an address to plain memory, at an offset in the arena. */
  toMemory(kind: Direction, address: number, outcome: Outcome, offset: number): void {
    const table = this[kind];
    const at = entryOf(address);
    const tally = OUTCOMES.indexOf(outcome) + (kind === 'write' ? OUTCOMES.length : 0);
    table[at + SHORTCUT.line] = address >>> DATA_LINE_BITS;
    table[at + SHORTCUT.data] = offset & -LINE_SIZE;
    table[at + SHORTCUT.tally] = this.tallies.byteOffset + 4 * tally;
    for (let word = SHORTCUT.uses; word < SHORTCUT.size; word++)
      table[at + word] = this.scratch + LINE_SIZE * word;
  }

  /** Leads an address to a cache's slot. A frozen cache does not note the use. */
  toLine(kind: Direction, address: number, lines: Lines, slot: number, isFrozen: boolean): void {
    const { data, marks, storers, dirty, used } = lines.state;
    const position = lines.position(slot, address) & -LINE_SIZE;
    const table = this[kind];
    const at = entryOf(address);
    this.toMemory(kind, address, lines.name === 'L1D' ? 'L1D' : 'L2', data.byteOffset + position);
    table[at + SHORTCUT.marks] = marks.byteOffset + position;
    table[at + SHORTCUT.storers] = storers.byteOffset + position;
    table[at + SHORTCUT.dirty] = dirty.byteOffset + slot;
    if (isFrozen) return;
    table[at + SHORTCUT.uses] = lines.uses.byteOffset;
    table[at + SHORTCUT.used] = used.byteOffset + 8 * slot;
  }
}

const entryOf = (address: number): number =>
  ((address >>> DATA_LINE_BITS) & (SHORTCUTS - 1)) * SHORTCUT.size;
