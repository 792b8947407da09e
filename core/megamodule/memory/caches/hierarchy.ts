/** Moves lines between the three caches and memory. */
import type { Chip } from '../../../chip/chip.js';
import { GLOBAL_OFFSET } from '../internal-memory.js';
import { Hazards } from './hazards.js';
import { Lines, MISS, type Level } from './lines.js';
import { Shortcuts } from './shortcuts.js';

/** What the controllers' registers say. */
export interface CacheControls {
  frozen(level: Level): boolean;
  /** Whether the MAR of an external address lets it be cached. */
  cacheable(address: number): boolean;
  /** Changes whenever either answer may have. */
  key(): number;
}

export type Action = 'write back' | 'write back and invalidate' | 'invalidate';

const EVERYTHING = 2 ** 32;

/** The global form of an address that may be local. The result is signed, which is quicker. */
export const globalOf = (address: number): number =>
  address >>> 24 === 0 ? address + GLOBAL_OFFSET : address | 0;

export const isExternal = (global: number): boolean => global >>> 24 !== GLOBAL_OFFSET >>> 24;

/** The RAM of L1P and L1D is never cached. */
export const isLevelOne = (global: number): boolean => global >>> 21 === 0x10e0_0000 >>> 21;

export class Hierarchy {
  readonly L1P: Lines;
  readonly L1D: Lines;
  readonly L2: Lines;
  readonly hazards: Hazards;
  readonly shortcuts: Shortcuts;

  constructor(
    private readonly chip: Chip,
    readonly controls: CacheControls,
  ) {
    const shortcuts = (this.shortcuts = new Shortcuts(chip.bus.arena));
    const changed = (address: number, { name, lineSize }: Lines): void => {
      shortcuts.forget(address, lineSize);
      if (name === 'L1P') shortcuts.setCode(address, false);
    };
    this.L1P = new Lines(chip, 'L1P', changed);
    this.L1D = new Lines(chip, 'L1D', changed);
    this.L2 = new Lines(chip, 'L2', changed);
    this.hazards = new Hazards(chip);
  }

  /** Whether a miss brings the line in. */
  allocates(lines: Lines, address: number): boolean {
    if (lines.state.sets === 0 || this.controls.frozen(lines.name)) return false;
    if (lines === this.L1P) return true;
    return isExternal(address) ? this.controls.cacheable(address) : lines === this.L1D;
  }

  /** Records a hit. */
  use(lines: Lines, slot: number): void {
    if (!this.controls.frozen(lines.name)) lines.touch(slot);
  }

  /** Empties the slot that the line of an address would take, and returns it. */
  makeRoom(lines: Lines, address: number): number {
    const slot = lines.victim(address);
    if (lines.state.tags[slot] !== MISS) {
      this.writeBack(lines, slot);
      this.invalidate(lines, slot);
    }
    return slot;
  }

  /** Fills an empty slot from the L2 line in `source`, or if that is MISS from memory. */
  fill(lines: Lines, slot: number, address: number, offset: number, source: number): void {
    const { lineSize } = lines;
    lines.claim(slot, address, offset);
    if (source !== MISS) return lines.copy(slot, this.L2, source, address & -lineSize, lineSize);
    lines.read(slot);
  }

  /** Acts on every line that a range touches or, without a range, on the whole cache. */
  operate(level: Level, action: Action, start = 0, length = EVERYTHING): void {
    const lines = this[level];
    if (level === 'L2') {
      if (action !== 'write back') this.operate('L1P', 'invalidate', start, length);
      this.operate('L1D', action, start, length);
    }
    const from = length === EVERYTHING ? 0 : globalOf(start) >>> 0;
    for (const slot of lines.within(from, length)) {
      if (action !== 'invalidate') this.writeBack(lines, slot);
      else if (lines.state.dirty[slot]) this.hazards.checkDiscard(lines, slot, from, length);
      if (action !== 'write back') this.invalidate(lines, slot);
    }
  }

  /** A new mode empties one cache, and leaves the others alone. */
  resize(level: Level, size: number): void {
    const lines = this[level];
    if (size === lines.size) return;
    for (const slot of lines.within(0, EVERYTHING)) {
      this.writeBack(lines, slot);
      this.invalidate(lines, slot);
    }
    lines.size = size;
    this.shortcuts.clear();
  }

  private writeBack(lines: Lines, slot: number): void {
    const { L2 } = this;
    const { dirty, homes, counts } = lines.state;
    if (!dirty[slot]) return;
    dirty[slot] = 0;
    counts.writeBacks++;
    const address = lines.addressOf(slot);
    const below = lines === L2 ? MISS : L2.find(address);
    if (below === MISS) {
      this.hazards.checkWriteBack(lines, slot);
      this.chip.bus.arena.markWritten(homes[slot]);
      lines.write(slot);
      lines.unmark(slot);
    } else {
      L2.copy(below, lines, slot, address, lines.lineSize);
      L2.state.dirty[below] = 1;
    }
    if (lines !== L2) this.codeChanged(lines, slot);
  }

  private invalidate(lines: Lines, slot: number): void {
    if (lines !== this.L1D && this.differsFromBelow(lines, slot)) this.codeChanged(lines, slot);
    lines.invalidate(slot);
  }

  /** Whether a fetch would get other bytes without this line. */
  private differsFromBelow(lines: Lines, slot: number): boolean {
    const { L2 } = this;
    const address = lines.signedAddressOf(slot);
    const below = lines === L2 ? MISS : L2.find(address);
    return lines.differsFrom(
      slot,
      below === MISS ? lines.state.homes[slot] : L2.offsetOf(below) + (address & (L2.lineSize - 1)),
    );
  }

  /** Has the line's code decoded again. Notifying as the host keeps watchpoints from triggering. */
  private codeChanged(lines: Lines, slot: number): void {
    const { bus } = this.chip;
    bus.notify(bus.map.global(lines.addressOf(slot)), lines.lineSize, 'write', 'host');
  }
}
