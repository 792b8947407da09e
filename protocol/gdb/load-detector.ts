/** Recognises GDB's `load` among its memory writes, and makes the result the loaded program. */
import { isRam } from '../../core/bus/memory-map.js';
import { SymbolTable } from '../../core/debug-info/symbols.js';
import { bssSegmentsOf } from '../../core/debug/runtime.js';
import type { Target } from '../../core/debug/target.js';
import type { Image, Segment } from '../../core/image/image.js';

/** A write of fewer bytes than this at the PC is a patch, not a program. */
const SMALLEST_PROGRAM = 32;
/** Writes to more separate ranges than this are not taken for a program. */
const MAX_RANGES = 4096;
const OTHER_SYMBOLS =
  'GDB has the symbols of another program than the one it loaded, so output and exit will not work: use "file PROGRAM" before "load".\n';
const NO_SYMBOLS =
  'GDB has no symbols for the program that it loaded, so output and exit will not work: use "file PROGRAM" before "load".\n';

interface WrittenRange {
  start: number;
  end: number;
}

const overlapping = (ranges: WrittenRange[], address: number, size = 1): WrittenRange | undefined =>
  ranges.find(({ start, end }) => address < end && start < address + size);

/**
 * To the server, GDB's `load` is only memory writes and perhaps a new PC. But a new program has its
 * own host I/O labels, needs its variables cleared, and is what a reset should bring back.
 */
export class LoadDetector {
  /** What GDB answered when asked for the C library's symbols. */
  readonly symbols = new Map<string, number>();
  /** Whether GDB has offered symbol look-ups, which shows that it has a symbol file. */
  symbolsOffered = false;
  /** A warning to print as soon as GDB accepts console output. */
  warning = '';
  private ranges: WrittenRange[] = [];

  constructor(private readonly target: Target) {}

  noteWrite(start: number, length: number): void {
    if (this.target.machine.bus.map.firstGap(start, length, isRam) !== undefined) return;
    if (this.ranges.length >= MAX_RANGES) this.ranges = [];
    const range = { start, end: start + length };
    this.ranges = this.ranges.filter((other) => {
      if (other.end < range.start || other.start > range.end) return true;
      range.start = Math.min(range.start, other.start);
      range.end = Math.max(range.end, other.end);
      return false;
    });
    this.ranges.push(range);
  }

  /**
   * Adopts the writes so far as a new program, if they are one. Call before anything that depends
   * on which program is loaded.
   */
  completePendingLoad(): void {
    const { target } = this;
    const { pc, image } = target;
    const ranges = this.ranges.splice(0);
    const code = overlapping(ranges, pc);
    if (
      !code ||
      (image && (code.end - code.start < SMALLEST_PROGRAM || this.isPatch(image, ranges)))
    )
      return;
    const known = image?.entry === pc && image.segments.every((each) => this.isInMemory(each));
    target.apply({ kind: 'adopt', image: known ? image : this.imageFrom(ranges, pc) });
  }

  /** Whether the writes only patch the loaded program in the middle of its run. */
  private isPatch({ entry, segments, symbols }: Image, ranges: WrittenRange[]): boolean {
    if (this.target.pc === entry) return false;
    if ([...this.symbols].some(([name, address]) => symbols.address(name) !== address))
      return false;
    const startUp = segments.filter(
      ({ address, size }) => entry >= address && entry < address + size,
    );
    return !overlapping(ranges, entry) || startUp.every((each) => this.isInMemory(each));
  }

  private isInMemory({ address, size, bytes }: Segment): boolean {
    return !bytes || Buffer.compare(this.target.peek(address, size), bytes) === 0;
  }

  private imageFrom(ranges: WrittenRange[], entry: number): Image {
    let symbols = new SymbolTable(
      [...this.symbols].map(([name, address]) => ({
        name,
        address,
        end: address,
        sized: false,
        global: true,
      })),
    );
    // `load FILE` leaves GDB's symbols as they were. Trusting them would zero part of the program.
    const exit = symbols.address('C$$EXIT');
    if (
      (exit !== undefined && !overlapping(ranges, exit)) ||
      bssSegmentsOf(symbols).some(({ address, size }) => overlapping(ranges, address, size))
    ) {
      symbols = new SymbolTable();
      this.warning = OTHER_SYMBOLS;
    } else if (!this.symbolsOffered) {
      this.warning = NO_SYMBOLS;
    }
    const segments = ranges.map(({ start, end }) => ({
      name: 'a loaded section',
      address: start,
      size: end - start,
      bytes: this.target.peek(start, end - start),
    }));
    return {
      name: 'the program that GDB loaded',
      entry,
      symbols,
      segments: [...segments, ...bssSegmentsOf(symbols)],
    };
  }
}
