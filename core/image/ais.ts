/** Reads the boot ROM's Application Image Script (AIS): commands in little-endian words. */
import { SymbolTable } from '../debug-info/symbols.js';
import { Malformed, wordAt } from '../util/byte-reader.js';
import { crcRemainders } from '../util/crc.js';
import { hex } from '../util/text.js';
import type { Image, Segment } from './image.js';

export const AIS_MAGIC = 0x4150_4954;
const OPCODE_PREFIX = 0x58_5359;
const NAND_PLACEHOLDERS = 3;
const MAX_COMMANDS = 100_000;

/** Each command's name and fixed number of operands, by the low byte of its opcode. */
const COMMANDS = {
  0x01: ['Section Load', 2],
  0x02: ['Request CRC', 2],
  0x03: ['Enable CRC', 0],
  0x04: ['Disable CRC', 0],
  0x05: ['Jump', 1],
  0x06: ['Jump and Close', 1],
  0x07: ['Set', 4],
  0x08: ['Start Over', 0],
  0x0a: ['Section Fill', 4],
  0x0d: ['Function Execute', 1],
  0x63: ['Sequential Read', 0],
} as const;

export interface AisCommand {
  name: (typeof COMMANDS)[keyof typeof COMMANDS][0] | 'unknown';
  operands: number[];
  /** A section's bytes or a function's arguments. */
  data: Uint8Array;
  /** Where the next command starts. It is past the end of a script that is cut short. */
  next: number;
}

export function commandAt(script: Uint8Array, offset: number): AisCommand {
  const opcode = wordAt(script, offset);
  const known = opcode >>> 8 === OPCODE_PREFIX && (opcode & 0xff) in COMMANDS;
  const [name, count] = known
    ? COMMANDS[(opcode & 0xff) as keyof typeof COMMANDS]
    : (['unknown', 0] as const);
  const operands = Array.from({ length: count }, (_, i) => wordAt(script, offset + 4 + 4 * i));
  const start = offset + 4 + 4 * count;
  let size = 0;
  if (name === 'Section Load') size = operands[1];
  if (name === 'Function Execute') size = 4 * (operands[0] >>> 16);
  const data = script.subarray(start, start + size);
  return { name, operands, data, next: start + 4 * Math.ceil(size / 4) };
}

export interface AisHeader {
  medium: 'emifa' | 'i2c' | 'spi' | 'nand' | 'uart';
  /** Where the first command is. */
  start: number;
}

/**
 * Tells from a script's opening words which boot medium it is for. Undefined if the bytes are not
 * AIS.
 */
export function aisHeader(bytes: Uint8Array): AisHeader | undefined {
  const first = wordAt(bytes, 0);
  if (first === AIS_MAGIC) {
    const start = 4 + 4 * NAND_PLACEHOLDERS;
    const isOpcode = (at: number): boolean => wordAt(bytes, at) >>> 8 === OPCODE_PREFIX;
    const placeholders = wordAt(bytes, 4) < 2 ** 24 && isOpcode(start);
    return placeholders ? { medium: 'nand', start } : { medium: 'uart', start: 4 };
  }
  if (first > 0xff || wordAt(bytes, 4) !== AIS_MAGIC) return undefined;
  return { medium: first === 2 ? 'i2c' : first === 3 ? 'spi' : 'emifa', start: 8 };
}

/**
 * Updates the boot ROM's CRC with more bytes. The CRC is the plain remainder of the message, in
 * which each word, and any shorter tail, is fed in from its most significant bit.
 */
export function updateCrc(crc: number, bytes: Uint8Array): number {
  const remainders = crcRemainders();
  for (let word = 0; word < bytes.length; word += 4) {
    for (let at = Math.min(word + 4, bytes.length) - 1; at >= word; at--)
      crc = ((crc << 8) | bytes[at]) ^ remainders[crc >>> 24];
  }
  return crc >>> 0;
}

/** Only a script that is cut short is refused here. All else is for the boot ROM to judge. */
export function readAis(script: Uint8Array, { start }: AisHeader, name: string): Image {
  const segments: Segment[] = [];
  const symbols = new SymbolTable();
  for (let offset = start, count = 0; count < MAX_COMMANDS; count++) {
    const { name: command, operands, data, next } = commandAt(script, offset);
    if (next > script.length) {
      const where = command === 'unknown' ? 'with no Jump and Close' : `within a ${command}`;
      throw new Malformed(
        `is an AIS image that is cut short: it ends ${where} command at offset ${hex(offset, 1)}`,
      );
    }
    const [address = 0] = operands;
    if (command === 'Jump and Close' || command === 'unknown')
      return { name, entry: address, segments, symbols, boot: { script } };
    if (command === 'Section Load')
      segments.push({ name: 'an AIS section', address, size: data.length, bytes: data });
    offset = next;
  }
  throw new Malformed(`is an AIS image of more than ${MAX_COMMANDS} commands`);
}
