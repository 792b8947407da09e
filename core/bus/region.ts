import type { Clock } from '../time/clock.js';
import type { Range } from '../util/ranges.js';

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
  /** Its global address, which stands for every alias. */
  address: number;
  size: number;
  /** Where it lies in the arena. */
  offset: number;
}

/** How a register changes between events: up to the tick `until`, it gains 1 in every `period` ticks. */
export interface Course {
  clock: Clock;
  until: number;
  period: number;
}

/** One word of a port, for the CPU's reads that change nothing, which can be repeated or left out. */
export interface Probe {
  /** Whether a read is such a one just now. */
  isQuiet(): boolean;
  /** Whether it ever has a course. */
  readonly timed: boolean;
  /** Nothing if only an event or a write can change it. */
  course(): Course | undefined;
  peek(): number;
  read(): number;
}

/** A block of registers. Offsets count from the start of its region. */
export interface Port {
  read(offset: number, access: Access): number;
  write(offset: number, value: number, access: Access): void;
  /** The word at an aligned offset, with no side effect; nothing if it cannot be known. */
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

/** What stands between the bus and the cells of a memory that takes commands. */
export interface MemoryLogic {
  /** Nothing if the read reaches the cells. */
  read(position: number, access: Access): number | undefined;
  write(position: number, value: number, access: Access): void;
}

/** A bank smaller than its region repeats through it. */
export interface MemoryRegion extends Span {
  bank: Bank;
  readOnly?: boolean;
  /** Its verdict never depends on the access, its bank fills it, and it starts at 0x80000000. */
  uniform?: boolean;
  /** Sees what `admit` lets through only once. The host's block transfers pass it by. */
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
  load(address: number, offset: number, size: number): number;
  store(address: number, offset: number, size: number, value: number): void;
  /** The word that a fetch would get, with no side effect. */
  code(address: number, offset: number): number;
  /** Another master has moved bytes, within one page of RAM. What it read may be amended. */
  passed(master: 'dma' | 'host', kind: Direction, address: number, bytes: Uint8Array): void;
}

/** Sees accesses to the pages that it asks for. Addresses are global ones, whatever alias is used. */
export interface Observer {
  wants(page: number, kind: AccessKind): boolean;
  /** True if it was an access that it is waiting for. */
  observe(address: number, size: number, kind: AccessKind, master: Master): boolean;
  /** The addresses of a region whose reads it wants. */
  readsWithin?(region: MemoryRegion): Range[];
  /** The map or its access rules changed. */
  remapped?(): void;
}

/** Hears of every access by the CPU, before it is made. */
export interface AccessMonitor {
  readonly spoilt: boolean;
  load(address: number): void;
  /** `offset` is the place in the arena, if it goes to memory. */
  store(address: number, offset: number | undefined): void;
  readPort(probe: Probe | undefined): void;
  /** An access does more than to move data. */
  spoil(): void;
}

/** A CPU that is skipping a wait, and has to hear of what may end it before that happens. */
export interface Waiter {
  touching(globalAddress: number, size: number): void;
  disturb(): void;
  /** While it catches up, what a register held during the wait. */
  recall(probe: Probe): number | undefined;
}
