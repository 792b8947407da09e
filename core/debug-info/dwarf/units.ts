/** Reads the trees of `.debug_info`, for DWARF versions 2 to 5 with 32-bit offsets. */
import { Malformed, Reader, stringAt } from '../../util/byte-reader.js';
import { lazy } from '../../util/lazy.js';
import type { Range } from '../../util/ranges.js';
import { firstAbove } from '../../util/search.js';
import { AT, FORM, TAG, type Sections } from './constants.js';

export interface Attribute {
  name: number;
  form: number;
  /** A reference is an offset in `.debug_info`. A block is a view of the section's bytes. */
  value: number | string | Uint8Array;
}

/** A debugging information entry (DIE). */
export interface Entry {
  offset: number;
  tag: number;
  attributes: Attribute[];
  children: Entry[];
}

export interface Unit {
  version: number;
  root: Entry;
}

export function attributeOf({ attributes }: Entry, name: number): Attribute | undefined {
  return attributes.find((each) => each.name === name);
}

export function numberOf(entry: Entry, name: number): number | undefined {
  const value = attributeOf(entry, name)?.value;
  return typeof value === 'number' ? value : undefined;
}

export function textOf(entry: Entry, name: number): string | undefined {
  const value = attributeOf(entry, name)?.value;
  return typeof value === 'string' ? value : undefined;
}

/** The code that an entry covers. */
export function rangeOf(entry: Entry): Range | undefined {
  const [start, high] = [numberOf(entry, AT.low_pc), attributeOf(entry, AT.high_pc)];
  if (start === undefined || typeof high?.value !== 'number') return undefined;
  return { start, end: high.form === FORM.addr ? high.value : start + high.value };
}

/** An entry and all that lie below it, parents first. */
export function withDescendants(entry: Entry, found: Entry[] = []): Entry[] {
  found.push(entry);
  for (const child of entry.children) withDescendants(child, found);
  return found;
}

/** `unit` is the offset of the unit, from which its own references count. */
type FormReader = (reader: Reader, sections: Sections, unit: number) => Attribute['value'];

const readInt64 = (reader: Reader): number => reader.u32() + (reader.u32() | 0) * 2 ** 32;
const READERS: [number[], FormReader][] = [
  [[0x0b, 0x0c, 0x25, 0x29], (reader) => reader.u8()],
  [[0x05, 0x26, 0x2a], (reader) => reader.u16()],
  [[0x01, 0x06, 0x10, 0x17, 0x1c, 0x1d, 0x28, 0x2c], (reader) => reader.u32()],
  [[0x07, 0x20, 0x24], readInt64],
  [[0x0f, 0x1a, 0x1b, 0x22, 0x23], (reader) => reader.uleb()],
  [[0x0d], (reader) => reader.sleb()],
  [[0x27, 0x2b], (reader) => reader.u16() + reader.u8() * 2 ** 16],
  [[0x19], () => 1],
  [[0x11], (reader, _, unit) => unit + reader.u8()],
  [[0x12], (reader, _, unit) => unit + reader.u16()],
  [[0x13], (reader, _, unit) => unit + reader.u32()],
  [[0x14], (reader, _, unit) => unit + readInt64(reader)],
  [[0x15], (reader, _, unit) => unit + reader.uleb()],
  [[0x08], (reader) => reader.cString()],
  [[0x0e], (reader, sections) => stringAt(sections('.debug_str'), reader.u32())],
  [[0x1f], (reader, sections) => stringAt(sections('.debug_line_str'), reader.u32())],
  [[0x1e], (reader) => reader.take(16).bytes],
  [[0x0a], (reader) => reader.take(reader.u8()).bytes],
  [[0x03], (reader) => reader.take(reader.u16()).bytes],
  [[0x04], (reader) => reader.take(reader.u32()).bytes],
  [[0x09, 0x18], (reader) => reader.take(reader.uleb()).bytes],
];
const FORMS = new Map(READERS.flatMap(([forms, read]) => forms.map((form) => [form, read])));
const MAX_ATTRIBUTES = 64;
const MAX_DEPTH = 256;

export function readForm(
  form: number,
  reader: Reader,
  sections: Sections,
  unit = 0,
): Attribute['value'] {
  const read = FORMS.get(form);
  if (!read) throw new Malformed(`uses DWARF form ${form}`);
  return read(reader, sections, unit);
}

interface Abbreviation {
  tag: number;
  hasChildren: boolean;
  /** Each attribute's name and form. `value` is used only by an implicit constant. */
  layout: Attribute[];
}

type Abbreviations = Map<number, Abbreviation>;

