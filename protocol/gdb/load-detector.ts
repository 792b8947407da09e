import { isRam } from '../../core/bus/memory-map.js';
import { SymbolTable } from '../../core/debug-info/symbols.js';
import { variablesOf } from '../../core/debug/runtime.js';
import type { Target } from '../../core/debug/target.js';
import type { Image, Segment } from '../../core/image/image.js';

/** Less than this, written at the PC, is a patch. */
const SMALLEST_PROGRAM = 32;
/** More separate pieces than this are no program. */
const MAX_RUNS = 4096;
const OTHER_SYMBOLS =
  'GDB has the symbols of another program than the one it loaded, so output and exit will not work: use "file PROGRAM" before "load".\n';
const NO_SYMBOLS =
  'GDB has no symbols for the program that it loaded, so output and exit will not work: use "file PROGRAM" before "load".\n';

/** Consecutive bytes that were written. */
interface Run {
  start: number;
  end: number;
}

const overlapping = (runs: Run[], address: number, size = 1): Run | undefined =>
  runs.find(({ start, end }) => address < end && start < address + size);

/**
 * To the server, GDB's `load` is only memory writes and perhaps a new PC. But a new program has its
 * own host I/O labels, needs its variables cleared, and is what a reset should bring back.
 */
export class LoadDetector {
  /** What GDB answered when asked for the C library's symbols. */
  readonly symbols = new Map<string, number>();
  /** GDB has a file of symbols. */
  offered = false;
  /** For the user, as soon as GDB will print. */
  warning = '';
  private runs: Run[] = [];

  constructor(private readonly target: Target) {}

  noteWrite(start: number, length: number): void {
    if (this.target.machine.bus.map.firstGap(start, length, isRam) !== undefined) return;
    if (this.runs.length >= MAX_RUNS) this.runs = [];
    const run = { start, end: start + length };
    this.runs = this.runs.filter((other) => {
      if (other.end < run.start || other.start > run.end) return true;
      run.start = Math.min(run.start, other.start);
      run.end = Math.max(run.end, other.end);
      return false;
    });
    this.runs.push(run);
  }

  /** Call before anything that depends on which program is loaded. */
  settle(): void {
    const { target } = this;
    const { pc, image } = target;
    const runs = this.runs.splice(0);
    const code = overlapping(runs, pc);
    if (!code || (image && (code.end - code.start < SMALLEST_PROGRAM || this.patches(image, runs))))
      return;
    const known = image?.entry === pc && image.segments.every((each) => this.holds(each));
    target.apply({ kind: 'adopt', image: known ? image : this.imageFrom(runs, pc) });
  }

  /** Whether the writes leave this the same program, in the middle of its run. */
  private patches({ entry, segments, symbols }: Image, runs: Run[]): boolean {
    if (this.target.pc === entry) return false;
    if ([...this.symbols].some(([name, address]) => symbols.address(name) !== address))
      return false;
    const startUp = segments.filter(
      ({ address, size }) => entry >= address && entry < address + size,
    );
    return !overlapping(runs, entry) || startUp.every((each) => this.holds(each));
  }

  private holds({ address, size, bytes }: Segment): boolean {
    return !bytes || Buffer.compare(this.target.peek(address, size), bytes) === 0;
  }

  private imageFrom(runs: Run[], entry: number): Image {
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
      (exit !== undefined && !overlapping(runs, exit)) ||
      variablesOf(symbols).some(({ address, size }) => overlapping(runs, address, size))
    ) {
      symbols = new SymbolTable();
      this.warning = OTHER_SYMBOLS;
    } else if (!this.offered) {
      this.warning = NO_SYMBOLS;
    }
    const segments = runs.map(({ start, end }) => ({
      name: 'a loaded section',
      address: start,
      size: end - start,
      bytes: this.target.peek(start, end - start),
    }));
    return {
      name: 'the program that GDB loaded',
      entry,
      symbols,
      segments: [...segments, ...variablesOf(symbols)],
    };
  }
}
