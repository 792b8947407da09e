/** Reads range lists and location lists, for DWARF versions 2 to 5. */
import { Malformed, Reader } from '../../util/byte-reader.js';
import type { Range } from '../../util/ranges.js';
import { AT, type Sections } from './constants.js';
import { numberOf, type Unit } from './units.js';

export interface ListEntry extends Range {
  /** Empty in a range list. */
  expression: Uint8Array;
}

const SECTIONS = {
  ranges: { older: '.debug_ranges', newer: '.debug_rnglists' },
  locations: { older: '.debug_loc', newer: '.debug_loclists' },
};
/** The kinds of entry in version 5, which the two kinds of list number differently. */
const KINDS = {
  ranges: { 4: 'offsets', 5: 'base', 6: 'addresses', 7: 'length' },
  locations: { 4: 'offsets', 5: 'default', 6: 'base', 7: 'addresses', 8: 'length', 9: 'views' },
} as Record<keyof typeof SECTIONS, Record<number, string | undefined>>;
const MAX_ENTRIES = 65_536;
const NONE = new Uint8Array();

function* olderEntries(reader: Reader, base: number, located: boolean): Generator<ListEntry> {
  for (;;) {
    const [start, end] = [reader.u32(), reader.u32()];
    if (start === 0 && end === 0) return;
    if (start === 0xffffffff) {
      base = end;
    } else {
      const expression = located ? reader.take(reader.u16()).bytes : NONE;
      yield { start: (base + start) >>> 0, end: (base + end) >>> 0, expression };
    }
  }
}

function* newerEntries(
  reader: Reader,
  base: number,
  list: keyof typeof SECTIONS,
): Generator<ListEntry> {
  const entry = (start: number, end: number): ListEntry => ({
    start,
    end,
    expression: list === 'locations' ? reader.take(reader.uleb()).bytes : NONE,
  });
  let fallback: ListEntry | undefined;
  for (let code; (code = reader.u8()) !== 0;) {
    const kind = KINDS[list][code];
    if (kind === 'offsets') yield entry(base + reader.uleb(), base + reader.uleb());
    else if (kind === 'addresses') yield entry(reader.u32(), reader.u32());
    else if (kind === 'length') {
      const start = reader.u32();
      yield entry(start, start + reader.uleb());
    } else if (kind === 'base') base = reader.u32();
    else if (kind === 'default') fallback = entry(0, 2 ** 32);
    else if (kind === 'views') void [reader.uleb(), reader.uleb()];
    else throw new Malformed(`has a list entry of kind ${code}`);
  }
  if (fallback) yield fallback;
}

export function readList(
  sections: Sections,
  { version, root }: Unit,
  list: keyof typeof SECTIONS,
  offset: number,
): ListEntry[] {
  const name = SECTIONS[list][version < 5 ? 'older' : 'newer'];
  const reader = new Reader(sections(name), name, Math.max(0, offset));
  const base = numberOf(root, AT.low_pc) ?? 0;
  const entries: ListEntry[] = [];
  for (const entry of version < 5
    ? olderEntries(reader, base, list === 'locations')
    : newerEntries(reader, base, list))
    if (entries.push(entry) > MAX_ENTRIES) throw new Malformed(`has an overlong list in ${name}`);
  return entries;
}
