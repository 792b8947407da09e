/** Detects which text format an image is in, and calls that format's reader. */
import { Malformed } from '../../util/byte-reader.js';
import { readAsciiHex, readTiTxt } from './byte-lists.js';
import { readIntel } from './intel.js';
import { decode, isText, linesOf, MAX_TEXT_BYTES, SNIFFED_BYTES, type Line } from './lines.js';
import { readMotorola } from './motorola.js';
import type { HexText } from './records.js';
import { readTektronix } from './tektronix.js';
import { readTiTagged } from './ti-tagged.js';
import { readListing, readWords } from './words.js';

/**
 * Most patterns match the first line or the second, so that a damaged first line is reported as
 * damage.
 */
const FORMATS: [RegExp, (lines: Iterable<Line>) => HexText][] = [
  [/^((0x)?0{6}[0-9a-f]{2}[\s,]*)?(0x)?41504954/i, readWords],
  [/^([ -~]*\n)?:[0-9a-f]{8}/i, readIntel],
  [/^([ -~]*\n)?s\d[0-9a-f]{6}/i, readMotorola],
  [/^([ -~]*\n)?(%[0-9a-f]{2}[368][0-9a-f]{3}|\/[0-9a-f]{8})/i, readTektronix],
  [/^([ -~]*\n)?(\cB\s*([0-9a-f]{2}[\s,%']+){2}|\cB?\s*\$a[0-9a-f]+[,.])/i, readAsciiHex],
  [/^([ -~]*\n)?@[0-9a-f]+\n[0-9a-f]{2}/i, readTiTxt],
  [
    /^([ -~]*\n)?[k09b*][ -~]*[78][0-9a-f]{4}f\n([9b][0-9a-f]{4}[b*78]|\*[0-9a-f]{2}|:)/i,
    readTiTagged,
  ],
  [/^([^\0\n]*\n)*([\w$]+:?\s*)?\.(word|long|int)\s+-?\d/i, readListing],
];

/** Undefined if the file is in none of the text formats. */
export function readHexText(file: Uint8Array): HexText | undefined {
  const lines = [...linesOf(decode(file.subarray(0, SNIFFED_BYTES)))];
  const start = lines.map(([, text]) => text.replace(/\s+/g, ' ')).join('\n');
  const read = FORMATS.find(([pattern]) => pattern.test(start))?.[1];
  // A binary dump may hold `.word` directives among its data.
  if (read === readListing && !isText(file)) return undefined;
  if (read && file.length > MAX_TEXT_BYTES)
    throw new Malformed(`is text of more than ${MAX_TEXT_BYTES >> 20} MB`);
  return read?.(linesOf(decode(file)));
}
