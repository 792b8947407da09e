/** Carries loads, stores and fetches to memories and registers. */
import type { Range } from '../util/ranges.js';
import { hex } from '../util/text.js';
import { IN_PAGE, PAGE_BITS, PAGE_SIZE, type Arena } from './arena.js';
import { Fault } from './fault.js';
import { inBank, MemoryMap } from './memory-map.js';
import type {
  Access,
  AccessKind,
  AccessMonitor,
  CacheLayer,
  Direction,
  Master,
  MemoryRegion,
  Observer,
  PortRegion,
  Probe,
  Verdict,
  Waiter,
} from './region.js';
import { covering, NOTHING_WATCHED, WATCHED_BITS, type WatchedRanges } from './watched-ranges.js';

const PAGES = 2 ** (32 - PAGE_BITS);
export const PAGE_TABLE_BYTES = (4 * 4 + 1) * PAGES;
/** After so many writes to watched pages, translated code pays to check each address. */
const BUSY_WRITES = 2000;

const lowBytes = (value: number, size: number): number =>
  size === 4 ? value | 0 : value & ((1 << (8 * size)) - 1);

export function unmappedFault({ address, size, kind }: Access): Fault {
  if (kind === 'fetch')
    return new Fault('bad-fetch', `there is no memory to execute at ${hex(address)}`);
  const verb = kind === 'read' ? 'load from' : 'store to';
  return new Fault(
    'bad-access',
    `${size}-byte ${verb} ${hex(address)}, where the chip has no memory`,
  );
}

/**
 * Plain RAM is reached through two page tables, filled on first use. All else, and every page that
 * an observer wants, takes the slow path through the map.
 */
export class Bus {
  readonly map = new MemoryMap();
  /** Decides what becomes of an access to a reserved address. If it returns, a read gives zero. */
  onUnmapped: (access: Access) => void = (access) => {
    throw unmappedFault(access);
  };

  /** The DMA channel whose accesses are on the bus, as in `EDMA3 channel 5`. */
  channel: string | undefined;

  caches: CacheLayer | undefined = undefined;

  monitor: AccessMonitor | undefined = undefined;
  waiter: Waiter | undefined = undefined;
  /** Called when the CPU writes a register, or reads one that has a probe. */
  onPortAccess: () => void = () => {};

  /** Counts the accesses that took the slow path. */
  transfers = 0;
  /** Counts the times that the page tables were emptied. */
  flushes = 0;

  /** Whether the CPU has ever loaded or stored RAM outside the `window`. */
  hasDataOutsideWindow = false;

  private openRegion: MemoryRegion | undefined = undefined;
  private readonly view: DataView;
  /** By page number, the page's place in the arena, or 0 if it takes the slow path. */
  private readonly readable: Int32Array;
  private readonly writable: Int32Array;
  /**
   * The same for translated code. These also have pages that are watched only within `watchedRanges`,
   * and those that are reached through the caches.
   */
  readonly open: Record<Direction, Int32Array>;
  /** 1 for each page of the `window` that is open for writing. */
  readonly writableInWindow: Uint8Array;
  /** The writes to watched pages since no write was watched. */
  private watchedWrites = 0;
  private readonly filled = new Set<number>();
  private readonly probes = new Map<number, Probe>();
  /** The blocks of the registers that the CPU has written, and that no observer wants. */
  private readonly unobserved = new Map<number, PortRegion>();
  private readonly observers: Observer[] = [];
  private readonly verdictInputs: (() => unknown)[] = [];

  constructor(readonly arena: Arena) {
    this.view = arena.view;
    this.readable = arena.allocateWords(PAGES);
    this.writable = arena.allocateWords(PAGES);
    this.open = { read: arena.allocateWords(PAGES), write: arena.allocateWords(PAGES) };
    this.writableInWindow = new Uint8Array(
      arena.bytes.buffer,
      arena.allocateAt('table', PAGES),
      PAGES,
    );
  }

  /** From now on the CPU reaches RAM only through `caches`. */
  useCaches(caches: CacheLayer): void {
    this.flushPageTables();
    this.caches = caches;
  }

  // The CPU's accesses. Addresses may arrive signed.

  load8(address: number): number {
    this.monitor?.load(address);
    const page = this.readable[address >>> PAGE_BITS];
    return page ? this.view.getUint8(page + (address & IN_PAGE)) : this.read(address, 1, 'cpu');
  }

