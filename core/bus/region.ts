/** The interfaces between the bus and its memories, registers, caches and observers. */
import type { Clock } from '../time/clock.js';
import type { Range } from '../util/ranges.js';
import type { CacheShortcuts } from './cache-shortcuts.js';

/** Who is on the bus. The host is a debugger or script, acting as a master on the HPI would. */
export type Master = 'cpu' | 'dma' | 'host';
export type Direction = 'read' | 'write';
export type AccessKind = Direction | 'fetch';

export interface Access {
  address: number;
  /** 1, 2 or 4 bytes, naturally aligned. */
  size: number;
  kind: AccessKind;
  master: Master;
}

/** A block of RAM or ROM. Several regions may show the same bank. */
export interface Bank {
  /** The bank's global address, which stands for every alias. */
  address: number;
  size: number;
  /** The bank's offset in the arena. */
  offset: number;
}

/** A register's linear change between events: 1 more every `period` ticks, up to tick `until`. */
export interface Ramp {
  clock: Clock;
  until: number;
  period: number;
}

/**
 * Direct access to one register, for the CPU's reads that have no side effect and so can be
 * repeated or left out.
 */
export interface Probe {
  /** Whether a read has no side effect just now. */
  readIsPure(): boolean;
  /** Whether the value ever changes with time, between events. */
  readonly timed: boolean;
  /** How the value changes with time. Undefined if only an event or a write can change it. */
  ramp(): Ramp | undefined;
  peek(): number;
  read(): number;
}

/** A block of registers. Offsets count from the start of its region. */
export interface Port {
  read(offset: number, access: Access): number;
  write(offset: number, value: number, access: Access): void;
  /** The word at an aligned offset, with no side effect; undefined if it cannot be known. */
  peek(offset: number): number | undefined;
  probe?(offset: number): Probe | undefined;
}

/**
 * - `open`: allowed, as is every CPU access of this kind to the page until `Bus.remap`.
 * - `once`: allowed this time.
 * - `refused`: a read gives zero and a write is dropped.
 */
export type Verdict = 'open' | 'once' | 'refused';

interface Span {
  name: string;
  start: number;
  size: number;
}

/** The command logic between the bus and the cells of a memory such as flash. */
export interface MemoryLogic {
  /** The logic's own answer, or undefined if the read reaches the cells. */
  read(position: number, access: Access): number | undefined;
  write(position: number, value: number, access: Access): void;
}

/** A bank smaller than its region repeats through it. */
export interface MemoryRegion extends Span {
  bank: Bank;
  readOnly?: boolean;
  /**
   * Verdicts never depend on the access, the bank fills the region, and the region starts at
   * 0x80000000.
   */
  uniform?: boolean;
  /** Sees the accesses whose verdict is `once`. The host's block transfers bypass it. */
  logic?: MemoryLogic;
  /** Judges accesses by the CPU and by DMA. The host is not asked. */
  admit?: (access: Access) => Verdict;
}

export interface PortRegion extends Span {
  port: Port;
}

export type Region = MemoryRegion | PortRegion;

/** Stands between the CPU and RAM. `offset` is where in the arena the RAM at `address` lies. */
export interface CacheLayer {
  readonly shortcuts: CacheShortcuts;
  load(address: number, offset: number, size: number): number;
  store(address: number, offset: number, size: number, value: number): void;
  /** The word that a fetch would get, with no side effect. */
  peekCode(address: number, offset: number): number;
  /** Call when another master has moved bytes within one page of RAM. A read's may be amended. */
  snoop(master: 'dma' | 'host', kind: Direction, address: number, bytes: Uint8Array): void;
}

/** Sees accesses to the pages that it asks for. Addresses are global ones, whatever alias is used. */
export interface Observer {
  wants(page: number, kind: AccessKind): boolean;
  /** Returns true if the observer was waiting for this access. */
  observe(address: number, size: number, kind: AccessKind, master: Master): boolean;
  /** All that the observer waits for, if it can say. The rest of their pages need not be reported. */
  ranges?(kind: Direction): Range[];
  /** Called when the map or its access rules have changed. */
  remapped?(): void;
}

/** Is told of every access by the CPU, before it is made. */
export interface AccessMonitor {
  readonly sawSideEffect: boolean;
  load(address: number): void;
  /** `offset` is the place in the arena, if it goes to memory. */
  store(address: number, offset: number | undefined): void;
  readPort(probe: Probe | undefined): void;
  /** Called for an access that does more than move data. */
  noteSideEffect(): void;
}

/**
 * A CPU that is skipping a busy-wait loop. It is told of whatever may end the wait, before that
 * happens.
 */
export interface Waiter {
  beforeAccess(globalAddress: number, size: number): void;
  endWait(): void;
  /** While the CPU catches up on the skipped cycles: what a register held during the wait. */
  valueDuringWait(probe: Probe): number | undefined;
}
