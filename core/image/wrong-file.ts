/** Says what a file is that was given as an image by mistake. */
import { printable } from '../util/text.js';
import { decode, isText, linesOf, SNIFFED_BYTES } from './text/lines.js';

/** Formats that are often given by mistake, by their first bytes. */
const OTHER_FORMATS: [string, string][] = [
  ['!<arch>', 'a library, not an executable: link it first'],
  ['\x1f\x8b', 'gzip-compressed: unpack it first'],
  ['PK\x03\x04', 'a ZIP archive: unpack it first'],
  ['MZ', 'a Windows program, not one for the TI C6000'],
  ['version https://git-lfs', 'a Git LFS pointer: fetch the real file with "git lfs pull"'],
];
const TEXT_FORMATS = 'AIS, Intel HEX, S-records, ASCII-Hex, TI-Tagged, TI-TXT or Tektronix hex';

/** A clause that follows the name of a file in none of the formats. */
export function describeWrongFile(file: Uint8Array): string {
  const start = String.fromCharCode(...file.subarray(0, 32));
  const known = OTHER_FORMATS.find(([magic]) => start.startsWith(magic));
  if (known) return `is ${known[1]}`;
  const unknown = `not an ELF or TI COFF executable, nor ${TEXT_FORMATS}`;
  if (!isText(file)) return `is ${unknown}; a raw binary needs a load address`;
  const [[, first] = [0, '']] = linesOf(decode(file.subarray(0, SNIFFED_BYTES)));
  return `is ${unknown}: it is other text, which starts "${printable(first, 30)}"`;
}
