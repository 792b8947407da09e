/** Lists the names that a unit, a function or a block declares. */
import type { DebugInfo } from '../debug-info.js';
import { AT, TAG } from '../dwarf/constants.js';
import {
  attributeOf,
  numberOf,
  rangeOf,
  textOf,
  type Attribute,
  type Entry,
  type Unit,
} from '../dwarf/units.js';
import { isUsersVariable, withParametersMerged } from '../ti-entries.js';
import { KEYWORDS } from './type-reader.js';

export interface Declaration {
  kind: 'variable' | 'parameter' | 'function' | 'enumerator' | 'type';
  /** A tag comes with its keyword, as in `struct point`. */
  name: string;
  /** For an enumerator, the entry of its type. */
  entry: Entry;
  unit: Unit;
  /** Where TI's compiler says that a parameter is passed, if the body keeps it elsewhere. */
  entryLocation?: Attribute;
}

export const hasCode = (entry: Entry): boolean =>
  (attributeOf(entry, AT.low_pc) ?? attributeOf(entry, AT.ranges)) !== undefined;

/** A block without code belongs to the scope around it, and so does a namespace. */
export const flattened = (entries: Entry[]): Entry[] =>
  entries.flatMap((entry) =>
    entry.tag === TAG.namespace || (entry.tag === TAG.lexical_block && !hasCode(entry))
      ? flattened(entry.children)
      : entry,
  );

/** The children of an entry, with those that only its abstract origin has, in that one's order. */
function childrenOf(info: DebugInfo, parent: Entry): Entry[] {
  const own = flattened(parent.children);
  const origin = info.entryAt(numberOf(parent, AT.abstract_origin));
  if (!origin) return own;
  const byOrigin = new Map(own.map((child) => [numberOf(child, AT.abstract_origin), child]));
  const inherited = origin.children.map((child) => byOrigin.get(child.offset) ?? child);
  return [...new Set([...inherited, ...own])];
}

export function declarationsIn(info: DebugInfo, parent: Entry, unit: Unit): Declaration[] {
  const children = childrenOf(info, parent);
  const entries = info.source.ti
    ? withParametersMerged(
        children.filter((each) => each.tag !== TAG.variable || isUsersVariable(each)),
      )
    : children;
  return entries.flatMap((entry: Entry & Pick<Declaration, 'entryLocation'>): Declaration[] => {
    const { tag, entryLocation } = entry;
    if (tag >= TAG.lo_user || attributeOf(entry, AT.declaration)) return [];
    const name = info.inherited(entry, (each) => textOf(each, AT.name));
    const declared = (kind: Declaration['kind'], given = name): Declaration[] =>
      given ? [{ kind, name: given, entry, unit, entryLocation }] : [];
    if (tag === TAG.variable) return declared('variable');
    if (tag === TAG.formal_parameter) return declared('parameter');
    if (tag === TAG.typedef) return declared('type');
    if (tag === TAG.subprogram) {
      const range = rangeOf(entry);
      return range && info.code.contains(range) ? declared('function', info.nameOf(entry)) : [];
    }
    if (!KEYWORDS[tag]) return [];
    return [
      ...(name ? declared('type', `${KEYWORDS[tag]} ${name}`) : []),
      ...entry.children
        .filter((child) => child.tag === TAG.enumerator)
        .flatMap((child) => declared('enumerator', textOf(child, AT.name) ?? '')),
    ];
  });
}