  load16(address: number): number {
    this.monitor?.load(address);
    const page = this.readable[address >>> PAGE_BITS];
    if (!page) return this.read(address, 2, 'cpu');
    return this.view.getUint16(page + (address & IN_PAGE), true);
  }

  load32(address: number): number {
    this.monitor?.load(address);
    const page = this.readable[address >>> PAGE_BITS];
    if (!page) return this.read(address, 4, 'cpu');
    return this.view.getInt32(page + (address & IN_PAGE), true);
  }

  loadUnaligned32(address: number): number {
    if (this.isOneAccess(this.readable, address)) return this.load32(address);
    let value = 0;
    for (let i = 0; i < 4; i++) value |= this.load8(address + i) << (8 * i);
    return value;
  }

  store8(address: number, value: number): void {
    this.monitor?.store(address, this.offsetOf(address));
    const page = this.writable[address >>> PAGE_BITS];
    if (page) this.view.setUint8(page + (address & IN_PAGE), value);
    else this.write(address, 1, value, 'cpu');
  }

  store16(address: number, value: number): void {
    this.monitor?.store(address, this.offsetOf(address));
    const page = this.writable[address >>> PAGE_BITS];
    if (page) this.view.setUint16(page + (address & IN_PAGE), value, true);
    else this.write(address, 2, value, 'cpu');
  }

  store32(address: number, value: number): void {
    this.monitor?.store(address, this.offsetOf(address));
    const page = this.writable[address >>> PAGE_BITS];
    if (page) this.view.setInt32(page + (address & IN_PAGE), value, true);
    else this.write(address, 4, value, 'cpu');
  }

  storeUnaligned32(address: number, value: number): void {
    if (this.isOneAccess(this.writable, address)) this.store32(address, value);
    else for (let i = 0; i < 4; i++) this.store8(address + i, value >> (8 * i));
  }

  private isOneAccess(table: Int32Array, address: number): boolean {
    if ((address & 3) === 0) return true;
    // A monitor is told of one word for each access, so a straddling one goes byte by byte.
    if (this.monitor) return false;
    return table[address >>> PAGE_BITS] !== 0 && (address & IN_PAGE) <= PAGE_SIZE - 4;
  }

  /** Where in the arena the memory at an address lies. */
  offsetOf(address: number): number | undefined {
    const page = this.writable[address >>> PAGE_BITS] || this.readable[address >>> PAGE_BITS];
    return page ? page + (address & IN_PAGE) : this.map.offsetOf(address >>> 0);
  }

  /** The probe of the register at an address. A register that an observer wants has none. */
  probeAt(address: number): Probe | undefined {
    const { probes } = this;
    const known = probes.get(address);
    if (known) return known;
    const region = this.isObserved(address >>> PAGE_BITS, 'read')
      ? undefined
      : this.map.find(address >>> 0);
    const probe =
      region && 'port' in region ? region.port.probe?.((address >>> 0) - region.start) : undefined;
    if (probe) probes.set(address, probe);
    return probe;
  }

  fetch(address: number): number {
    return this.transfer({ address, size: 4, kind: 'fetch', master: 'cpu' }, 0);
  }

  /** Where in the arena a fetch from here finds its word until `remap`, or 0 if each has to be made. */
  placeOfCode(address: number): number {
    const region = this.map.find(address);
    if (this.caches || !region || 'port' in region || region.logic) return 0;
    const verdict = this.judge(region, { address, size: 4, kind: 'fetch', master: 'cpu' });
    return verdict === 'open' ? region.bank.offset + inBank(region, address) : 0;
  }

  // Aligned accesses by any master.

  read(address: number, size: number, master: Master): number {
    if (this.caches && master === 'cpu') {
      const page = this.open.read[address >>> PAGE_BITS];
      if (page) return this.caches.load(address, page + (address & IN_PAGE), size);
    }
    const probe = master === 'cpu' ? this.probes.get(address) : undefined;
    const word = probe && (this.waiter?.valueDuringWait(probe) ?? this.readIfPure(probe));
    if (word !== undefined) return lowBytes(word, size);
    return this.transfer({ address: address >>> 0, size, kind: 'read', master }, 0);
  }

