/** Turns TI's debugging information entries into the standard ones that GDB expects. */
import { Malformed, Reader } from '../../util/byte-reader.js';
import { Writer } from '../../util/byte-writer.js';
import type { Range } from '../../util/ranges.js';
import type { DebugInfo } from '../debug-info.js';
import { AT, FORM, TAG } from '../dwarf/constants.js';
import { isInRegister } from '../dwarf/location.js';
import { renumbered } from '../dwarf/renumber.js';
import { attributeOf, numberOf, rangeOf, type Attribute, type Entry } from '../dwarf/units.js';
import { joinPath } from '../source-paths.js';
import { frameSizeOf, isUsersVariable, withParametersMerged } from '../ti-entries.js';
import type { FileList } from './line-section.js';

const REFERENCES: number[] = [AT.type, AT.specification, AT.abstract_origin, AT.containing_type];
const FLAGS: number[] = [AT.external, AT.declaration, AT.artificial];
const EXPRESSIONS: number[] = [AT.location, AT.frame_base, AT.data_member_location];
const FILES: number[] = [AT.decl_file, AT.call_file];
const NUMBERS: number[] = [
  AT.byte_size,
  AT.bit_offset,
  AT.bit_size,
  AT.data_bit_offset,
  AT.data_member_location,
  AT.const_value,
  AT.lower_bound,
  AT.upper_bound,
  AT.count,
  AT.encoding,
  AT.accessibility,
  AT.virtuality,
  AT.decl_line,
  AT.call_line,
];
const MAX_QUALIFIERS = 8;
const OP = { consts: 0x11, plus: 0x22, breg31: 0x8f, call_frame_cfa: 0x9c };

export interface UnitContext {
  info: DebugInfo;
  /** The unit's folder and files as TI recorded them, and the files as they will be written. */
  folder: string;
  recorded: string[];
  files: FileList;
  /** The `.debug_loc` section that is being written. */
  locations: Writer;
  /**
   * Collects the functions that keep a parameter in a register. GDB should stop at their entries.
   */
  entryStops: Set<number>;
  /** Within a function: how far below the caller's stack pointer the body's is. */
  frameSize?: number;
}

export const numeric = (name: number, value: number): Attribute => ({
  name,
  form: value < 0 ? FORM.sdata : FORM.udata,
  value,
});
export const text = (name: number, value: string): Attribute => ({
  name,
  form: FORM.string,
  value,
});

/** Looks through TI's own qualifiers, such as `far`. To GDB, `void` is the absence of a type. */
function referent(offset: number | undefined, info: DebugInfo): Entry | undefined {
  let entry = info.entryAt(offset);
  for (let i = 0; entry && entry.tag >= TAG.lo_user && i < MAX_QUALIFIERS; i++)
    entry = info.entryAt(numberOf(entry, AT.type));
  return entry?.tag === TAG.unspecified_type ? undefined : entry;
}

/**
 * TI's locations count from the body's stack pointer. Counted from the CFA, they hold in the
 * prologue and epilogue too.
 */
function relativeToCfa(bytes: Uint8Array, frameSize: number | undefined): Uint8Array | undefined {
  if (frameSize === undefined || bytes[0] !== OP.breg31) return undefined;
  const reader = new Reader(bytes, 'an expression', 1);
  const out = new Writer().u8(OP.call_frame_cfa, OP.consts).sleb(reader.sleb() - frameSize);
  return reader.done ? out.u8(OP.plus).bytes : undefined;
}

function expression(name: number, bytes: Uint8Array, { frameSize }: UnitContext): Attribute[] {
  try {
    return [
      { name, form: FORM.exprloc, value: relativeToCfa(bytes, frameSize) ?? renumbered(bytes) },
    ];
  } catch (error) {
    if (error instanceof Malformed) return [];
    throw error;
  }
}

function convert({ name, value }: Attribute, context: UnitContext): Attribute[] {
  const { info, folder, recorded, files } = context;
  if (value instanceof Uint8Array)
    return EXPRESSIONS.includes(name) ? expression(name, value, context) : [];
  if (typeof value === 'string') {
    if (name !== AT.TI_begin_file) return name === AT.name && value ? [text(name, value)] : [];
    return [numeric(AT.decl_file, files.numberOf(joinPath(folder, value)))];
  }
  if (name === AT.TI_begin_line) return [numeric(AT.decl_line, value)];
  if (NUMBERS.includes(name)) return [numeric(name, value)];
  if (FLAGS.includes(name)) return [{ name, form: FORM.flag, value }];
  if (FILES.includes(name) && recorded[value])
    return [numeric(name, files.numberOf(recorded[value]))];
  const target = REFERENCES.includes(name) && referent(value, info);
  return target ? [{ name, form: FORM.ref_addr, value: target.offset }] : [];
}

function isWanted(entry: Entry, info: DebugInfo): boolean {
  if (entry.tag >= TAG.lo_user || entry.tag === TAG.unspecified_type) return false;
  if (entry.tag === TAG.compile_unit) return false;
  const range = rangeOf(entry);
  if (range && !info.code.contains(range)) return false;
  return entry.tag !== TAG.variable || isUsersVariable(entry);
}

/**
 * A parameter's locations: where it is passed at the function's entry, and where the body keeps it
 * from then on.
 */
function locationList(
  { start, end }: Range,
  atEntry: Attribute,
  inBody: Attribute,
  { locations, entryStops }: UnitContext,
): Attribute {
  const { length } = locations;
  const parts = [
    [start, start + 1, atEntry],
    [start + 1, end, inBody],
  ] as const;
  for (const [from, to, { value }] of parts)
    if (value instanceof Uint8Array) locations.u32(from, to).u16(value.length).append(value);
  locations.u32(0, 0);
  if (isInRegister(inBody)) entryStops.add(start);
  return { name: AT.location, form: FORM.sec_offset, value: length };
}

export function standardChildren(parent: Entry, context: UnitContext): Entry[] {
  const wanted = parent.children.filter((child) => isWanted(child, context.info));
  return withParametersMerged(wanted).map(({ entryLocation, ...entry }) => {
    const converted = entry.attributes.flatMap((each) => convert(each, context));
    const inBody = converted.find(({ name }) => name === AT.location);
    const [scope, [atEntry]] = [
      rangeOf(parent),
      entryLocation ? convert(entryLocation, context) : [],
    ];
    if (scope && inBody && atEntry) converted.push(locationList(scope, atEntry, inBody, context));
    const range = rangeOf(entry);
    if (range) {
      converted.push({ name: AT.low_pc, form: FORM.addr, value: range.start });
      const end = Math.min(range.end, context.info.functionAt(range.start)?.end ?? range.end);
      converted.push(numeric(AT.high_pc, end - range.start));
    }
    // Without this GDB would pass a float as a double.
    if (entry.tag === TAG.subprogram || entry.tag === TAG.subroutine_type)
      converted.push({ name: AT.prototyped, form: FORM.flag, value: 1 });
    // An assembly function goes by its name in C, where it has one.
    const name = attributeOf(entry, AT.TI_asm) && context.info.nameOf(entry);
    if (name) converted.push(text(AT.name, name));
    const attributes = [...new Map(converted.map((each) => [each.name, each])).values()];
    const inner =
      range && entry.tag === TAG.subprogram
        ? { ...context, frameSize: frameSizeOf(range.start, context.info) }
        : context;
    return { ...entry, attributes, children: standardChildren(entry, inner) };
  });
}
