/** The scopes of a function: its blocks, and the calls that were inlined in it. */
import { Malformed } from '../../util/byte-reader.js';
import { lazy } from '../../util/lazy.js';
import type { Range } from '../../util/ranges.js';
import type { DebugInfo } from '../debug-info.js';
import { AT, TAG } from '../dwarf/constants.js';
import { readList } from '../dwarf/lists.js';
import { numberOf, rangeOf, type Entry, type Unit } from '../dwarf/units.js';
import { declarationsIn, flattened, type Declaration } from './declarations.js';

export interface SourceLine {
  /** As the program records it, with forward slashes. */
  file: string;
  line: number;
}

export interface Scope {
  entry: Entry;
  unit: Unit;
  ranges: Range[];
  children: Scope[];
  declarations: () => Declaration[];
  /** Present for an inlined call. */
  call?: SourceLine & { name: string; entryPc: number };
}

export type InlinedCall = Required<Scope>;

export const isInlined = (scope: Scope): scope is InlinedCall => scope.call !== undefined;

export const covers = ({ ranges }: Scope, address: number): boolean =>
  ranges.some(({ start, end }) => address >= start && address < end);

function rangesOf(info: DebugInfo, entry: Entry, unit: Unit): Range[] {
  const [range, list] = [rangeOf(entry), numberOf(entry, AT.ranges)];
  if (range || list === undefined) return range ? [range] : [];
  try {
    return readList(info.source.sections, unit, 'ranges', list);
  } catch (error) {
    if (error instanceof Malformed) return [];
    throw error;
  }
}

export function readScope(info: DebugInfo, entry: Entry, unit: Unit): Scope {
  const scope: Scope = {
    entry,
    unit,
    ranges: rangesOf(info, entry, unit).filter(({ start, end }) => end > start),
    children: flattened(entry.children)
      .filter(({ tag }) => tag === TAG.lexical_block || tag === TAG.inlined_subroutine)
      .map((child) => readScope(info, child, unit))
      .filter(({ ranges }) => ranges.length > 0),
    declarations: lazy(() => declarationsIn(info, entry, unit)),
  };
  if (entry.tag !== TAG.inlined_subroutine) return scope;
  const stated = numberOf(entry, AT.entry_pc) ?? -1;
  const call = {
    name: info.nameOf(entry),
    file: info.lineTable(unit)?.files.at(numberOf(entry, AT.call_file) ?? 0) ?? '',
    line: numberOf(entry, AT.call_line) ?? 0,
    entryPc: covers(scope, stated) ? stated : (scope.ranges.at(0)?.start ?? 0),
  };
  return { ...scope, call };
}

/** The scopes around an address, from `outermost` inwards. */
export function scopesAround(outermost: Scope, address: number): Scope[] {
  const scopes: Scope[] = [];
  for (let scope: Scope | undefined = outermost; scope;) {
    scopes.push(scope);
    scope = scope.children.find((child) => covers(child, address));
  }
  return scopes;
}
