/**
 * Looks up a program's source lines, functions and call frames, whichever compiler made it.
 *
 * Each part is read on first use. Of a damaged section or unit, all that precedes the damage is kept.
 */
import { Malformed } from '../util/byte-reader.js';
import { lazy } from '../util/lazy.js';
import { disjoint, rangeAt, rowAt, type Range } from '../util/ranges.js';
import { firstAbove } from '../util/search.js';
import { AT, TAG, type Sections } from './dwarf/constants.js';
import { readFrames, type FrameRow, type FrameTable } from './dwarf/frames.js';
import { readLineTable, type LineRow, type LineSequence, type LineTable } from './dwarf/lines.js';
import {
  attributeOf,
  entryAt,
  numberOf,
  rangeOf,
  readUnits,
  textOf,
  withDescendants,
  type Entry,
  type Unit,
} from './dwarf/units.js';
import { findFunctions, type FunctionInfo } from './functions.js';
import { ProgramCode, type ProgramSection } from './program-code.js';
import type { SymbolTable } from './symbols.js';
import { inferFrameRows } from './unwinding/frame-rows.js';
import { OUTERMOST } from './unwinding/frame-rules.js';
import { exitsOf, findVectors, type Vector } from './unwinding/vector-tables.js';

export interface Definition {
  name: string;
  file: string;
  line: number;
}

export interface DebugSource {
  sections: Sections;
  program: ProgramSection[];
  symbols: SymbolTable;
  /** Whether TI's tools made the program. */
  ti: boolean;
}

const MAX_INDIRECTIONS = 8;

export class DebugInfo {
  /** The first damage found, as a clause that follows the file's name in a message. */
  damage: string | undefined;
  readonly code: ProgramCode;
  private readonly lineTables = new Map<number, LineTable | undefined>();
  private readonly frameTables = new Map<FunctionInfo, FrameRow[]>();

  constructor(readonly source: DebugSource) {
    this.code = new ProgramCode(source.program);
  }

  readonly units = lazy(() =>
    this.salvage(() => readUnits(this.source.sections, ({ message }) => (this.damage ??= message))),
  );

  /** The unit that holds an offset of `.debug_info`. */
  unitAt(offset: number): Unit | undefined {
    const units = this.units();
    return units[firstAbove(units, offset, ({ root }) => root.offset) - 1];
  }

  /** The entry that a reference leads to. */
  entryAt(offset: number | undefined): Entry | undefined {
    const unit = offset === undefined ? undefined : this.unitAt(offset);
    return unit && entryAt(unit.root, offset as number);
  }

  /** All line tables together, in order of address. */
  readonly lines = lazy((): LineSequence[] =>
    disjoint(
      [...new Set(this.units().map((unit) => this.lineTable(unit)))].flatMap(
        (table) => table?.sequences ?? [],
      ),
    ),
  );

  /** Every function, in order of address, whether or not the debug information describes it. */
  readonly functions = lazy((): FunctionInfo[] => {
    const { symbols } = this.source;
    const outer = (entry: Entry): Entry[] =>
      entry.tag === TAG.subprogram ? [entry] : entry.children.flatMap(outer);
    const described = (entriesOf: (root: Entry) => Entry[]): FunctionInfo[] =>
      disjoint(
        this.units()
          .flatMap(({ root }) => entriesOf(root))
          .flatMap((entry) => {
            const range = entry.tag === TAG.subprogram && rangeOf(entry);
            return range && this.code.contains(range)
              ? { ...range, name: this.nameOf(entry), entry }
              : [];
          }),
      );
    // GCC's symbol for a function within a function has a number, and only then are all entries read.
    const known = described(outer);
    const nests = symbols.symbols.some(
      ({ name, address }) =>
        /\.\d+$|^_ZZ/.test(name) && this.code.sectionAt(address) && !rangeAt(known, address),
    );
    return findFunctions(
      this.code,
      nests ? described(withDescendants) : known,
      symbols,
      this.vectors(),
    );
  });

  private readonly vectors = lazy((): Vector[] => {
    const { symbols, ti } = this.source;
    return findVectors(this.code, symbols, (range) => !ti && !!this.compilerFramesOf(range));
  });

  private readonly exits = lazy(() => exitsOf(this.vectors()));

  /**
   * The variable in which DSP/BIOS saves the interrupted stack pointer while it runs on the system
   * stack. The next word holds the bottom of that stack.
   */
  get savedSpAddress(): number | undefined {
    return this.source.symbols.address('HWI_D_spsave');
  }