  private readIfPure(probe: Probe): number | undefined {
    if (!probe.readIsPure()) return undefined;
    this.transfers++;
    this.monitor?.readPort(probe);
    this.onPortAccess();
    return probe.read();
  }

  write(address: number, size: number, value: number, master: Master): void {
    if (this.caches && master === 'cpu') {
      const page = this.open.write[address >>> PAGE_BITS];
      if (page) return this.caches.store(address, page + (address & IN_PAGE), size, value);
    }
    this.transfer({ address: address >>> 0, size, kind: 'write', master }, lowBytes(value, size));
  }

  /** The CPU's write to a register. It does nothing and gives false elsewhere, or if an observer wants it. */
  writePort(address: number, size: number, value: number): boolean {
    let region = this.unobserved.get(address);
    if (!region) {
      const found = this.map.find(address >>> 0);
      if (!found || !('port' in found) || this.isObserved(address >>> PAGE_BITS, 'write'))
        return false;
      this.unobserved.set(address, (region = found));
    }
    const access: Access = { address: address >>> 0, size, kind: 'write', master: 'cpu' };
    region.port.write(access.address - region.start, lowBytes(value, size), access);
    return true;
  }

  /** Makes accesses in the name of a DMA channel. */
  asChannel(channel: string, accesses: () => void): void {
    const outer = this.channel;
    this.channel = channel;
    try {
      accesses();
    } finally {
      this.channel = outer;
    }
  }

  private transfer(access: Access, value: number): number {
    const { address, size, kind, master } = access;
    const region = this.map.find(address);
    this.transfers++;
    if (!region || ('port' in region && kind === 'fetch')) {
      if (kind === 'fetch') throw unmappedFault(access);
      this.monitor?.noteSideEffect();
      this.onUnmapped(access);
      return 0;
    }
    if ('port' in region) {
      const probe = master === 'cpu' && kind === 'read' ? this.probeAt(address) : undefined;
      this.monitor?.readPort(probe);
      if (probe || (master === 'cpu' && kind === 'write')) this.onPortAccess();
      if (!probe) this.notify(address, size, kind, master);
      if (kind === 'read') return region.port.read(address - region.start, access) | 0;
      region.port.write(address - region.start, value, access);
      return 0;
    }

    const verdict = this.judge(region, access);
    if (verdict !== 'open' && kind !== 'fetch') this.monitor?.noteSideEffect();
    if (verdict === 'refused' && kind === 'fetch') {
      throw new Fault('bad-fetch', `${region.name} refused to give code at ${hex(address)}`);
    }
    if (verdict === 'refused' || (kind === 'write' && region.readOnly)) return 0;
    const position = inBank(region, address);
    const offset = region.bank.offset + position;
    const observed = this.notify(region.bank.address + position, size, kind, master);
    if (master === 'cpu' && kind !== 'fetch' && !region.uniform) this.hasDataOutsideWindow = true;
    if (verdict === 'open' && master === 'cpu' && kind !== 'fetch')
      this.openPage(region, address, kind, observed);
    const { logic } = region;
    if (logic && kind === 'write') {
      this.monitor?.noteSideEffect();
      logic.write(position, value, access);
      return 0;
    }
    const answer = logic?.read(position, access);
    if (answer !== undefined) return answer;
    if (kind === 'write') this.arena.markWritten(offset);
    if (this.caches) return this.transferCached(this.caches, access, offset, value);
    if (kind !== 'write') return this.readRam(offset, size);
    for (let i = 0; i < size; i++) this.view.setUint8(offset + i, value >> (8 * i));
    return 0;
  }

  private openPage(
    region: MemoryRegion,
    address: number,
    kind: Direction,
    observed: boolean,
  ): void {
    const position = inBank(region, address);
    if (observed && !this.isWatchedByRange(address, region.bank.address + position, kind)) return;
    const [page, place] = [address >>> PAGE_BITS, (region.bank.offset + position) & ~IN_PAGE];
    this.open[kind][page] = place;
    if (!observed && !this.caches) (kind === 'read' ? this.readable : this.writable)[page] = place;
    if (kind === 'write' && region === this.openRegion) this.writableInWindow[page] = 1;
    this.filled.add(page);
  }

