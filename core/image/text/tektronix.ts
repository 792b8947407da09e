/** Reads Tektronix hex: the extended form, which TI's and GNU's tools write, and the 16-bit one. */
import type { Line } from './lines.js';
import {
  bigEndian,
  bytesOf,
  damaged,
  join,
  verifyChecksum,
  type DataRecord,
  type HexText,
} from './records.js';

const TYPE = { symbols: '3', data: '6', termination: '8' };
/** The digits of an extended record's length, type and checksum. */
const HEADER_DIGITS = 5;

/** A record without bytes ends the file, and its address is the entry point. */
interface TekRecord {
  address: number;
  bytes?: Uint8Array;
}

const numberOf = (digits: string, line: number): number =>
  bigEndian(bytesOf(digits.length % 2 ? `0${digits}` : digits, line));

/** A checksum adds up digits, not bytes. */
function checkDigits(digits: string, given: string, line: number): void {
  const bytes = bytesOf(digits.length % 2 ? `0${digits}` : digits, line);
  const sum = bytes.reduce((all, byte) => all + (byte >> 4) + (byte & 15), 0);
  verifyChecksum(numberOf(given, line), sum & 0xff, 2, line);
}

function extendedRecord(text: string, line: number): TekRecord | undefined {
  const [length, type, body] = [
    numberOf(text.slice(0, 2), line),
    text[2],
    text.slice(HEADER_DIGITS),
  ];
  // Tools differ on whether the length counts the header.
  if (length !== text.length && length !== body.length)
    throw damaged(
      line,
      `its record has ${text.length} characters, but its count asks for ${length}`,
    );
  if (type === TYPE.symbols) return undefined;
  if (type !== TYPE.data && type !== TYPE.termination)
    throw damaged(line, 'a Tektronix record is of type 3, 6 or 8');
  checkDigits(text.slice(0, 3) + body, text.slice(3, HEADER_DIGITS), line);
  const end = 1 + (numberOf(body.slice(0, 1), line) || 16);
  if (body.length < end) throw damaged(line, 'its record is too short for its address');
  const address = numberOf(body.slice(1, end), line);
  if (address >= 2 ** 32) throw damaged(line, 'its address is past 0xffffffff');
  return type === TYPE.data ? { address, bytes: bytesOf(body.slice(end), line) } : { address };
}

function plainRecord(text: string, line: number): TekRecord {
  const [address, count] = [numberOf(text.slice(0, 4), line), numberOf(text.slice(4, 6), line)];
  const length = count > 0 ? 10 + 2 * count : 8;
  if (text.length !== length)
    throw damaged(
      line,
      `its record has ${text.length} characters, but its count asks for ${length}`,
    );
  checkDigits(text.slice(0, 6), text.slice(6, 8), line);
  if (count === 0) return { address };
  checkDigits(text.slice(8, -2), text.slice(-2), line);
  return { address, bytes: bytesOf(text.slice(8, -2), line) };
}

export function readTektronix(lines: Iterable<Line>): HexText {
  const records: DataRecord[] = [];
  let last = 0;
  let entry: number | undefined;
  for (const [line, text] of lines) {
    last = line;
    if (entry !== undefined) throw damaged(line, 'it follows the termination record');
    if (!'%/'.includes(text[0])) throw damaged(line, 'a Tektronix record starts with "%" or "/"');
    const record = (text[0] === '%' ? extendedRecord : plainRecord)(text.slice(1), line);
    if (record?.bytes) records.push({ address: record.address, bytes: record.bytes, line });
    else entry = record?.address;
  }
  if (entry === undefined) throw damaged(last, 'the file ends there, with no termination record');
  // Tools write zero where they have no entry point.
  return { blocks: join(records), entry: entry || undefined };
}
