/**
 * What is known of a program's source: lines, functions and call frames, whichever compiler made
 * it. Each part is read when it is first asked for, and damage costs only what lies behind it.
 */
import type { WordReader } from '../cpu/decode.js';
import { Malformed, wordAt } from '../util/byte-reader.js';
import { disjoint, rangeAt, rowAt, type Range } from '../util/ranges.js';
import { AT, FORM, TAG, type Sections } from './dwarf/constants.js';
import { readFrames, type FrameRow, type FrameTable } from './dwarf/frames.js';
import { readLineTable, type LineRow, type LineSequence, type LineTable } from './dwarf/lines.js';
import {
  attributeOf,
  family,
  numberOf,
  readUnits,
  textOf,
  type Entry,
  type Unit,
} from './dwarf/units.js';
import type { SymbolTable } from './symbols.js';
import { OUTERMOST, type Exit } from './unwinding/frame-rules.js';
import { returnsToCaller, traceFrames } from './unwinding/frame-tracer.js';
import { TABLE_ALIGNMENT, vectorsIn, type Vector } from './unwinding/vector-tables.js';

/** A section that takes room on the chip. */
export interface ProgramSection {
  name: string;
  address: number;
  loadAddress: number;
  size: number;
  isCode: boolean;
  /** Empty if nothing is loaded. */
  bytes: Uint8Array;
}

interface Code extends Range {
  bytes: Uint8Array;
}

export interface FunctionInfo extends Range {
  name: string;
  /** Absent for a function that only the symbol table shows. */
  entry?: Entry;
}

export interface Definition {
  name: string;
  file: string;
  line: number;
}

export interface DebugSource {
  sections: Sections;
  program: ProgramSection[];
  symbols: SymbolTable;
  /** TI's tools made it. */
  ti: boolean;
}

/**
 * DSP/BIOS has code return to the start of these functions, which never called it. A caller is looked
 * up at the byte before, so that byte counts as a function of its own, and ends the backtrace.
 */
const FALSE_CALLERS = { TSK_exit: 'task_start', KNL_glue: 'task_start', IDL_F_loop: 'idle_loop' };
const MAX_INDIRECTIONS = 8;

function lazy<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => (made ??= { value: make() }).value;
}

export function rangeOf(entry: Entry): Range | undefined {
  const [start, high] = [numberOf(entry, AT.low_pc), attributeOf(entry, AT.high_pc)];
  if (start === undefined || typeof high?.value !== 'number') return undefined;
  return { start, end: high.form === FORM.addr ? high.value : start + high.value };
}

export class DebugInfo {
  /** What was found wrong so far, as a clause that follows the file's name. */
  damage: string | undefined;
  private readonly lineTables = new Map<number, LineTable | undefined>();
  private readonly frameTables = new Map<FunctionInfo, FrameRow[]>();
  private readonly code: Code[];

  constructor(readonly source: DebugSource) {
    this.code = disjoint(
      source.program
        .filter(({ isCode }) => isCode)
        .map(({ address, bytes }) => ({ start: address, end: address + bytes.length, bytes })),
    );
  }

  readonly units = lazy(() => this.salvage(() => readUnits(this.source.sections)));

  /** Every entry of every unit, by its offset. */
  readonly entries = lazy(
    () => new Map(this.units().flatMap(({ root }) => family(root).map((e) => [e.offset, e]))),
  );

  /** All line tables together, in order of address. */
  readonly lines = lazy((): LineSequence[] =>
    disjoint(
      [...new Set(this.units().map((unit) => this.lineTable(unit)))].flatMap(
        (table) => table?.sequences ?? [],
      ),
    ),
  );

