/** Writes line tables as a `.debug_line` section for GDB. */
import { Writer } from '../../util/byte-writer.js';
import { LNE, LNS, type LineSequence } from '../dwarf/lines.js';

const VERSION = 3;
const OPERAND_COUNTS = [0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1];

/**
 * Appends one unit's table, and adds the files of its rows to `files`. `entryStops` are the
 * addresses of the functions at whose very entry GDB should stop.
 */
export function writeLineTable(
  out: Writer,
  sequences: LineSequence[],
  entryStops: ReadonlySet<number>,
  files: FileList,
  rename: (path: string) => string,
): void {
  const program = new Writer();
  for (const { start, end, rows } of sequences) {
    let last = { address: start, file: '', line: 1, isStatement: true };
    program.u8(LNS.extended, 5, LNE.set_address).u32(start);
    for (const row of rows) {
      if (row.file !== last.file) program.u8(LNS.set_file).uleb(files.numberOf(row.file));
      const isStop = entryStops.has(row.address);
      const isStatement = row.isStatement || isStop;
      if (isStatement !== last.isStatement) program.u8(LNS.negate_stmt);
      program.u8(LNS.advance_pc).uleb(row.address - last.address);
      program.u8(LNS.advance_line).sleb(row.line - last.line);
      program.u8(LNS.copy);
      // Two rows at a function's entry tell GDB that it has no prologue.
      if (isStop) program.u8(LNS.copy);
      last = { ...row, isStatement };
    }
    program.u8(LNS.advance_pc).uleb(end - last.address);
    program.u8(LNS.extended, 1, LNE.end_sequence);
  }
  out.sized(() => {
    out.u16(VERSION).sized(() => {
      // Addresses advance in bytes, rows are statements by default, special opcodes are unused, and
      // there are no folders.
      out.u8(1, 1, 0, 1, OPERAND_COUNTS.length + 1, ...OPERAND_COUNTS, 0);
      for (const path of files.paths) out.cString(rename(path) || '?').u8(0, 0, 0);
      out.u8(0);
    });
    out.append(program.bytes);
  });
}

/** The files of one unit, numbered from 1 as they are met. */
export class FileList {
  private readonly numbers = new Map<string, number>();

  get paths(): string[] {
    return [...this.numbers.keys()];
  }

  numberOf(path: string): number {
    const number = this.numbers.get(path) ?? this.numbers.size + 1;
    this.numbers.set(path, number);
    return number;
  }
}
