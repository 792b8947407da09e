import { GDB_REGISTERS } from '../../gdb-registers.js';
import type { DebugInfo, FunctionInfo } from '../debug-info.js';
import { CFA, CIE_ID, SIGNAL_FRAME, type FrameRow, type Rule } from '../dwarf/frames.js';
import { COLUMN, columnOf, forGdb } from '../dwarf/registers.js';
import { PRESERVED } from '../frame-rules.js';
import { Writer } from '../writer.js';

const VERSION = 3;
const OP = {
  ...{ deref: 0x06, const4u: 0x0c, consts: 0x11, dup: 0x12, and: 0x1a, minus: 0x1c, mul: 0x1e },
  ...{ plus: 0x22, ge: 0x2a, gt: 0x2b, le: 0x2c, ne: 0x2e, lit0: 0x30, bregx: 0x92 },
};

const isPreserved = (column: number): boolean =>
  column === COLUMN.B3 || PRESERVED.some((register) => columnOf(register) === column);

function numberForGdb(column: number): number {
  if (column === COLUMN.IRP) return GDB_REGISTERS.indexOf('IRP');
  return column === COLUMN.NRP ? GDB_REGISTERS.indexOf('NRP') : forGdb(column);
}

const fromRegister = (column: number, offset: number): Writer =>
  new Writer().u8(OP.bregx).uleb(numberForGdb(column)).sleb(offset);

/** Takes an address that lies beyond the bottom of DSP/BIOS's stack to the stack that was left for it. */
function relocated(address: Writer, stackSwitch: number, beyond: number): Writer {
  const [saved, bottom] = [stackSwitch, stackSwitch + 4].map(
    (at) => new Writer().u8(OP.const4u).u32(at).u8(OP.deref).bytes,
  );
  address.u8(OP.dup).append(bottom).u8(beyond);
  address.append(fromRegister(COLUMN.B15, 0).bytes).append(bottom).u8(OP.le, OP.and);
  address.append(saved).u8(OP.lit0, OP.ne, OP.and);
  return address.append(saved).append(bottom).u8(OP.minus, OP.mul, OP.plus);
}

const writeExpression = (out: Writer, { bytes }: Writer): Writer =>
  out.uleb(bytes.length).append(bytes);

function writeRow(
  out: Writer,
  row: FrameRow,
  before: FrameRow | undefined,
  stackSwitch?: number,
): void {
  const { register, offset, slot } = row.cfa;
  const moves = slot === undefined && stackSwitch !== undefined;
  out.u8(CFA.set_loc).u32(row.address);
  if (slot !== undefined) {
    const cfa = fromRegister(register, slot).u8(OP.deref, OP.consts).sleb(offset).u8(OP.plus);
    writeExpression(out.u8(CFA.def_cfa_expression), cfa);
  } else if (moves) {
    writeExpression(
      out.u8(CFA.def_cfa_expression),
      relocated(fromRegister(register, offset), stackSwitch, OP.ge),
    );
  } else {
    out.u8(CFA.def_cfa_sf).uleb(numberForGdb(register)).sleb(offset);
  }
  const writeRule = (column: number, rule: Rule | undefined): unknown => {
    const number = numberForGdb(column);
    if (!rule) return out.u8(isPreserved(column) ? CFA.same_value : CFA.undefined).uleb(number);
    if ('register' in rule) return out.u8(CFA.register).uleb(number, numberForGdb(rule.register));
    if (rule.fromSp)
      return writeExpression(
        out.u8(CFA.expression).uleb(number),
        fromRegister(COLUMN.B15, rule.offset),
      );
    if (!moves) return out.u8(CFA.offset_extended_sf).uleb(number).sleb(rule.offset);
    const address = relocated(fromRegister(register, offset + rule.offset), stackSwitch, OP.gt);
    return writeExpression(out.u8(CFA.expression).uleb(number), address);
  };
  for (const column of new Set([...row.saved.keys(), ...(before?.saved.keys() ?? [])])) {
    const rule = row.saved.get(column);
    const isNew = JSON.stringify(rule) !== JSON.stringify(before?.saved.get(column));
    if (isNew || (moves && rule && 'offset' in rule)) writeRule(column, rule);
  }
  writeRule(COLUMN.PC, row.returnAddress);
}

function writeCommon(out: Writer, augmentation: string): number {
  const { length } = out;
  out.sized(() => {
    out.u32(CIE_ID).u8(VERSION).cString(augmentation).uleb(1).sleb(1).uleb(COLUMN.PC);
    // An interrupt handler hands B3 back too, and the function that it interrupted may need it.
    out.u8(CFA.def_cfa, COLUMN.B15, 0, CFA.same_value, COLUMN.B3);
    for (const column of [COLUMN.IRP, COLUMN.NRP])
      out.u8(CFA.same_value).uleb(numberForGdb(column));
    for (let number = 0; augmentation && number <= forGdb(COLUMN.B31); number++)
      if (number !== COLUMN.B15) out.u8(CFA.same_value, number);
    out.align(4);
  });
  return length;
}

/** `.debug_frame`, with GDB's register numbers. The return address has the PC's column. */
export function frameSection(
  info: DebugInfo,
  rowsOf: (home: FunctionInfo) => FrameRow[] = (home) => info.framesOf(home),
): Uint8Array {
  const out = new Writer();
  const [plain, signal] = ['', SIGNAL_FRAME].map((each) => writeCommon(out, each));
  const describe = (common: number, start: number, end: number, write: () => void): void =>
    void out.sized(() => {
      out.u32(common, start, end - start);
      write();
      out.align(4);
    });
  const all = info.functions();
  const tables = all.map(rowsOf);
  // GDB looks a caller up a byte early, and so would miss one that was interrupted at its entry.
  // That byte is a frame that changes nothing, after which GDB takes the address as it is.
  const hasLeadIn = (i: number): boolean => {
    const [before, last] = [all[i - 1] as FunctionInfo | undefined, tables[i - 1]?.at(-1)];
    if (i >= all.length || all[i].start % 2 === 1) return false;
    if (before?.end !== all[i].start) return true;
    // A function that ends in a call has its own rules there.
    return last?.address !== before.end - 1;
  };
  all.forEach(({ start, end }, i) => {
    const rows = tables[i];
    if (hasLeadIn(i)) {
      describe(signal, start - 1, start, () => {});
    }
    describe(plain, start, all[i + 1]?.start === end && hasLeadIn(i + 1) ? end - 1 : end, () =>
      rows.forEach((row, k) =>
        writeRow(
          out,
          row,
          k > 0 ? rows[k - 1] : undefined,
          row.switches ? info.stackSwitch : undefined,
        ),
      ),
    );
  });
  return out.bytes;
}
