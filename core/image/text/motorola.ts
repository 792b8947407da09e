/** Reads Motorola S-records. */
import type { Line } from './lines.js';
import { bigEndian, damaged, join, record, type DataRecord, type HexText } from './records.js';

/** How many address bytes each of S0 to S9 has. */
const MOTOROLA_WIDTHS = [2, 2, 3, 4, undefined, 2, 3, 4, 3, 2];

export function readMotorola(lines: Iterable<Line>): HexText {
  const records: DataRecord[] = [];
  let [last, counted] = [0, false];
  let entry: number | undefined;
  for (const [line, text] of lines) {
    last = line;
    if (entry !== undefined) throw damaged(line, 'it follows the termination record');
    const type = /^s\d/i.test(text) ? Number(text[1]) : 4;
    const width = MOTOROLA_WIDTHS[type];
    if (!width) throw damaged(line, 'an S-record starts with S0 to S3 or S5 to S9');
    const fields = record(text.slice(2), line, 1, 0xff);
    if (fields.length < width) throw damaged(line, 'its record is too short for its address');
    const address = bigEndian(fields.subarray(0, width));
    counted = type === 5 || type === 6;
    if (counted && address !== records.length)
      throw damaged(line, `it counts ${address} data records, but there are ${records.length}`);
    if (type >= 7) entry = address;
    else if (type >= 1 && type <= 3) records.push({ address, bytes: fields.subarray(width), line });
  }
  if (entry === undefined && !counted)
    throw damaged(last, 'the file ends there, with no termination record');
  // Tools write zero where they have no entry point.
  return { blocks: join(records), entry: entry || undefined };
}
