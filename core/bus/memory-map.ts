/** Finds the region that answers at an address. */
import type { MemoryRegion, Region } from './region.js';

const CACHE_SLOTS = 509;

export class MemoryMap {
  private readonly all: Region[] = [];
  private readonly byTopByte: Region[][] = Array.from({ length: 256 }, () => []);
  /** A cache of look-ups: dozens of blocks share a top byte, and programs reuse a few registers. */
  private readonly recentAddresses = new Float64Array(CACHE_SLOTS).fill(NaN);
  private readonly recent: (Region | undefined)[] = Array.from({ length: CACHE_SLOTS });

  /** Where regions overlap, the one added first answers. */
  add(region: Region): void {
    this.all.push(region);
    const last = (region.start + region.size - 1) >>> 24;
    for (let top = region.start >>> 24; top <= last; top++) this.byTopByte[top].push(region);
  }

  get regions(): readonly Region[] {
    return this.all;
  }

  find(address: number): Region | undefined {
    const slot = (address >>> 2) % CACHE_SLOTS;
    if (this.recentAddresses[slot] === address) return this.recent[slot];
    for (const region of this.byTopByte[address >>> 24]) {
      if (address < region.start || address - region.start >= region.size) continue;
      this.recentAddresses[slot] = address;
      return (this.recent[slot] = region);
    }
    return undefined;
  }

  /** The global address, which stands for every alias of an address. */
  global(address: number): number {
    const region = this.find(address);
    return region && 'bank' in region ? region.bank.address + inBank(region, address) : address;
  }

  /** Where in the arena the memory at an address lies. */
  offsetOf(address: number): number | undefined {
    const region = this.find(address);
    return region && 'bank' in region ? region.bank.offset + inBank(region, address) : undefined;
  }

  /** The first address of a range at which `accepts` finds no suitable region. */
  firstGap(
    address: number,
    length: number,
    accepts: (region: Region) => boolean,
  ): number | undefined {
    for (let at = address; at < address + length;) {
      const region = at <= 0xffffffff ? this.find(at) : undefined;
      if (!region || !accepts(region)) return at;
      at = region.start + region.size;
    }
    return undefined;
  }
}

/** The offset of an address within its region's bank. */
export function inBank(region: MemoryRegion, address: number): number {
  const offset = address - region.start;
  // The remainder of a large number is slow.
  return offset < region.bank.size ? offset : offset % region.bank.size;
}

export function isRam(region: Region): boolean {
  return 'bank' in region && !region.readOnly;
}
