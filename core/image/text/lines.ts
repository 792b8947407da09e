/** Turns a file into lines of text, whatever its encoding, line ends and padding. */
import { Malformed } from '../../util/byte-reader.js';

export type Line = [number: number, text: string];

export const MAX_TEXT_BYTES = 128 * 2 ** 20;
export const SNIFFED_BYTES = 4096;
const CTRL_Z = 0x1a;
const MAX_LINES = 2_000_000;
/** A single line that is shorter, or has fewer different characters, may well be data. */
const MIN_SINGLE_LINE = { length: 32, variety: 5 };

/** Programmers pad a file with 0xFF or NUL, and DOS and XMODEM with Ctrl-Z. */
const isPadding = (byte: number): boolean => byte === 0xff || byte === 0 || byte === CTRL_Z;
/** Padding as it is once decoded, and white space. */
const BLANK = /[\s\0\cZ\uffff]|\u1a1a/;

function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** The file's text, without the padding at its end. */
export function decode(file: Uint8Array): string {
  const encoding = encodingOf(file);
  let end = file.length;
  while (end > 0 && isPadding(file[end - 1])) end--;
  if (encoding !== 'utf-8')
    return new TextDecoder(encoding).decode(file.subarray(0, end + (end % 2)));
  let bytes = file.subarray(0, end);
  // Decoding would make padding within the file look like any other invalid byte.
  if (bytes.includes(0xff)) bytes = bytes.map((byte) => (byte === 0xff ? CTRL_Z : byte));
  return new TextDecoder().decode(bytes);
}

function trimmed(line: string): string {
  let [start, end] = [0, line.length];
  while (start < end && BLANK.test(line[start])) start++;
  while (start < end && BLANK.test(line[end - 1])) end--;
  return line.slice(start, end);
}

/** The lines that are not blank, trimmed and numbered. */
export function* linesOf(text: string): Generator<Line> {
  let number = 0;
  for (const [, line] of text.matchAll(/([^\r\n]*)(?:\r{0,2}\n|\r|$)/g)) {
    if (++number > MAX_LINES) throw new Malformed(`has more than ${MAX_LINES} lines`);
    const content = trimmed(line);
    if (content) yield [number, content];
  }
}

/** ASCII-Hex's start and end marks, where they are next to text. */
const MARKS = /\cB(?=[ -~\r\n]{8})|(?<=[ -~\r\n]{8})\cC/g;

const hasControls = (text: string): boolean => /[^\P{Cc}\t-\r\cZ]/u.test(text.replace(MARKS, ''));

/** Whether a file is text of any kind, and so neither code nor a memory's contents. */
export function isText(file: Uint8Array): boolean {
  const start = decode(file.subarray(0, SNIFFED_BYTES));
  // Some letters of a legacy code page are allowed for. Nearly any bytes are valid UTF-16.
  const foreign = encodingOf(file) === 'utf-8' ? /[\cZ\ufffd]/g : /[^\0-~]/g;
  if (hasControls(start) || (start.match(foreign)?.length ?? 0) > start.length / 4) return false;
  const isLong =
    start.length >= MIN_SINGLE_LINE.length && new Set(start).size >= MIN_SINGLE_LINE.variety;
  if (!isLong && !/\S[ \t]*[\r\n]/.test(start)) return false;
  return !hasControls(decode(file.subarray(0, MAX_TEXT_BYTES)));
}
