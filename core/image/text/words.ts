/** Reads lists of 32-bit words, as AIS generators write them: bare digits, or assembly source. */
import { Writer } from '../../util/byte-writer.js';
import { printable } from '../../util/text.js';
import type { Line } from './lines.js';
import { bytesOf, damaged, join, type DataRecord, type HexText } from './records.js';

/** Eight digits a word: run together, as the UART takes them, or apart, with or without `0x`. */
export function readWords(lines: Iterable<Line>): HexText {
  const records: DataRecord[] = [];
  let address = 0;
  for (const [line, text] of lines) {
    const groups = text.split(/[\s,]+/).map((group) => group.replace(/^0x/i, ''));
    const broken = groups.find((group) => group.length % 8);
    if (broken !== undefined)
      throw damaged(line, `"${printable(broken, 20)}" is not whole words of eight digits`);
    const bytes = bytesOf(groups.join(''), line);
    records.push({ address, bytes: bytes.map((_, i) => bytes[i ^ 3]), line });
    address += bytes.length;
  }
  return { blocks: join(records) };
}

const COMMENT = /^[*#].*|;.*|\/\/.*/s;
const LABEL = /^[a-z_$][\w$]*(:\s*|\s+(?=\.))/i;
/**
 * A label may lack its colon. One that C can see starts with an underscore, and no instruction
 * does.
 */
const LONE_LABEL = /^_[\w$]*$/;
const DATA = /^\.(word|long|int)\s/i;
const SECTION = /^\.(sect|section|text|data)\b/i;
const DECLARATION = /^\.(global|globl|def|title|end)\b/i;

/** A constant in C's notation or in TI's, with a trailing H. */
function wordOf(text: string, line: number): number {
  const digits = text.replace(/^(\d[0-9a-f]*)h$/i, '0x$1');
  const value = /^(0x[0-9a-f]+|0+|-?[1-9]\d*)$/i.test(digits) ? Number(digits) : NaN;
  if (value >= -(2 ** 31) && value < 2 ** 32) return value;
  throw damaged(line, `"${printable(text, 20)}" is not a 32-bit number`);
}

/** One section of `.word` directives. Whatever else would make bytes is refused. */
export function readListing(lines: Iterable<Line>): HexText {
  const words = new Writer();
  for (const [line, text] of lines) {
    const statement = text.replace(COMMENT, '').trimEnd().replace(LABEL, '');
    if (DATA.test(statement)) {
      for (const value of statement.replace(DATA, '').split(','))
        words.u32(wordOf(value.trim(), line));
    } else if (SECTION.test(statement)) {
      if (words.length > 0) throw damaged(line, 'a listing has one section only');
    } else if (statement && !DECLARATION.test(statement) && !LONE_LABEL.test(statement)) {
      const shown = printable(statement, 20);
      throw damaged(line, `"${shown}" is not a .word directive: assemble and link the file`);
    }
  }
  return { blocks: join([{ address: 0, bytes: words.bytes, line: 1 }]) };
}
