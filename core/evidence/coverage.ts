/** Counts the instructions that are executed, and reports them by source line as LCOV. */
import { peekWord } from '../bus/host-access.js';
import type { Bundle } from '../cpu/bundle.js';
import {
  decode,
  following,
  headerAt,
  holds,
  readEncoded,
  type Instruction,
} from '../cpu/decode.js';
import type { DebugInfo } from '../debug-info/debug-info.js';
import type { Machine } from '../machine.js';
import type { Range } from '../util/ranges.js';
import { printable } from '../util/text.js';
import { lcovRecord, type SourceFunction } from './lcov.js';

const CACHE_SLOTS = 0x8000;

/** A bundle's counts, cached until eviction adds them to the counts by address. */
interface BundleCounts {
  bundle: Bundle;
  runs: number;
  /** The instructions that count only when their predicates hold, and how often those did. */
  conditional: Instruction[];
  held: number[];
}

interface Counts {
  issued: number;
  executed: number;
  kind: 'work' | 'nops';
}

interface SourcePosition {
  file: string;
  line: number;
}

interface SourceLine {
  code: Range[];
  /** How often the line's most executed instruction ran, and likewise its most executed NOP. */
  work: number;
  nops: number;
}

interface SourceFile {
  lines: Map<number, SourceLine>;
  functions: Map<string, SourceFunction>;
}

/** A branch that is not taken has still done its line's work. */
const isConditional = ({ predicate, template }: Instruction): boolean =>
  predicate !== undefined && !template.branches;

const isNop = ({ row }: Instruction): boolean => row.mnemonic === 'NOP';

function ensure<Key, Value>(map: Map<Key, Value>, key: Key, make: () => Value): Value {
  const value = map.get(key) ?? make();
  map.set(key, value);
  return value;
}

export class Coverage {
  private readonly cache = new Array<BundleCounts | undefined>(CACHE_SLOTS).fill(undefined);
  /**
   * Counts by address. Only addresses with a source line have one, so the program's size bounds the
   * map.
   */
  private readonly counts = new Map<number, Counts>();
  private readonly registers: Int32Array;

  constructor(
    private readonly machine: Machine,
    private readonly debug: DebugInfo,
  ) {
    this.registers = machine.cpu.registers;
  }

  count(bundle: Bundle): void {
    let cached = this.cache[bundle.serial & (CACHE_SLOTS - 1)];
    if (cached === undefined || cached.bundle !== bundle) cached = this.admit(bundle);
    cached.runs++;
    const { conditional, held } = cached;
    for (let i = 0; i < conditional.length; i++)
      if (holds(conditional[i].predicate, this.registers)) held[i]++;
  }

  private admit(bundle: Bundle): BundleCounts {
    const slot = bundle.serial & (CACHE_SLOTS - 1);
    const conditional = bundle.instructions.filter(isConditional);
    this.evict(slot);
    return (this.cache[slot] = { bundle, runs: 0, conditional, held: conditional.map(() => 0) });
  }

  private evict(slot: number): void {
    const cached = this.cache[slot];
    if (!cached) return;
    this.cache[slot] = undefined;
    for (const instruction of cached.bundle.instructions) {
      const { address } = instruction;
      if (!this.debug.lineAt(address)) continue;
      const kind = isNop(instruction) ? 'nops' : 'work';
      const counts = ensure(this.counts, address, (): Counts => ({ issued: 0, executed: 0, kind }));
      const index = cached.conditional.indexOf(instruction);
      counts.issued += cached.runs;
      counts.executed += index < 0 ? cached.runs : cached.held[index];
    }
  }

  /**
   * How often a line ran. A NOP often fills the delay slots of the line before, and runs even if
   * its own line is then jumped over. So NOPs count only for a line that has nothing else, and a
   * line that only waits is left out.
   */
  private runsOf({ code, work, nops }: SourceLine): number | undefined {
    if (work > 0) return work;
    const read = (address: number): number => peekWord(this.machine.bus, address) ?? 0;
    let onlyWaits = true;
    for (const { start, end } of code) {
      for (let address = start; address >= start && address < end;) {
        const encoded = readEncoded(address, headerAt(address, read), read);
        const instruction = encoded && decode(encoded);
        if (!instruction || !isNop(instruction)) return 0;
        onlyWaits &&= (instruction.row.idle?.(instruction.operands) ?? 0) > 0;
        address = following(instruction);
      }
    }
    return onlyWaits ? undefined : nops;
  }

  private byFile(rename: (path: string) => string | undefined): Map<string, SourceFile> {
    const { debug, counts } = this;
    const files = new Map<string, SourceFile>();
    const fileOf = (row: SourcePosition): SourceFile | undefined => {
      const path = row.line > 0 ? rename(row.file) : undefined;
      if (!path) return undefined;
      return ensure(files, path, (): SourceFile => ({ lines: new Map(), functions: new Map() }));
    };
    for (const { rows, end: last } of debug.lines()) {
      rows.forEach((row, i) => {
        const [start, end] = [row.address, rows.at(i + 1)?.address ?? last];
        const file = end > start && fileOf(row);
        if (!file) return;
        const blank = (): SourceLine => ({ code: [], work: 0, nops: 0 });
        ensure(file.lines, row.line, blank).code.push({ start, end });
      });
    }
    for (const [address, { executed, kind }] of counts) {
      const row = debug.lineAt(address);
      const line = row && fileOf(row)?.lines.get(row.line);
      if (line) line[kind] = Math.max(line[kind], executed);
    }
    const functionOf = (
      name: string,
      position: SourcePosition | undefined,
    ): SourceFunction | undefined => {
      const file = name && position && fileOf(position);
      if (!file) return undefined;
      const blank = (): SourceFunction => ({
        line: position.line,
        calls: undefined,
        inlined: false,
      });
      // A comma would end the name.
      return ensure(file.functions, printable(name).replaceAll(',', '\\u{2c}'), blank);
    };
    for (const { name, start } of debug.functions()) {
      const found = functionOf(name, debug.firstLineAt(start));
      if (found) found.calls = (found.calls ?? 0) + (counts.get(start)?.issued ?? 0);
    }
    for (const definition of debug.inlinedFunctions()) {
      const found = functionOf(definition.name, definition);
      if (found) found.inlined = true;
    }
    return files;
  }

  /** `rename` gives the path under which to report a source file, or nothing to leave it out. */
  *lcov(rename: (path: string) => string | undefined = (path) => path): Generator<string> {
    for (let slot = 0; slot < CACHE_SLOTS; slot++) this.evict(slot);
    const files = [...this.byFile(rename)].sort(([a], [b]) => (a < b ? -1 : 1));
    for (const [path, { lines, functions }] of files) {
      const counts = new Map<number, number>();
      for (const [number, line] of lines) {
        const runs = this.runsOf(line);
        if (runs !== undefined) counts.set(number, runs);
      }
      yield lcovRecord(path, counts, functions);
    }
  }
}
