/** Finds the addresses at which a breakpoint on a line or a function belongs. */
import { AT, TAG } from '../dwarf/constants.js';
import { attributeOf, withDescendants, type Entry } from '../dwarf/units.js';
import type { FunctionInfo } from '../functions.js';
import { joinPath } from '../source-paths.js';
import { flattened, hasCode } from './declarations.js';
import { isInlined, type InlinedCall, type Scope, type SourceLine } from './scopes.js';
import type { SourceProgram } from './source-program.js';

export interface Place {
  program: SourceProgram | undefined;
  address: number;
  /** How many of the inlined calls around the address a stop there has entered. */
  depth?: number;
  source?: SourceLine;
}

/** The recorded paths that a name stands for: itself, or those that end so, in any letter case. */
export function filesNamed(files: string[], name: string): string[] {
  const path = joinPath('', name);
  if (files.includes(path)) return [path];
  return files.filter((file) => `/${file.toLowerCase()}`.endsWith(`/${path.toLowerCase()}`));
}

const everyScope = (scope: Scope): Scope[] => [scope, ...scope.children.flatMap(everyScope)];

const inlinedIn = (program: SourceProgram, functions: FunctionInfo[]): InlinedCall[] =>
  functions
    .flatMap((func) => program.scopeOf(func) ?? [])
    .flatMap(everyScope)
    .filter(isInlined);

/**
 * Where the statements of a file begin, in order of address. An inlined call counts as one, since
 * the line table may have no row for it. With `near`, it gives only those around that line.
 */
export function statementsOf(
  program: SourceProgram,
  file: string,
  near?: number,
): { address: number; line: number }[] {
  const { info } = program;
  const rows = info
    .lines()
    .flatMap(({ rows }) => rows.filter((row) => row.file === file && row.isStatement));
  let [below, above] = [0, Infinity];
  if (near !== undefined)
    for (const { line } of rows) {
      if (line <= near) below = Math.max(below, line);
      if (line >= near) above = Math.min(above, line);
    }
  const around = rows.filter(({ line }) => line >= below && line <= above);
  const functions = new Set(around.flatMap(({ address }) => info.functionAt(address) ?? []));
  const calls = inlinedIn(program, [...functions])
    .filter(({ call }) => call.file === file)
    .map(({ call }) => ({ address: call.entryPc, line: call.line }));
  return [...around, ...calls].filter(({ line }) => line > 0).sort((a, b) => a.address - b.address);
}

function bodyPlace(program: SourceProgram, func: FunctionInfo): Place {
  const address = program.bodyOf(func);
  const source = program.callsAt(address).at(0)?.call ?? program.lineAt(address);
  return { program, address, depth: 0, source };
}

/**
 * A line without code stands for the next that has some. As in GDB, each block that holds code of
 * the line gets one place, its first.
 */
export function placesOfLine(program: SourceProgram, file: string, wanted: number): Place[] {
  const later = statementsOf(program, file, wanted).filter((row) => row.line >= wanted);
  const line = later.reduce((least, row) => Math.min(least, row.line), Infinity);
  const byBlock = new Map<Scope | FunctionInfo | undefined, Place>();
  for (const { address } of later.filter((row) => row.line === line)) {
    const func = program.info.functionAt(address);
    const scopes = program.scopesAt(address);
    const calls = scopes.filter(isInlined);
    const made = calls.findIndex(({ call }) => call.file === file && call.line === line);
    const block = (made < 0 ? scopes.at(-1) : scopes[scopes.indexOf(calls[made]) - 1]) ?? func;
    if (byBlock.has(block)) continue;
    const inPrologue = func && address < program.bodyOf(func);
    const depth = made < 0 ? calls.length : made;
    byBlock.set(
      block,
      inPrologue ? bodyPlace(program, func) : { program, address, depth, source: { file, line } },
    );
  }
  return [...byBlock.values()];
}

/** The start of the body of each function of a name, and of each call of it that was inlined. */
export function placesOfFunction(program: SourceProgram, name: string): Place[] {
  const { info } = program;
  const symbol = info.source.symbols.address(name);
  const isAbstract = (entry: Entry): boolean =>
    entry.tag === TAG.subprogram &&
    !hasCode(entry) &&
    !attributeOf(entry, AT.declaration) &&
    info.nameOf(entry) === name;
  const mayBeInlined = info.units().some(({ root }) => flattened(root.children).some(isAbstract));
  const inlinesIt = ({ entry }: FunctionInfo): boolean =>
    mayBeInlined &&
    entry !== undefined &&
    !attributeOf(entry, AT.TI_asm) &&
    withDescendants(entry).some(
      (each) => each.tag === TAG.inlined_subroutine && info.nameOf(each) === name,
    );
  const own = info.functions().filter((func) => func.name === name || func.start === symbol);
  const inlined = inlinedIn(program, info.functions().filter(inlinesIt))
    .filter(({ call }) => call.name === name)
    .map((scope): Place => {
      const address = scope.call.entryPc;
      const calls = program.callsAt(address);
      const depth = calls.indexOf(scope) + 1;
      return { program, address, depth, source: calls.at(depth)?.call ?? program.lineAt(address) };
    });
  const places = [...own.map((func) => bodyPlace(program, func)), ...inlined];
  // A label within a function, or in a program of which only the symbols are known.
  const isLabel = places.length === 0 && symbol !== undefined && info.code.sectionAt(symbol);
  return isLabel ? [{ program, address: symbol, source: program.lineAt(symbol) }] : places;
}