  /** Whether `watchedRanges` has all that observers want of an address's page. */
  private isWatchedByRange(address: number, global: number, kind: Direction): boolean {
    if (this.caches || ((address ^ global) & WATCHED_BITS) !== 0) return false;
    if (this.observers.some((each) => !each.ranges && each.wants(global >>> PAGE_BITS, kind)))
      return false;
    if (kind === 'write' && ++this.watchedWrites === BUSY_WRITES) this.flushPageTables();
    return kind === 'read' || this.watchedWrites >= BUSY_WRITES;
  }

  private transferCached(
    caches: CacheLayer,
    access: Access,
    offset: number,
    value: number,
  ): number {
    const { address, size, kind, master } = access;
    if (kind === 'fetch') return caches.peekCode(address, offset);
    if (master === 'cpu') {
      if (kind === 'read') return caches.load(address, offset, size);
      caches.store(address, offset, size, value);
      return 0;
    }
    const ram = this.arena.bytes;
    if (kind === 'write') for (let i = 0; i < size; i++) ram[offset + i] = value >> (8 * i);
    const bytes = ram.slice(offset, offset + size);
    caches.snoop(master, kind, address, bytes);
    return bytes.reduceRight((word, byte) => (word << 8) | byte, 0);
  }

  judge(region: MemoryRegion, access: Access): Verdict {
    if (access.master === 'host') return 'once';
    if (region === this.openRegion) return 'open';
    const verdict = region.admit?.(access) ?? 'open';
    if (verdict === 'open' && region.uniform) this.openRegion = region;
    return verdict;
  }

  private readRam(offset: number, size: number): number {
    if (size === 4) return this.view.getInt32(offset, true);
    return size === 2 ? this.view.getUint16(offset, true) : this.view.getUint8(offset);
  }

  /** Tells observers of an access within one page. Returns whether any wanted to know. */
  notify(globalAddress: number, size: number, kind: AccessKind, master: Master): boolean {
    let wanted = false;
    if (master !== 'cpu') this.waiter?.beforeAccess(globalAddress, size);
    for (const observer of this.observers) {
      if (!observer.wants(globalAddress >>> PAGE_BITS, kind)) continue;
      if (master !== 'cpu') this.waiter?.endWait();
      if (observer.observe(globalAddress, size, kind, master)) this.monitor?.noteSideEffect();
      wanted = true;
    }
    return wanted;
  }

  isObserved(page: number, kind: AccessKind): boolean {
    return this.observers.some((observer) => observer.wants(page, kind));
  }

  /** The region that admits every access throughout, if any: DDR2, once it is set up. */
  get window(): MemoryRegion | undefined {
    return this.openRegion;
  }

  /** What translated code has to check each address against. It changes only with `flushes`. */
  watchedRanges(): WatchedRanges {
    if (this.caches) return NOTHING_WATCHED;
    const of = (kind: Direction): Range[] =>
      covering(this.observers.flatMap((each) => each.ranges?.(kind) ?? []));
    const write = of('write');
    if (write.length === 0) this.watchedWrites = 0;
    return { read: of('read'), write: this.watchedWrites >= BUSY_WRITES ? write : [] };
  }

  addObserver(observer: Observer): void {
    this.observers.push(observer);
  }

  /** Call when an observer wants more pages. */
  flushPageTables(): void {
    this.waiter?.endWait();
    this.flushes++;
    this.probes.clear();
    this.unobserved.clear();
    for (const page of this.filled) this.readable[page] = this.open.read[page] = 0;
    this.closeForWriting();
    this.filled.clear();
  }

  /** Sends the next write to each page down the slow path. */
  closeForWriting(): void {
    for (const page of this.filled)
      this.writable[page] = this.open.write[page] = this.writableInWindow[page] = 0;
  }

  /** Declares state that a region's verdicts depend on, so that a rewind can detect a change. */
  verdictsDependOn(source: () => unknown): void {
    this.verdictInputs.push(source);
  }

  /** A summary of the state that verdicts depend on. Equal keys mean equal verdicts. */
  get verdictKey(): string {
    return this.verdictInputs.map((source) => source()).join();
  }

  /** Call when a region would no longer give the verdicts that it gave, or RAM was replaced. */
  remap(): void {
    this.waiter?.endWait();
    this.openRegion = undefined;
    this.flushPageTables();
    for (const observer of this.observers) observer.remapped?.();
  }
}
