/**
 * Reads TI-Tagged: each record is a row of fields, and a field's first character says what it
 * holds.
 */
import { printable } from '../../util/text.js';
import { aisHeader } from '../ais.js';
import type { Line } from './lines.js';
import {
  bigEndian,
  bytesOf,
  damaged,
  join,
  verifyChecksum,
  type Block,
  type DataRecord,
  type HexText,
} from './records.js';

/**
 * How many characters follow each tag. For K, the program's name, they give the field's full
 * length.
 */
const WIDTHS: Record<string, number | undefined> = { K: 4, 0: 12, 7: 4, 8: 4, 9: 4, B: 4, '*': 2 };

/** The address and data fields of a record whose checksum is right. */
function* fieldsOf(text: string, line: number): Generator<[tag: string, digits: string]> {
  let [at, sum, checked] = [0, 0, false];
  while (at < text.length && text[at].toUpperCase() !== 'F') {
    const tag = text[at].toUpperCase();
    const width = WIDTHS[tag];
    if (!width) throw damaged(line, `"${printable(text[at])}" is not a tag of TI-Tagged`);
    const digits = text.slice(at + 1, at + 1 + width);
    if (digits.length < width) throw damaged(line, 'its record is cut short');
    const value = (): number => bigEndian(bytesOf(digits, line));
    if (tag === '7') verifyChecksum(value(), -(sum + text.charCodeAt(at)) & 0xffff, 4, line);
    if ('9B*'.includes(tag)) yield [tag, digits];
    checked = tag === '7' || tag === '8';
    const end = at + Math.max(1 + width, tag === 'K' ? value() : 0);
    for (; at < end; at++) sum += text.charCodeAt(at);
  }
  if (!checked || at !== text.length - 1)
    throw damaged(line, 'a TI-Tagged record ends with a checksum and "F"');
}

/**
 * Tools differ on the order of a word's two bytes. The bytes are swapped if that makes an AIS
 * header.
 */
function inOrder({ address, bytes }: Block): Block {
  const swapped = bytes.map((byte, i) => bytes[i ^ 1] ?? byte);
  return { address, bytes: aisHeader(swapped) ? swapped : bytes };
}

export function readTiTagged(lines: Iterable<Line>): HexText {
  const records: DataRecord[] = [];
  let [address, last, ended] = [0, 0, false];
  const add = (digits: string, line: number): void => {
    if (digits) records.push({ address, bytes: bytesOf(digits, line), line });
    address += digits.length / 2;
  };
  for (const [line, text] of lines) {
    last = line;
    if (ended) throw damaged(line, 'it follows the end-of-file record');
    ended = text[0] === ':';
    if (ended) continue;
    let data = '';
    for (const [tag, digits] of fieldsOf(text, line)) {
      if (tag !== '9') data += digits;
      else {
        add(data, line);
        [address, data] = [bigEndian(bytesOf(digits, line)), ''];
      }
    }
    add(data, line);
  }
  if (!ended) throw damaged(last, 'the file ends there, with no end-of-file record');
  return { blocks: join(records).map(inOrder) };
}
