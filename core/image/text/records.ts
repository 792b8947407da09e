/** What the readers of the text formats share: digits, checksums, and joining records into blocks. */
import { Malformed } from '../../util/byte-reader.js';
import { hex, printable } from '../../util/text.js';

export interface Block {
  address: number;
  bytes: Uint8Array;
}

/** The contents of a text image. The blocks are in order of address, and do not touch. */
export interface HexText {
  blocks: Block[];
  entry?: number;
}

export type DataRecord = Block & { line: number };

export const damaged = (line: number, problem: string): Malformed =>
  new Malformed(`is damaged at line ${line}: ${problem}`);

export function bytesOf(digits: string, line: number): Uint8Array {
  const stray = /[^0-9a-f]/iu.exec(digits);
  if (stray) throw damaged(line, `"${printable(stray[0])}" is not a hexadecimal digit`);
  if (digits.length % 2) throw damaged(line, 'it has an odd number of digits');
  const digit = (at: number): number => {
    const code = digits.charCodeAt(at);
    return (code & 15) + 9 * (code >> 6);
  };
  return new Uint8Array(digits.length / 2).map((_, i) => (digit(2 * i) << 4) | digit(2 * i + 1));
}

export function verifyChecksum(given: number, right: number, digits: number, line: number): void {
  if (given === right) return;
  const [stated, found] = [hex(given, digits), hex(right, digits)];
  throw damaged(line, `its checksum is ${stated}, but its bytes give ${found}`);
}

/**
 * Checks a record whose first byte counts all but `overhead` of its bytes, and whose bytes sum to
 * `total`. Returns the bytes between the count and the checksum.
 */
export function record(digits: string, line: number, overhead: number, total: number): Uint8Array {
  const bytes = bytesOf(digits, line);
  const length = (bytes.at(0) ?? 0) + overhead;
  if (bytes.length !== length)
    throw damaged(line, `its record has ${bytes.length} bytes, but its count asks for ${length}`);
  const given = bytes[length - 1];
  verifyChecksum(given, (total - sumOf(bytes) + given) & 0xff, 2, line);
  return bytes.subarray(1, -1);
}

export const sumOf = (bytes: Uint8Array): number => bytes.reduce((sum, byte) => sum + byte, 0);

export const bigEndian = (bytes: Uint8Array): number =>
  bytes.reduce((all, byte) => all * 256 + byte, 0);

/** Merges adjacent records into blocks. Throws if records overlap. */
export function join(records: DataRecord[]): Block[] {
  const runs: { address: number; end: number; records: DataRecord[] }[] = [];
  for (const piece of records.sort((a, b) => a.address - b.address)) {
    const { address, bytes, line } = piece;
    const [last, end] = [runs.at(-1), address + bytes.length];
    if (bytes.length === 0) continue;
    if (end > 2 ** 32) throw damaged(line, 'its data runs past 0xffffffff');
    if (last && address < last.end) throw damaged(line, `${hex(address)} is given twice`);
    if (last?.end === address) last.records.push(piece);
    else runs.push({ address, end, records: [piece] });
    runs[runs.length - 1].end = end;
  }
  return runs.map(({ address, end, records }) => {
    const bytes = new Uint8Array(end - address);
    for (const piece of records) bytes.set(piece.bytes, piece.address - address);
    return { address, bytes };
  });
}
