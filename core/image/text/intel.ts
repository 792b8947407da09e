/** Reads Intel HEX. */
import type { Line } from './lines.js';
import { bigEndian, damaged, join, record, type DataRecord, type HexText } from './records.js';

/** How many data bytes each record type has. Type 0 has any number. */
const INTEL_SIZES = [undefined, 0, 2, 4, 2, 4];

export function readIntel(lines: Iterable<Line>): HexText {
  const records: DataRecord[] = [];
  let [base, last, ended] = [0, 0, false];
  let entry: number | undefined;
  for (const [line, text] of lines) {
    last = line;
    if (ended) throw damaged(line, 'it follows the end-of-file record');
    if (text[0] !== ':') throw damaged(line, 'an Intel HEX record starts with ":"');
    const fields = record(text.slice(1), line, 5, 0);
    const [type, bytes] = [fields[2], fields.subarray(3)];
    if (type !== 0 && INTEL_SIZES[type] !== bytes.length)
      throw damaged(line, `there is no record of type ${type} with ${bytes.length} data bytes`);
    const value = type === 0 ? 0 : bigEndian(bytes);
    if (type === 0) records.push({ address: base + bigEndian(fields.subarray(0, 2)), bytes, line });
    else if (type === 1) ended = true;
    else if (type === 2) base = value * 16;
    else if (type === 3) entry = (value >>> 16) * 16 + (value & 0xffff);
    else if (type === 4) base = value * 0x10000;
    else entry = value;
  }
  if (!ended) throw damaged(last, 'the file ends there, with no end-of-file record');
  return { blocks: join(records), entry };
}