  /** In order of address. Code that the debug information leaves out is split at its symbols. */
  readonly functions = lazy((): FunctionInfo[] => {
    const described = disjoint(
      [...this.entries().values()].flatMap((entry) => {
        const range = entry.tag === TAG.subprogram && rangeOf(entry);
        return range && this.isCode(range) ? { ...range, name: this.nameOf(entry), entry } : [];
      }),
    );
    const named = this.source.symbols.symbols
      .filter(({ global, sized, address, end }) => (global || sized) && end > address)
      // TI's names with two dollar signs mark places within a function.
      .filter(({ name }) => !name.includes('$$'))
      .filter(({ address }) => rangeAt(this.code, address) && !rangeAt(described, address))
      .map(({ name, address, end }) => ({ name, start: address, end }));
    const own = new Set([...described, ...named].map(({ start }) => start));
    const vectors = this.vectors()
      .filter(({ start }) => !own.has(start) && !rangeAt(described, start))
      .map(({ start, end }) => ({ name: '', start, end }));
    const all = [...described, ...named.reverse(), ...vectors, ...this.stackBottoms()].sort(
      (a, b) => a.start - b.start,
    );
    return disjoint(
      all.map((each, i) => ({
        ...each,
        end: Math.min(each.end, all.at(i + 1)?.start ?? each.end),
      })),
    ).filter((each) => this.isCode(each));
  });

  private readonly vectors = lazy((): Vector[] => {
    const { symbols } = this.source.symbols;
    const starts = [
      ...symbols.map(({ address }) => address),
      ...this.code.map(({ start }) => start),
    ];
    return [...new Set(starts)].flatMap((start) => {
      const code = start % TABLE_ALIGNMENT === 0 && rangeAt(this.code, start);
      const vectors = (code ? vectorsIn({ start, end: code.end }, this.word) : []).filter(
        // Compiled code may follow a short table.
        (vector) => this.source.ti || !this.statedFramesOf(vector),
      );
      // A row of the linker's trampolines has the same shape, but leads to plain functions.
      const isPlain = ({ handler }: Vector): boolean => {
        const symbol = symbols.find(
          (each) => each.address === handler?.address && each.end > each.address,
        );
        return !!symbol && returnsToCaller({ start: symbol.address, end: symbol.end }, this.word);
      };
      return 2 * vectors.filter(isPlain).length > vectors.length ? [] : vectors;
    });
  });

  /** How each vector, and each handler that one jumps to, has to return. */
  private readonly exits = lazy(() => {
    const exits = new Map<number, Exit>();
    for (const { start, handler } of this.vectors()) {
      if (handler) exits.set(start, { ...handler.exit, sp: 0 });
      if (handler && handler.address !== start) exits.set(handler.address, handler.exit);
    }
    return exits;
  });

  /** Where DSP/BIOS keeps the interrupted stack pointer while it runs on its own stack, whose bottom is in the next word. */
  get stackSwitch(): number | undefined {
    return this.source.symbols.address('HWI_D_spsave');
  }

  /** The functions whose code was put into others, by where their definitions start. */
  readonly inlinedFunctions = lazy((): Definition[] => {
    const origins = new Set(
      this.functions()
        .flatMap(({ entry }) => (entry ? family(entry) : []))
        .filter(({ tag }) => tag === TAG.inlined_subroutine)
        .map((entry) => numberOf(entry, AT.abstract_origin)),
    );
    return this.units().flatMap((unit) =>
      family(unit.root)
        .filter(({ offset }) => origins.has(offset))
        .map((entry) => {
          const declared = (name: number): number =>
            this.inherited(entry, (each) => numberOf(each, name)) ?? 0;
          const file = this.lineTable(unit)?.files.at(declared(AT.decl_file)) ?? '';
          return { name: this.nameOf(entry), file, line: declared(AT.decl_line) };
        }),
    );
  });

  private readonly firstStatements = lazy(() => {
    const byAddress = new Map<number, LineRow>();
    for (const { rows } of this.lines()) {
      for (const row of rows)
        if (row.isStatement && !byAddress.has(row.address)) byAddress.set(row.address, row);
    }
    return byAddress;
  });

  /** The first global symbol at each address, and the first symbol with each alias. */
  private readonly linkerNames = lazy(() => {
    const names = new Map<number | string, string>();
    for (const { name, alias, address, end, global } of this.source.symbols.symbols.toReversed()) {
      if (global && end > address) names.set(address, name);
      if (alias !== undefined) names.set(alias, name);
    }
    return names;
  });

  private readonly statedFrames = lazy((): FrameTable[] =>
    disjoint(
      this.salvage(() => readFrames(this.source.sections('.debug_frame'))).filter((table) =>
        this.isCode(table),
      ),
    ),
  );

  stackBottoms(): FunctionInfo[] {
    return Object.entries(FALSE_CALLERS).flatMap(([callee, name]) => {
      const end = this.source.symbols.address(callee);
      return end ? { name, start: end - 1, end } : [];
    });
  }

