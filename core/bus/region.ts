import type { Range } from '../ranges.js';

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

/** A block of registers. Offsets count from the start of its region. */
export interface Port {
  read(offset: number, access: Access): number;
  write(offset: number, value: number, access: Access): void;
  /** The word at an aligned offset, with no side effect; nothing if it cannot be known. */
  peek(offset: number): number | undefined;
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
  observe(address: number, size: number, kind: AccessKind, master: Master): void;
  /** The addresses of a region whose reads it wants. */
  readsWithin?(region: MemoryRegion): Range[];
  /** The map or its access rules changed. */
  remapped?(): void;
}
