import { Writer } from '../../util/byte-writer.js';
import { rowAt } from '../../util/ranges.js';
import type { DebugInfo, FunctionInfo } from '../debug-info.js';
import {
  CFA,
  CIE_ID,
  SIGNAL_FRAME,
  type FrameRow,
  type FrameTable,
  type Rule,
  type Rules,
} from '../dwarf/frames.js';
import { COLUMN, columnOf, forGdb } from '../dwarf/registers.js';
import { GDB_REGISTERS } from '../gdb-registers.js';
import { PRESERVED } from '../unwinding/frame-rules.js';

const VERSION = 3;
const OP = {
  ...{ deref: 0x06, const4u: 0x0c, consts: 0x11, dup: 0x12, and: 0x1a, minus: 0x1c, mul: 0x1e },
  ...{
    plus: 0x22,
    bra: 0x28,
    skip: 0x2f,
    eq: 0x29,
    ge: 0x2a,
    gt: 0x2b,
    le: 0x2c,
    ne: 0x2e,
    lit0: 0x30,
    bregx: 0x92,
  },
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

function cfaExpression({ cfa: { register, offset, slot } }: Rules, stackSwitch?: number): Writer {
  if (slot !== undefined)
    return fromRegister(register, slot).u8(OP.deref, OP.consts).sleb(offset).u8(OP.plus);
  const address = fromRegister(register, offset);
  return stackSwitch === undefined ? address : relocated(address, stackSwitch, OP.ge);
}

function valueExpression(rules: Rules, column: number, stackSwitch?: number): Writer {
  const rule = column === COLUMN.PC ? rules.returnAddress : rules.saved.get(column);
  if (!rule || 'register' in rule) return fromRegister(rule?.register ?? column, 0);
  if (rule.fromSp) return fromRegister(COLUMN.B15, rule.offset).u8(OP.deref);
  const address = cfaExpression(rules).u8(OP.consts).sleb(rule.offset).u8(OP.plus);
  const moves = rules.cfa.slot === undefined && stackSwitch !== undefined;
  return (moves ? relocated(address, stackSwitch, OP.gt) : address).u8(OP.deref);
}

/** An expression that tests the predicates, and then gives what `each` makes of the rules that hold. */
function choosing(rules: Rules, each: (rules: Rules) => Writer): Writer {
  if (!rules.choice) return each(rules);
  const { predicate, whenSet, whenClear } = rules.choice;
  const set = choosing(whenSet, each);
  const clear = choosing(whenClear, each).u8(OP.skip).u16(set.length);
  return fromRegister(predicate, 0)
    .u8(OP.bra)
    .u16(clear.length)
    .append(clear.bytes)
    .append(set.bytes);
}

const columnsOf = ({ choice, saved }: Rules): number[] =>
  choice ? [choice.whenSet, choice.whenClear].flatMap(columnsOf) : [...saved.keys()];

function writeChoice(out: Writer, row: FrameRow, before?: FrameRow, stackSwitch?: number): void {
  out.u8(CFA.set_loc).u32(row.address);
  writeExpression(
    out.u8(CFA.def_cfa_expression),
    choosing(row, (rules) => cfaExpression(rules, stackSwitch)),
  );
  for (const column of new Set([...columnsOf(row), ...columnsOf(before ?? row), COLUMN.PC]))
    writeExpression(
      out.u8(CFA.val_expression).uleb(numberForGdb(column)),
      choosing(row, (rules) => valueExpression(rules, column, stackSwitch)),
    );
}

function writeRow(out: Writer, row: FrameRow, before?: FrameRow, stackSwitch?: number): void {
  if (row.choice) return writeChoice(out, row, before, stackSwitch);
  const { register, offset, slot } = row.cfa;
  const moves = slot === undefined && stackSwitch !== undefined;
  out.u8(CFA.set_loc).u32(row.address);
  if (slot !== undefined || moves)
    writeExpression(out.u8(CFA.def_cfa_expression), cfaExpression(row, stackSwitch));
  else out.u8(CFA.def_cfa_sf).uleb(numberForGdb(register)).sleb(offset);
  const landedRule = (column: number): Rule | undefined => {
    if (before?.address !== row.address - 1 || before.choice || row.address % 2 === 1)
      return undefined;
    if (column === COLUMN.PC) return before.returnAddress;
    return before.saved.get(column) ?? (isPreserved(column) ? { register: column } : undefined);
  };
  const writeRule = (column: number, rule: Rule | undefined): unknown => {
    const number = numberForGdb(column);
    if (!rule) return out.u8(isPreserved(column) ? CFA.same_value : CFA.undefined).uleb(number);
    if ('register' in rule) return out.u8(CFA.register).uleb(number, numberForGdb(rule.register));
    const landed = landedRule(column);
    if (landed && 'register' in landed && !rule.fromSp && !moves) {
      // An interrupt lets the load land, and may overwrite the slot. IRP tells whether one came here.
      const value = fromRegister(register, offset + rule.offset).u8(OP.deref, OP.dup);
      value.append(fromRegister(landed.register, 0).bytes).u8(OP.minus);
      value.append(fromRegister(COLUMN.IRP, 0).bytes).u8(OP.const4u).u32(row.address);
      return writeExpression(
        out.u8(CFA.val_expression).uleb(number),
        value.u8(OP.eq, OP.mul, OP.minus),
      );
    }
    if (rule.fromSp)
      return writeExpression(
        out.u8(CFA.expression).uleb(number),
        fromRegister(COLUMN.B15, rule.offset),
      );
    if (!moves) return out.u8(CFA.offset_extended_sf).uleb(number).sleb(rule.offset);
    const address = relocated(fromRegister(register, offset + rule.offset), stackSwitch, OP.gt);
    return writeExpression(out.u8(CFA.expression).uleb(number), address);
  };
  for (const column of new Set([...row.saved.keys(), ...columnsOf(before ?? row)])) {
    const rule = row.saved.get(column);
    const isNew =
      before?.choice || JSON.stringify(rule) !== JSON.stringify(before?.saved.get(column));
    // A slot's rule may be written as an expression, which holds for its row alone.
    if (isNew || (rule && 'offset' in rule)) writeRule(column, rule);
  }
  writeRule(COLUMN.PC, row.returnAddress);
  if (row.crossing && row.interrupt) writeRule(COLUMN.IRP, row.returnAddress);
}

function writeCommon(out: Writer, augmentation: string): number {
  const { length } = out;
  out.sized(() => {
    out.u32(CIE_ID).u8(VERSION).cString(augmentation).uleb(1).sleb(1).uleb(COLUMN.PC);
    out.u8(CFA.def_cfa, COLUMN.B15, 0);
    // An interrupted function may need B3, and a handler that calls may not have saved the others.
    for (const column of [COLUMN.B3, COLUMN.IRP, COLUMN.NRP])
      out.u8(CFA.same_value).uleb(numberForGdb(column));
    out.align(4);
  });
  return length;
}

/** Counts a row from a CFA that is so much higher. */
function raised(row: FrameRow, bytes: number): FrameRow {
  const moved = <Each extends Rule | undefined>(rule: Each): Each =>
    rule && 'offset' in rule && !rule.fromSp ? { ...rule, offset: rule.offset - bytes } : rule;
  return {
    ...row,
    choice: undefined,
    cfa: { ...row.cfa, offset: row.cfa.offset + bytes },
    returnAddress: moved(row.returnAddress),
    saved: new Map([...row.saved].map(([column, rule]) => [column, moved(rule)])),
  };
}

function writeTable(
  out: Writer,
  common: number,
  { start, end, rows }: FrameTable,
  stackSwitch?: number,
): void {
  // A helper that pushes returns with a lower stack pointer, but GDB wants no frame below its callee.
  const pushed = Math.max(0, -rows[0].cfa.offset);
  const own = [
    { ...(rowAt(rows, start) ?? rows[0]), address: start },
    ...rows.filter(({ address }) => address > start && address < end),
  ].map((row) => (pushed ? raised(row, pushed) : row));
  out.sized(() => {
    out.u32(common, start, end - start);
    if (pushed) out.u8(CFA.val_offset_sf, COLUMN.B15).sleb(-pushed);
    own.forEach((row, i) => writeRow(out, row, own[i - 1], row.switches && stackSwitch));
    out.align(4);
  });
}

/** `.debug_frame`, with GDB's register numbers. The return address has the PC's column. */
export function frameSection(
  info: DebugInfo,
  rowsOf: (home: FunctionInfo) => FrameRow[] = (home) => info.framesOf(home),
): Uint8Array {
  const out = new Writer();
  const [plain, signal] = ['', SIGNAL_FRAME].map((augmentation) => writeCommon(out, augmentation));
  const all = info.functions();
  const tables = all.map(rowsOf);
  // GDB looks a caller up a byte early, even one that was interrupted at its entry. So that byte
  // has the entry's rules, unless the function before ends in a call, and has its own there.
  const starts = all.map(({ start }, i) => {
    const isTaken = start % 2 === 1 || tables[i - 1]?.at(-1)?.address === start - 1;
    return isTaken || start === 0 ? start : start - 1;
  });
  tables.forEach((rows, i) => {
    // GDB ends a backtrace where the stack goes the wrong way, except at a signal frame.
    const cuts = rows.flatMap(({ address, crossing }) => (crossing ? [address, address + 2] : []));
    const bounds = [starts[i], ...cuts, Math.min(all[i].end, starts[i + 1] ?? Infinity)];
    for (let k = 0; k + 1 < bounds.length; k++) {
      const [start, end] = [bounds[k], bounds[k + 1]];
      if (end > start)
        writeTable(out, k % 2 ? signal : plain, { start, end, rows }, info.stackSwitch);
    }
  });
  return out.bytes;
}
