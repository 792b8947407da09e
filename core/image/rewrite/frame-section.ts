import { GDB_REGISTERS } from '../../gdb-registers.js';
import { CFA, CIE_ID, type FrameRow, type FrameTable, type Rule } from '../dwarf/frames.js';
import { COLUMN, forGdb } from '../dwarf/registers.js';
import { Writer } from '../writer.js';

const VERSION = 3;

function numberForGdb(column: number): number {
  if (column === COLUMN.IRP) return GDB_REGISTERS.indexOf('IRP');
  return column === COLUMN.NRP ? GDB_REGISTERS.indexOf('NRP') : forGdb(column);
}

function writeRule(out: Writer, column: number, rule: Rule | undefined): void {
  const number = numberForGdb(column);
  if (!rule) out.u8(column === COLUMN.PC ? CFA.undefined : CFA.same_value).uleb(number);
  else if ('offset' in rule) out.u8(CFA.offset_extended_sf).uleb(number).sleb(rule.offset);
  else out.u8(CFA.register).uleb(number, numberForGdb(rule.register));
}

function writeRow(out: Writer, row: FrameRow, before: FrameRow | undefined): void {
  out.u8(CFA.set_loc).u32(row.address);
  out.u8(CFA.def_cfa_sf).uleb(numberForGdb(row.cfa.register)).sleb(row.cfa.offset);
  for (const column of new Set([...row.saved.keys(), ...(before?.saved.keys() ?? [])])) {
    const rule = row.saved.get(column);
    if (JSON.stringify(rule) !== JSON.stringify(before?.saved.get(column)))
      writeRule(out, column, rule);
  }
  writeRule(out, COLUMN.PC, row.returnAddress);
}

/** `.debug_frame`, with GDB's register numbers. The return address has the PC's column. */
export function frameSection(tables: FrameTable[]): Uint8Array {
  const out = new Writer();
  out.sized(() => {
    out.u32(CIE_ID).u8(VERSION).cString('').uleb(1).sleb(1).uleb(COLUMN.PC);
    // An interrupt handler hands B3 back too, and the function that it interrupted may need it.
    out.u8(CFA.def_cfa, COLUMN.B15, 0, CFA.same_value, COLUMN.B3).align(4);
  });
  for (const { start, end, rows } of tables) {
    out.sized(() => {
      out.u32(0, start, end - start);
      rows.forEach((row, i) => writeRow(out, row, i > 0 ? rows[i - 1] : undefined));
      out.align(4);
    });
  }
  return out.bytes;
}
