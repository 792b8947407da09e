/** Allocates, saves and restores the pages of the WebAssembly memory that holds guest RAM. */
import { UserError } from '../util/errors.js';
import { Wasm, WASM_PAGE, type WasmMemory } from '../util/webassembly.js';

export const PAGE_SIZE = 4096;
export const PAGE_BITS = 12;
export const IN_PAGE = PAGE_SIZE - 1;

/** Offsets within a page. The low words come before them all. */
const PLACES = { spill: 0x200, scratch: 0x3e0, table: 0x400 };

/** The contents of the RAM pages that were ever written, by page number. */
export type RamState = Map<number, Uint8Array>;

function reserve(pages: number): WasmMemory {
  try {
    return new Wasm.Memory({ initial: pages, maximum: pages });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new UserError(
      'limit',
      'a device reserves 10 GB of address space, and this process may not: lift the limit of "ulimit -v"',
    );
  }
}

/**
 * One WebAssembly memory that holds guest RAM, the general registers and the page tables, so that
 * translated code can reach them all. The host commits only the pages that are touched.
 */
export class Arena {
  readonly memory: WasmMemory;
  readonly bytes: Uint8Array;
  readonly view: DataView;
  /** The numbers of the pages that were ever written, and of those written since a checkpoint. */
  readonly written = new Set<number>();
  readonly changed = new Set<number>();
  private readonly nonVolatile: [first: number, end: number][] = [];
  /** The first page holds no RAM, since in a page table offset 0 means "no entry". */
  private used = PAGE_SIZE;
  private lowUsed = 4;

  constructor(capacity: number) {
    const pages = Math.ceil(capacity / WASM_PAGE);
    this.memory = reserve(pages);
    const { buffer } = this.memory;
    this.bytes = new Uint8Array(buffer);
    this.view = new DataView(buffer);
  }

  /** Reserves whole pages and returns their offset. */
  allocate(size: number): number {
    const offset = this.used;
    this.used += Math.ceil(size / PAGE_SIZE) * PAGE_SIZE;
    if (this.used > this.bytes.length) throw new Error('the arena is full');
    return offset;
  }

  /** Reserves pages for a non-volatile memory, which `clear` leaves alone. */
  allocateNonVolatile(size: number): number {
    const offset = this.allocate(size);
    this.nonVolatile.push([offset >>> PAGE_BITS, this.used >>> PAGE_BITS]);
    return offset;
  }

  /** Blanks all volatile RAM, as a loss of power does. */
  clear(): void {
    for (const number of this.written) {
      if (this.nonVolatile.some(([first, end]) => number >= first && number < end)) continue;
      this.put(number, undefined);
      this.changed.add(number);
    }
  }

  /** Words in the first page, which translated code reaches with its shortest instructions. Word 0 stays unused. */
  lowWords(count: number): Int32Array {
    const words = new Int32Array(this.bytes.buffer, this.lowUsed, count);
    this.lowUsed += words.byteLength;
    if (this.lowUsed > PLACES.spill) throw new Error('there are too many low words');
    return words;
  }

  /**
   * Reserves bytes that begin some way into a page. A host's load waits for any store to the same place
   * in another page, so tables whose starts are all busy must not line up.
   */
  allocateAt(place: keyof typeof PLACES, size: number): number {
    return this.allocate(PLACES[place] + size) + PLACES[place];
  }

  allocateWords(count: number, place: keyof typeof PLACES = 'table'): Int32Array {
    return new Int32Array(this.bytes.buffer, this.allocateAt(place, 4 * count), count);
  }

  /**
   * Call before the first write to a RAM page, and before the first after `Bus.closeForWriting`.
   */
  markWritten(offset: number): void {
    this.written.add(offset >>> PAGE_BITS);
    this.changed.add(offset >>> PAGE_BITS);
  }

  /** Zeroes part of one page, without committing a page that is still blank. */
  zero(offset: number, length: number): void {
    if (!this.written.has(offset >>> PAGE_BITS)) return;
    this.markWritten(offset);
    this.bytes.fill(0, offset, offset + length);
  }

  page(number: number): Uint8Array {
    return this.bytes.subarray(number * PAGE_SIZE, (number + 1) * PAGE_SIZE);
  }

  /** Gives a page these contents, or makes it one that was never written. */
  put(number: number, contents: Uint8Array | undefined): void {
    if (contents) {
      this.written.add(number);
      this.bytes.set(contents, number * PAGE_SIZE);
    } else if (this.written.delete(number)) {
      this.page(number).fill(0);
    }
  }

  save(): RamState {
    return new Map([...this.written].map((number) => [number, this.page(number).slice()]));
  }

  restore(state: RamState): void {
    for (const number of this.written) this.put(number, undefined);
    for (const [number, contents] of state) this.put(number, contents);
  }
}