/** Every table of `.debug_abbrev`, by its offset. */
function readAbbreviations(section: Uint8Array): Map<number, Abbreviations> {
  const tables = new Map<number, Abbreviations>();
  for (const reader = new Reader(section, '.debug_abbrev'); !reader.done;) {
    const table: Abbreviations = new Map();
    tables.set(reader.position, table);
    for (let code; (code = reader.uleb()) !== 0;) {
      const [tag, hasChildren] = [reader.uleb(), reader.u8() !== 0];
      const layout: Attribute[] = [];
      for (let name, form; ([name, form] = [reader.uleb(), reader.uleb()]), name !== 0;) {
        const value = form === FORM.implicit_const ? reader.sleb() : 0;
        if (layout.push({ name, form, value }) > MAX_ATTRIBUTES)
          throw new Malformed('has an overlong abbreviation');
      }
      table.set(code, { tag, hasChildren, layout });
    }
  }
  return tables;
}

/** Returns the offset of the unit's abbreviations. */
function readHeader(unit: Reader, version: number): number {
  if (version < 2 || version > 5) throw new Malformed(`has DWARF version ${version}`);
  if (version < 5) return [unit.u32(), unit.u8()][0];
  const [type, , offset] = [unit.u8(), unit.u8(), unit.u32()];
  // Type units carry a signature and an offset; skeleton and split units an id.
  unit.skip(type === 2 || type === 6 ? 12 : type >= 4 ? 8 : 0);
  return offset;
}

interface UnitSource {
  /** The unit's bytes after its length, and its offset in the section. */
  bytes: Uint8Array;
  start: number;
  table: Abbreviations | undefined;
  sections: Sections;
  onDamage?: (error: Malformed) => void;
}

/** Adds the entries from a position on to `open`, whose first stays open. */
function readEntries(source: UnitSource, position: number, end: number, open: Entry[]): void {
  const { start, table, sections, onDamage } = source;
  const unit = new Reader(source.bytes, '.debug_info', position);
  const read = (declared: Attribute): Attribute => {
    if (declared.form === FORM.implicit_const) return declared;
    const form = declared.form === FORM.indirect ? unit.uleb() : declared.form;
    return { name: declared.name, form, value: readForm(form, unit, sections, start) };
  };
  // Functions within a function are read at once, so that the limit on nesting holds.
  const mayDefer = onDamage && open.length === 0;
  while (unit.position < end) {
    const offset = start + 4 + unit.position;
    const code = unit.uleb();
    // The root stays open: TI's linker puts the types after the entry that closes it.
    if (code === 0 && open.length > 1) open.pop();
    if (code === 0) continue;
    const abbreviation = table?.get(code);
    if (!abbreviation) throw new Malformed('uses an unknown abbreviation');
    const { tag, hasChildren, layout } = abbreviation;
    const entry = { offset, tag, attributes: layout.map(read), children: [] };
    const sibling =
      mayDefer &&
      hasChildren &&
      tag === TAG.subprogram &&
      open.length === 1 &&
      numberOf(entry, AT.sibling);
    const next = (sibling || 0) - start - 4;
    if (next > unit.position && next <= end) {
      open[0].children.push(withDeferredChildren(entry, source, unit.position, next));
      unit.position = next;
      continue;
    }
    open.at(-1)?.children.push(entry);
    if ((hasChildren || open.length === 0) && open.push(entry) > MAX_DEPTH)
      throw new Malformed('nests its entries too deeply');
  }
}

function salvaging({ onDamage }: Pick<UnitSource, 'onDamage'>, read: () => void): void {
  try {
    read();
  } catch (error) {
    if (!onDamage || !(error instanceof Malformed)) throw error;
    onDamage(error);
  }
}

/** Most entries lie within functions, of which a debugger looks at few. */
function withDeferredChildren(
  entry: Entry,
  source: UnitSource,
  position: number,
  end: number,
): Entry {
  const children = lazy(() => {
    salvaging(source, () => readEntries(source, position, end, [entry]));
    return entry.children;
  });
  return Object.defineProperty({ ...entry }, 'children', { get: children });
}

/** The entry at an offset, among a root and all that lie below it. */
export function entryAt(root: Entry, offset: number): Entry | undefined {
  let entry: Entry | undefined = root;
  while (entry && entry.offset !== offset) {
    const { children }: Entry = entry;
    entry = children[firstAbove(children, offset, (child) => child.offset) - 1];
  }
  return entry;
}

/** With `onDamage`, a damaged unit keeps the entries before the damage, and the next is read. */
export function* readUnits(
  sections: Sections,
  onDamage?: (error: Malformed) => void,
): Generator<Unit> {
  const tables = readAbbreviations(sections('.debug_abbrev'));
  for (const section = new Reader(sections('.debug_info'), '.debug_info'); !section.done;) {
    const start = section.position;
    const unit = section.take(section.u32());
    const version = unit.u16();
    const open: Entry[] = [];
    salvaging({ onDamage }, () => {
      const { bytes } = unit;
      const table = tables.get(readHeader(unit, version));
      readEntries({ bytes, start, table, sections, onDamage }, unit.position, bytes.length, open);
    });
    if (open.length > 0) yield { version, root: open[0] };
  }
}
