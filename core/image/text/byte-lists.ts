/**
 * Reads ASCII-Hex and TI-TXT: bytes of two digits each, with an address wherever there is a gap.
 */
import { printable } from '../../util/text.js';
import type { Line } from './lines.js';
import {
  bytesOf,
  damaged,
  join,
  sumOf,
  verifyChecksum,
  type DataRecord,
  type HexText,
} from './records.js';

const [STX, ETX] = ['\x02', '\x03'];

/** Bytes that follow one another from the last address given. */
class ByteList {
  readonly records: DataRecord[] = [];
  private address = 0;

  moveTo(digits: string, line: number): void {
    if (!/^[0-9a-f]{1,8}$/i.test(digits))
      throw damaged(line, `"${printable(digits, 20)}" is not an address`);
    this.address = parseInt(digits, 16);
  }

  add(text: string, line: number): Uint8Array {
    const broken = /(?<!\S)(\S|\S{3,21})(?!\S)|\S{21}/.exec(text);
    if (broken) throw damaged(line, `"${printable(broken[0], 20)}" is not a byte of two digits`);
    const bytes = bytesOf(text.replace(/\s+/g, ''), line);
    this.records.push({ address: this.address, bytes, line });
    this.address += bytes.length;
    return bytes;
  }
}

export function readAsciiHex(lines: Iterable<Line>): HexText {
  const list = new ByteList();
  let [last, opened, ended, sum] = [0, false, false, 0];
  for (const [line, text] of lines) {
    last = line;
    for (const [field] of text.matchAll(
      /[\cB\cC]|\$[^\s,.\cB\cC]*[,.]?|[^\s$\cB\cC][^$\cB\cC]*/g,
    )) {
      const [, command, digits] = /^\$([as])(\w*)[,.]$/i.exec(field) ?? [];
      if (command?.toUpperCase() === 'S')
        verifyChecksum(parseInt(digits, 16), sum & 0xffff, 4, line);
      else if (ended) throw damaged(line, 'it goes on after the end mark, Ctrl-C');
      else if (command) list.moveTo(digits, line);
      else if (field === STX) opened = true;
      else if (field === ETX) ended = true;
      // Device programmers also separate bytes with these characters.
      else sum += sumOf(list.add(field.replace(/[,%']/g, ' '), line));
    }
  }
  // A file that went through the clipboard has lost both marks.
  if (opened && !ended) throw damaged(last, 'the file ends there, with no end mark, Ctrl-C');
  return { blocks: join(list.records) };
}

export function readTiTxt(lines: Iterable<Line>): HexText {
  const list = new ByteList();
  let [last, ended] = [0, false];
  for (const [line, text] of lines) {
    last = line;
    if (ended) throw damaged(line, 'it follows the closing "q"');
    if (text[0] === '@') list.moveTo(text.slice(1), line);
    else if (/^q$/i.test(text)) ended = true;
    else list.add(text, line);
  }
  if (!ended) throw damaged(last, 'the file ends there, with no closing "q"');
  return { blocks: join(list.records) };
}
