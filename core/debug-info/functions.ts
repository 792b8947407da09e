/** Divides a program's code into functions, by its debug entries, symbols and interrupt vectors. */
import { disjoint, rangeAt, type Range } from '../util/ranges.js';
import type { Entry } from './dwarf/units.js';
import type { ProgramCode } from './program-code.js';
import type { SymbolTable } from './symbols.js';

export interface FunctionInfo extends Range {
  name: string;
  /** Absent for a function that only the symbol table shows. */
  entry?: Entry;
}

/** For each DSP/BIOS function that code returns to without a call, the name shown for the caller. */
const FALSE_CALLERS = { TSK_exit: 'task_start', KNL_glue: 'task_start', IDL_F_loop: 'idle_loop' };

/**
 * Made-up functions that end a backtrace. DSP/BIOS has code return to the start of a function that
 * never called it. A caller is looked up at the byte before, so that byte becomes a function.
 */
export function stackBottoms(symbols: SymbolTable): FunctionInfo[] {
  return Object.entries(FALSE_CALLERS).flatMap(([callee, name]) => {
    const end = symbols.address(callee);
    return end ? { name, start: end - 1, end } : [];
  });
}

/**
 * All functions, in order of address. `described` are those of the debug information, in order and
 * without overlaps. The code that they leave out is split at its symbols and vectors.
 */
export function findFunctions(
  code: ProgramCode,
  described: FunctionInfo[],
  symbols: SymbolTable,
  vectors: Range[],
): FunctionInfo[] {
  const named = symbols.symbols
    .filter(({ global, sized, address, end }) => (global || sized) && end > address)
    // TI's names with two dollar signs mark places within a function.
    .filter(({ name }) => !name.includes('$$'))
    .filter(({ address }) => code.sectionAt(address) && !rangeAt(described, address))
    .map(({ name, address, end }) => ({ name, start: address, end }));
  const starts = new Set([...described, ...named].map(({ start }) => start));
  const unnamed = vectors
    .filter(({ start }) => !starts.has(start) && !rangeAt(described, start))
    .map(({ start, end }) => ({ name: '', start, end }));
  const all = [...described, ...named.reverse(), ...unnamed, ...stackBottoms(symbols)].sort(
    (a, b) => a.start - b.start,
  );
  return disjoint(
    all.map((each, i) => ({
      ...each,
      end: Math.min(each.end, all.at(i + 1)?.start ?? each.end),
    })),
  ).filter((each) => code.contains(each));
}
