/**
 * Rewrites the register numbers in DWARF sections to those that GDB expects.
 *
 * The ABI numbers A16-B31 as 37-68. GDB numbers them 34-65 and does not translate, so it would show
 * a variable from the wrong register. Old and new numbers both take one byte, which lets a copy of
 * the file be corrected in place.
 */
import { Malformed, Reader } from '../../util/byte-reader.js';
import { FORM, type Sections } from './constants.js';
import { gdbNumberOf } from './registers.js';
import { readUnits, withDescendants } from './units.js';

/** Attributes whose value is a location: a single expression, or a list of them. */
const LOCATIONS = new Set([0x02, 0x19, 0x2a, 0x38, 0x40, 0x46, 0x48, 0x4a, 0x4d]);
/** Other attributes that may hold an expression: sizes, bounds, counts and call-site values. */
const EXPRESSIONS = new Set([
  0x0b, 0x22, 0x2f, 0x37, 0x7e, 0x83, 0x84, 0x85, 0x86, 0x2111, 0x2112, 0x2113, 0x2114,
]);
const MAX_NESTING = 8;

/**
 * Operands by opcode: a digit is that many bytes, `u` a LEB128 number, `r` a register, `b` a block,
 * `t` a block with a one-byte length, and `e` an expression. Unlisted opcodes have none.
 */
function operandTable(rows: Record<string, number[]>): Map<number, string> {
  return new Map(
    Object.entries(rows).flatMap(([operands, opcodes]) =>
      opcodes.map((opcode) => [opcode, operands]),
    ),
  );
}

const OPERATIONS = operandTable({
  1: [0x08, 0x09, 0x15, 0x94, 0x95],
  2: [0x0a, 0x0b, 0x28, 0x2f, 0x98],
  4: [0x03, 0x0c, 0x0d, 0x99, 0x9a, 0xfa, 0xfd],
  8: [0x0e, 0x0f],
  u: [
    0x10,
    0x11,
    0x23,
    0x91,
    0x93,
    0xa1,
    0xa2,
    0xa8,
    0xa9,
    0xf7,
    0xf9,
    0xfb,
    0xfc,
    ...Array.from({ length: 32 }, (_, i) => 0x70 + i),
  ],
  uu: [0x9d],
  r: [0x90],
  ru: [0x92, 0xa5, 0xf5],
  b: [0x9e],
  e: [0xa3, 0xf3],
  ut: [0xa4, 0xf4],
  '4u': [0xa0, 0xf2],
  '1u': [0xa6, 0xa7, 0xf6],
});
const FRAME_INSTRUCTIONS = operandTable({
  1: [0x02],
  2: [0x03],
  4: [0x01, 0x04],
  u: [0x0e, 0x13, 0x2e],
  r: [0x06, 0x07, 0x08, 0x0d],
  ru: [0x05, 0x0c, 0x11, 0x12, 0x14, 0x15, 0x2f],
  rr: [0x09],
  e: [0x0f],
  re: [0x10, 0x16],
});
const LIST_ENTRIES = operandTable({
  u: [1],
  uue: [2, 3, 4],
  e: [5],
  4: [6],
  '44e': [7],
  '4ue': [8],
  uu: [9],
});

function renumberOperands(reader: Reader, kinds = '', depth = 0): void {
  for (const kind of kinds) {
    if (kind === 'r') reader.bytes[reader.position] = gdbNumberOf(reader.bytes[reader.position]);
    if (kind === 'r' || kind === 'u') reader.uleb();
    else if (kind === 'b') reader.skip(reader.uleb());
    else if (kind === 't') reader.skip(reader.u8());
    else if (kind === 'e') renumberExpression(reader.take(reader.uleb()), depth + 1);
    else reader.skip(Number(kind));
  }
}

function renumberExpression(reader: Reader, depth = 0): void {
  if (depth > MAX_NESTING) throw new Malformed('nests DWARF expressions too deeply');
  while (!reader.done) renumberOperands(reader, OPERATIONS.get(reader.u8()), depth);
}

/** Renumbers one entry of a DWARF 5 location list. Returns false at the list's end. */
function entryOfVersion5(reader: Reader): boolean {
  const kind = reader.u8();
  renumberOperands(reader, LIST_ENTRIES.get(kind));
  return kind !== 0;
}

/** Renumbers one entry of an older location list. Returns false at the list's end. */
function entryBeforeVersion5(reader: Reader): boolean {
  const [start, end] = [reader.u32(), reader.u32()];
  if (start === 0 && end === 0) return false;
  if (start !== 0xffffffff) renumberExpression(reader.take(reader.u16()));
  return true;
}

/**
 * Walks location lists, each entry once: lists may share their tails, and nothing must be
 * renumbered twice.
 */
function listWalker(
  bytes: Uint8Array,
  entry: (reader: Reader) => boolean,
): (offset: number) => void {
  const seen = new Set<number>();
  return (offset) => {
    for (const reader = new Reader(bytes, 'a location list', offset); !seen.has(reader.position);) {
      seen.add(reader.position);
      if (!entry(reader)) return;
    }
  };
}

function renumberFrames(section: Reader): void {
  while (!section.done) {
    const record = section.take(section.u32());
    if (record.done) continue;
    if (record.u32() === 0xffffffff) {
      const version = record.u8();
      if (record.cString() !== '') throw new Malformed('has augmented call frames');
      renumberOperands(record, `${version >= 4 ? '2' : ''}uu${version === 1 ? '1' : 'u'}`);
    } else {
      record.skip(8);
    }
    while (!record.done) {
      const byte = record.u8();
      // DW_CFA_offset and DW_CFA_restore hold the register in their low six bits.
      if (byte >= 0x80)
        record.bytes[record.position - 1] = (byte & 0xc0) | gdbNumberOf(byte & 0x3f);
      renumberOperands(record, byte >> 6 === 2 ? 'u' : FRAME_INSTRUCTIONS.get(byte));
    }
  }
}

/** A copy of an expression, with GDB's numbers. */
export function renumbered(bytes: Uint8Array): Uint8Array {
  const copy = new Uint8Array(bytes);
  renumberExpression(new Reader(copy, 'an expression'));
  return copy;
}

export function renumberRegisters(section: Sections): void {
  const newer = listWalker(section('.debug_loclists'), entryOfVersion5);
  const older = listWalker(section('.debug_loc'), entryBeforeVersion5);
  for (const { version, root } of readUnits(section)) {
    const listForm = version >= 4 ? FORM.sec_offset : FORM.data4;
    for (const { name, form, value } of withDescendants(root).flatMap(
      ({ attributes }) => attributes,
    )) {
      if (value instanceof Uint8Array) {
        if (LOCATIONS.has(name) || EXPRESSIONS.has(name))
          renumberExpression(new Reader(value, '.debug_info'));
      } else if (LOCATIONS.has(name) && form === listForm) {
        (version >= 5 ? newer : older)(Number(value));
      }
    }
  }
  renumberFrames(new Reader(section('.debug_frame'), '.debug_frame'));
}
