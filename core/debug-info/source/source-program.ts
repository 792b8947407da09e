/** A program as its source has it: scopes, lines, names and types. Each is read on first use. */
import { append, lazy, memoised } from '../../util/lazy.js';
import { rangeAt } from '../../util/ranges.js';
import { firstAbove } from '../../util/search.js';
import type { DebugInfo } from '../debug-info.js';
import { AT, TAG } from '../dwarf/constants.js';
import type { LineRow } from '../dwarf/lines.js';
import { isInRegister } from '../dwarf/location.js';
import {
  attributeOf,
  numberOf,
  textOf,
  withDescendants,
  type Entry,
  type Unit,
} from '../dwarf/units.js';
import type { FunctionInfo } from '../functions.js';
import { joinPath } from '../source-paths.js';
import { frameSizeOf } from '../ti-entries.js';
import { declarationsIn, type Declaration } from './declarations.js';
import {
  covers,
  isInlined,
  readScope,
  scopesAround,
  type InlinedCall,
  type Scope,
  type SourceLine,
} from './scopes.js';
import { TypeReader } from './type-reader.js';

const LANGUAGE_ASSEMBLY = 0x8001;

export const fileOf = ({ root }: Unit): string =>
  joinPath(textOf(root, AT.comp_dir) ?? '', textOf(root, AT.name) ?? '');

const firstFrom = (rows: LineRow[], address: number): number =>
  firstAbove(rows, address - 1, (row) => row.address);

const programs = new WeakMap<DebugInfo, SourceProgram>();

export class SourceProgram {
  readonly types: TypeReader;

  private constructor(readonly info: DebugInfo) {
    this.types = new TypeReader(info, (name) => this.globals().get(name)?.[0].entry);
  }

  static of(info: DebugInfo): SourceProgram {
    const program = programs.get(info) ?? new SourceProgram(info);
    programs.set(info, program);
    return program;
  }

  readonly files = lazy(() => this.info.sourceFiles());

  /** What each unit declares outside its functions. */
  readonly declarationsOf = memoised((unit: Unit) => declarationsIn(this.info, unit.root, unit));

  /** The same by name, for all units. */
  readonly globals = lazy(() => {
    const byName = new Map<string, Declaration[]>();
    for (const unit of this.info.units())
      for (const each of this.declarationsOf(unit)) append(byName, each.name, each);
    return byName;
  });

  /** The width of `long`, which is 40 bits in TI's older ABI. */
  readonly longBits = lazy((): number => {
    const { source } = this.info;
    return source.ti && source.symbols.symbols.some(({ alias }) => alias) ? 40 : 32;
  });

  readonly scopeOf = memoised(({ entry }: FunctionInfo): Scope | undefined => {
    const unit = entry && this.info.unitAt(entry.offset);
    return unit && readScope(this.info, entry, unit);
  });

  /** For a function of TI's compiler: how far below its caller's stack pointer the body's is. */
  readonly frameSizeOf = memoised(({ start }: FunctionInfo) => frameSizeOf(start, this.info));

  /** GCC records its options. TI's optimiser shows by its temporaries, and by variables in registers. */
  readonly isOptimised = memoised((func: FunctionInfo): boolean => {
    const scope = this.scopeOf(func);
    if (!scope) return false;
    if (!this.info.source.ti)
      return / -O(?!0)(?!.* -O)/.test(textOf(scope.unit.root, AT.producer) ?? '');
    return withDescendants(scope.entry).some(
      (each) =>
        each.tag === TAG.variable &&
        (each.attributes.some(isInRegister) || /^\$O\$/.test(textOf(each, AT.name) ?? '')),
    );
  });

  /** The scopes around an address, from its function inwards. */
  scopesAt(address: number): Scope[] {
    const func = this.info.functionAt(address);
    const scope = func && this.scopeOf(func);
    return scope ? scopesAround(scope, address) : [];
  }

  /** The inlined calls around an address, outermost first. */
  callsAt(address: number): InlinedCall[] {
    return this.scopesAt(address).filter(isInlined);
  }

  /**
   * How many of these calls count as entered. As in GDB, one whose code begins at the address has
   * not been, so that a stop shows the line of the call first.
   */
  enteredCalls(calls: InlinedCall[], address: number): number {
    const begins = (scope: InlinedCall): boolean =>
      scope.call.entryPc === address || !covers(scope, address - 1);
    return calls.findLastIndex((scope) => !begins(scope)) + 1;
  }

  /** The rows of the line table from one address up to another, within one stretch of code. */
  rowsIn(start: number, end: number): LineRow[] {
    const rows = rangeAt(this.info.lines(), start)?.rows ?? [];
    return rows.slice(firstFrom(rows, start), firstFrom(rows, end));
  }

  /** Whether the code of a statement begins at an address. */
  isStatement(address: number): boolean {
    return this.rowsIn(address, address + 1).some((row) => row.isStatement && row.line > 0);
  }

  /** Of several rows at one address, the last statement counts. */
  lineAt(address: number): SourceLine | undefined {
    const last = this.info.lineAt(address);
    if (!last) return undefined;
    const row = this.rowsIn(last.address, last.address + 1).findLast((each) => each.isStatement);
    const { file, line } = row ?? last;
    return line > 0 ? { file, line } : undefined;
  }

  /** Where a function's parameters are in place: after its prologue, or in optimised code at its entry. */
  readonly bodyOf = memoised((func: FunctionInfo): number => {
    const { start, end, entry } = func;
    const scope = this.scopeOf(func);
    const rows = this.rowsIn(start, end);
    // With a variable-length array, GCC puts the function's last line in the middle of its prologue.
    if (
      rows.length > 3 &&
      rows[2].line === rows[0].line &&
      rows[1].line === rows.at(-1)?.line &&
      rows[1].line > rows[0].line &&
      rows[1].address > start
    )
      rows.splice(1, 2);
    const [first, second, third]: (LineRow | undefined)[] = rows;
    if (!entry || !scope || !first || !second?.isStatement || isAssembly(entry, scope.unit))
      return start;
    const inRegister = scope
      .declarations()
      .some((each) => each.kind === 'parameter' && each.entry.attributes.some(isInRegister));
    // With TI's optimiser, a function's second row may be its last, and never be reached.
    const optimised = this.info.source.ti && (inRegister || !third);
    return second.line < first.line || optimised ? start : second.address;
  });
}

const isAssembly = (entry: Entry, { root }: Unit): boolean =>
  attributeOf(entry, AT.TI_asm) !== undefined || numberOf(root, AT.language) === LANGUAGE_ASSEMBLY;