  /** Whether a range lies in the program. A linker leaves the entries of code that it drops. */
  isCode({ start, end }: Range): boolean {
    return end > start && end <= (rangeAt(this.code, start)?.end ?? 0);
  }

  lineTable({ root }: Unit): LineTable | undefined {
    const offset = numberOf(root, AT.stmt_list);
    if (offset === undefined) return undefined;
    if (!this.lineTables.has(offset)) {
      const base = textOf(root, AT.comp_dir) ?? '';
      const table = this.salvage(() => [readLineTable(this.source.sections, offset, base)]).at(0);
      if (table) table.sequences = table.sequences.filter((each) => this.isCode(each));
      this.lineTables.set(offset, table);
    }
    return this.lineTables.get(offset);
  }

  /** The source files that have code in the program. */
  sourceFiles(): string[] {
    return [...new Set(this.lines().flatMap(({ rows }) => rows.map(({ file }) => file)))];
  }

  lineAt(address: number): LineRow | undefined {
    return rowAt(rangeAt(this.lines(), address)?.rows, address);
  }

  /** Of several rows at one address, the first statement's. At a function's entry that is its heading. */
  firstLineAt(address: number): LineRow | undefined {
    const last = this.lineAt(address);
    return last && (this.firstStatements().get(last.address) ?? last);
  }

  functionAt(address: number): FunctionInfo | undefined {
    return rangeAt(this.functions(), address);
  }

  /** Whether the function at an address is known to return nothing. */
  isVoid(address: number): boolean {
    const entry = this.functionAt(address)?.entry;
    if (!entry || attributeOf(entry, AT.TI_asm)) return false;
    const reference = this.inherited(entry, (each) => numberOf(each, AT.type));
    return reference === undefined || this.entries().get(reference)?.tag === TAG.unspecified_type;
  }

  frameAt(address: number): FrameRow | undefined {
    const home = this.functionAt(address);
    return rowAt(home ? this.framesOf(home) : rangeAt(this.statedFrames(), address)?.rows, address);
  }

  /**
   * A compiler's rules hold in a function's body, but not at each instruction of its two ends, and
   * assembly has none. So the code itself is followed, and stated rules fill the gaps.
   */
  framesOf(home: FunctionInfo): FrameRow[] {
    if (home.start % 2 === 1) return [{ ...OUTERMOST, address: home.start }];
    const { entry, start } = home;
    const stated = this.statedFramesOf(home);
    const assembly = this.source.ti ? !entry || !!attributeOf(entry, AT.TI_asm) : !stated;
    const rows =
      this.frameTables.get(home) ??
      traceFrames(home, this.word, { stated, assembly, exit: this.exits().get(start) });
    this.frameTables.set(home, rows);
    return rows;
  }

  statedFramesOf({ start }: Range): FrameRow[] | undefined {
    return rangeAt(this.statedFrames(), start)?.rows;
  }

  private readonly word: WordReader = (address) => {
    const section = rangeAt(this.code, address);
    return section ? wordAt(section.bytes, address - section.start) | 0 : 0;
  };

  /** A function's name in C. For one in assembly, COFF records the linker's. */
  nameOf(entry: Entry): string {
    const name = this.inherited(entry, (each) => textOf(each, AT.name)) ?? '';
    if (!attributeOf(entry, AT.TI_asm)) return name;
    const names = this.linkerNames();
    return names.get(numberOf(entry, AT.low_pc) ?? -1) ?? names.get(name) ?? name;
  }

  /** A definition may leave things to its declaration, and an instance to its abstract form. */
  private inherited<T>(start: Entry, read: (entry: Entry) => T | undefined): T | undefined {
    let entry: Entry | undefined = start;
    for (let i = 0; entry && i < MAX_INDIRECTIONS; i++) {
      const value = read(entry);
      if (value !== undefined) return value;
      const origin = numberOf(entry, AT.abstract_origin) ?? numberOf(entry, AT.specification);
      entry = this.entries().get(origin ?? -1);
    }
    return undefined;
  }

  /** All that can be read before the first damage. */
  private salvage<T>(read: () => Iterable<T>): T[] {
    const items: T[] = [];
    try {
      for (const item of read()) items.push(item);
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      this.damage ??= error.message;
    }
    return items;
  }
}