  /** Where each function that was inlined somewhere is defined. */
  readonly inlinedFunctions = lazy((): Definition[] => {
    const origins = new Set(
      this.functions()
        .flatMap(({ entry }) => (entry ? withDescendants(entry) : []))
        .filter(({ tag }) => tag === TAG.inlined_subroutine)
        .map((entry) => numberOf(entry, AT.abstract_origin)),
    );
    return this.units().flatMap((unit) =>
      withDescendants(unit.root)
        .filter(({ offset }) => origins.has(offset))
        .map((entry) => {
          const declared = (name: number): number =>
            this.inherited(entry, (each) => numberOf(each, name)) ?? 0;
          const file = this.lineTable(unit)?.files.at(declared(AT.decl_file)) ?? '';
          return { name: this.nameOf(entry), file, line: declared(AT.decl_line) };
        }),
    );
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

  private readonly compilerFrames = lazy((): FrameTable[] =>
    disjoint(
      this.salvage(() => readFrames(this.source.sections('.debug_frame'))).filter((table) =>
        this.code.contains(table),
      ),
    ),
  );

  lineTable({ root }: Unit): LineTable | undefined {
    const offset = numberOf(root, AT.stmt_list);
    if (offset === undefined) return undefined;
    if (!this.lineTables.has(offset)) {
      const base = textOf(root, AT.comp_dir) ?? '';
      const table = this.salvage(() => [readLineTable(this.source.sections, offset, base)]).at(0);
      if (table) table.sequences = table.sequences.filter((each) => this.code.contains(each));
      this.lineTables.set(offset, table);
    }
    return this.lineTables.get(offset);
  }

  /** The source files that have code in the program. */
  sourceFiles(): string[] {
    const files = new Set<string>();
    for (const { rows } of this.lines()) for (const { file } of rows) files.add(file);
    return [...files];
  }

  lineAt(address: number): LineRow | undefined {
    return rowAt(rangeAt(this.lines(), address)?.rows, address);
  }

  /**
   * Like `lineAt`, but prefers the first statement among rows at one address. At a function's entry
   * that is its heading.
   */
  firstLineAt(address: number): LineRow | undefined {
    const rows = rangeAt(this.lines(), address)?.rows ?? [];
    const end = firstAbove(rows, address, (row) => row.address);
    let first = end - 1;
    while (first > 0 && rows[first - 1].address === rows[end - 1].address) first--;
    return rows.slice(first, end).find(({ isStatement }) => isStatement) ?? rows[end - 1];
  }

  functionAt(address: number): FunctionInfo | undefined {
    return rangeAt(this.functions(), address);
  }

  /** Whether the function at an address is known to return nothing. */
  isVoid(address: number): boolean {
    const entry = this.functionAt(address)?.entry;
    if (!entry || attributeOf(entry, AT.TI_asm)) return false;
    const reference = this.inherited(entry, (each) => numberOf(each, AT.type));
    return reference === undefined || this.entryAt(reference)?.tag === TAG.unspecified_type;
  }

  frameAt(address: number): FrameRow | undefined {
    const func = this.functionAt(address);
    return rowAt(func ? this.framesOf(func) : this.compilerFramesOf({ start: address }), address);
  }

  /**
   * A function's call frame information. A compiler's holds in the body, but not throughout the
   * prologue and epilogue, and assembly has none. So it is inferred from the code, and the
   * compiler's only fills the gaps.
   */
  framesOf(func: FunctionInfo): FrameRow[] {
    // An odd start marks one of the made-up functions of `stackBottoms`.
    if (func.start % 2 === 1) return [{ ...OUTERMOST, address: func.start }];
    const { entry, start } = func;
    const compilerRows = this.compilerFramesOf(func);
    const assembly = this.source.ti ? !entry || !!attributeOf(entry, AT.TI_asm) : !compilerRows;
    const rows =
      this.frameTables.get(func) ??
      inferFrameRows(func, this.code.word, {
        compilerRows,
        assembly,
        exit: this.exits().get(start),
      });
    this.frameTables.set(func, rows);
    return rows;
  }

  compilerFramesOf({ start }: Pick<Range, 'start'>): FrameRow[] | undefined {
    const table = rangeAt(this.compilerFrames(), start);
    return table && this.salvage(() => [table.rows()]).at(0);
  }

  /** A function's name in C. For one in assembly, COFF records the linker's. */
  nameOf(entry: Entry): string {
    const name = this.inherited(entry, (each) => textOf(each, AT.name)) ?? '';
    if (!attributeOf(entry, AT.TI_asm)) return name;
    const names = this.linkerNames();
    return names.get(numberOf(entry, AT.low_pc) ?? -1) ?? names.get(name) ?? name;
  }

  /** Reads an attribute from an entry, or else from its declaration or its abstract origin. */
  inherited<T>(start: Entry, read: (entry: Entry) => T | undefined): T | undefined {
    let entry: Entry | undefined = start;
    for (let i = 0; entry && i < MAX_INDIRECTIONS; i++) {
      const value = read(entry);
      if (value !== undefined) return value;
      const origin = numberOf(entry, AT.abstract_origin) ?? numberOf(entry, AT.specification);
      entry = this.entryAt(origin);
    }
    return undefined;
  }

  /** Collects items up to the first damage, which is noted in `damage`. */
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
