/** Counts the instructions that are executed, and reports them by source line as LCOV. */
import type { Bundle } from '../cpu/bundle.js';
import { conditionHolds, isConditional } from '../cpu/condition.js';
import { following, type Instruction } from '../cpu/decode.js';
import type { DebugInfo } from '../debug-info/debug-info.js';
import type { InstructionCounts } from '../engine/recorder.js';
import type { Machine } from '../machine.js';
import type { Range } from '../util/ranges.js';
import { printable } from '../util/text.js';
import { instructionAt } from './instruction-at.js';
import { lcovRecord, type BranchCounts, type SourceFunction } from './lcov.js';

const CACHE_SLOTS = 0x8000;

/** A bundle's counts, cached until eviction adds them to the counts by address. */
interface BundleCounts {
  bundle: Bundle;
  runs: number;
  /** The instructions that have conditions, and how often those held. */
  conditional: Instruction[];
  held: number[];
}

interface Counts {
  issued: number;
  /** How often its condition held, if it has one. */
  held: number;
  instruction: Instruction;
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

const isNop = ({ row }: Instruction): boolean => row.mnemonic === 'NOP';

function ensure<Key, Value>(map: Map<Key, Value>, key: Key, make: () => Value): Value {
  const value = map.get(key) ?? make();
  map.set(key, value);
  return value;
}

export class Coverage implements InstructionCounts {
  /** While an iteration of a busy wait is recorded: each instruction that issues, and whether its condition held. */
  journal: [Instruction, boolean][] | undefined = undefined;
  private readonly cache = new Array<BundleCounts | undefined>(CACHE_SLOTS).fill(undefined);
  /**
   * Counts by signed address. Only addresses with a source line have one, so the program's size bounds the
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
      if (conditionHolds(conditional[i], this.registers)) held[i]++;
    if (!this.journal) return;
    for (const each of bundle.instructions)
      this.journal.push([each, conditionHolds(each, this.registers)]);
  }

  wants({ address }: Instruction): boolean {
    return this.debug.lineAt(address) !== undefined;
  }

  add(instruction: Instruction, issued: number, held: number): void {
    let counts = this.counts.get(instruction.address | 0);
    if (!counts) {
      if (!this.wants(instruction)) return;
      this.counts.set(instruction.address | 0, (counts = { issued: 0, held: 0, instruction }));
    }
    counts.issued += issued;
    counts.held += held;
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
      const index = cached.conditional.indexOf(instruction);
      this.add(instruction, cached.runs, index < 0 ? 0 : cached.held[index]);
    }
  }

  /** A line's instructions, in the order of their addresses. One that cannot be decoded ends its range. */
  private *instructionsOf({ code }: SourceLine): Generator<Instruction | undefined> {
    for (const { start, end } of code.toSorted((a, b) => a.start - b.start)) {
      for (let address = start; address >= start && address < end;) {
        const instruction =
          this.counts.get(address | 0)?.instruction ?? instructionAt(this.machine.bus, address);
        yield instruction;
        if (!instruction) break;
        address = following(instruction);
      }
    }
  }

  /** How often each of a line's conditional branches was taken, and was not. */
  private branchesOf(line: SourceLine): BranchCounts[] {
    return [...this.instructionsOf(line)]
      .filter((each) => each !== undefined)
      .filter((each) => each.template.branches && isConditional(each))
      .map(({ address }) => {
        const { issued = 0, held = 0 } = this.counts.get(address | 0) ?? {};
        return { taken: held, notTaken: issued - held };
      });
  }

  /**
   * How often a line ran. A NOP often fills the delay slots of the line before, and runs even if
   * its own line is then jumped over. So NOPs count only for a line that has nothing else, and a
   * line that only waits is left out.
   */
  private runsOf(line: SourceLine): number | undefined {
    if (line.work > 0) return line.work;
    let onlyWaits = true;
    for (const instruction of this.instructionsOf(line)) {
      if (!instruction || !isNop(instruction)) return 0;
      onlyWaits &&= (instruction.row.idle?.(instruction.operands) ?? 0) > 0;
    }
    return onlyWaits ? undefined : line.nops;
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
    for (const { issued, held, instruction } of counts.values()) {
      // A branch that is not taken has still done its line's work.
      const executed = isConditional(instruction) && !instruction.template.branches ? held : issued;
      const kind = isNop(instruction) ? 'nops' : 'work';
      const row = debug.lineAt(instruction.address);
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
      if (found) found.calls = (found.calls ?? 0) + (counts.get(start | 0)?.issued ?? 0);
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
      const branches = new Map<number, BranchCounts[]>();
      for (const [number, line] of lines) {
        const runs = this.runsOf(line);
        if (runs !== undefined) counts.set(number, runs);
        if (runs !== undefined) branches.set(number, this.branchesOf(line));
      }
      yield lcovRecord(path, counts, functions, branches);
    }
  }
}
