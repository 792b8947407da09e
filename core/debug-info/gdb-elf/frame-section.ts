/** Writes call frame information as a `.debug_frame` section for GDB. */
import { Writer } from '../../util/byte-writer.js';
import { rowAt } from '../../util/ranges.js';
import type { DebugInfo } from '../debug-info.js';
import {
  CFA,
  CIE_ID,
  SIGNAL_FRAME,
  type FrameRow,
  type Rule,
  type Rules,
} from '../dwarf/frames.js';
import { COLUMN, columnOf, gdbNumberOf } from '../dwarf/registers.js';
import type { FunctionInfo } from '../functions.js';
import { GDB_REGISTERS } from '../gdb-registers.js';
import { CALLEE_SAVED } from '../unwinding/frame-rules.js';

const VERSION = 3;
const OP = {
  deref: 0x06,
  const4u: 0x0c,
  consts: 0x11,
  dup: 0x12,
  and: 0x1a,
  minus: 0x1c,
  mul: 0x1e,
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
};

const isPreserved = (column: number): boolean =>
  column === COLUMN.B3 || CALLEE_SAVED.some((register) => columnOf(register) === column);

function numberForGdb(column: number): number {
  if (column === COLUMN.IRP) return GDB_REGISTERS.indexOf('IRP');
  return column === COLUMN.NRP ? GDB_REGISTERS.indexOf('NRP') : gdbNumberOf(column);
}

const fromRegister = (column: number, offset: number): Writer =>
  new Writer().u8(OP.bregx).uleb(numberForGdb(column)).sleb(offset);

/**
 * Extends an address expression: an address beyond the bottom of DSP/BIOS's system stack is moved
 * to the interrupted stack.
 */
function acrossStackSwitch(address: Writer, savedSpAddress: number, comparison: number): Writer {
  const [saved, bottom] = [savedSpAddress, savedSpAddress + 4].map(
    (at) => new Writer().u8(OP.const4u).u32(at).u8(OP.deref).bytes,
  );
  address.u8(OP.dup).append(bottom).u8(comparison);
  address.append(fromRegister(COLUMN.B15, 0).bytes).append(bottom).u8(OP.le, OP.and);
  address.append(saved).u8(OP.lit0, OP.ne, OP.and);
  return address.append(saved).append(bottom).u8(OP.minus, OP.mul, OP.plus);
}

const writeExpression = (out: Writer, { bytes }: Writer): Writer =>
  out.uleb(bytes.length).append(bytes);

function cfaExpression(
  { cfa: { register, offset, slot } }: Rules,
  savedSpAddress?: number,
): Writer {
  if (slot !== undefined)
    return fromRegister(register, slot).u8(OP.deref, OP.consts).sleb(offset).u8(OP.plus);
  const address = fromRegister(register, offset);
  return savedSpAddress === undefined ? address : acrossStackSwitch(address, savedSpAddress, OP.ge);
}

function valueExpression(rules: Rules, column: number, savedSpAddress?: number): Writer {
  const rule = column === COLUMN.PC ? rules.returnAddress : rules.saved.get(column);
  if (!rule || 'register' in rule) return fromRegister(rule?.register ?? column, 0);
  if (rule.fromSp) return fromRegister(COLUMN.B15, rule.offset).u8(OP.deref);
  const address = cfaExpression(rules).u8(OP.consts).sleb(rule.offset).u8(OP.plus);
  const mayCrossStacks = rules.cfa.slot === undefined && savedSpAddress !== undefined;
  return (mayCrossStacks ? acrossStackSwitch(address, savedSpAddress, OP.gt) : address).u8(
    OP.deref,
  );
}

/** An expression that tests the predicates, and evaluates `each` for the rules that they select. */
function byPredicates(rules: Rules, each: (rules: Rules) => Writer): Writer {
  if (!rules.choice) return each(rules);
  const { predicate, whenSet, whenClear } = rules.choice;
  const set = byPredicates(whenSet, each);
  const clear = byPredicates(whenClear, each).u8(OP.skip).u16(set.length);
  return fromRegister(predicate, 0)
    .u8(OP.bra)
    .u16(clear.length)
    .append(clear.bytes)
    .append(set.bytes);
}

const columnsOf = ({ choice, saved }: Rules): number[] =>
  choice ? [choice.whenSet, choice.whenClear].flatMap(columnsOf) : [...saved.keys()];

function writeChoice(out: Writer, row: FrameRow, before?: FrameRow, savedSpAddress?: number): void {
  out.u8(CFA.set_loc).u32(row.address);
  writeExpression(
    out.u8(CFA.def_cfa_expression),
    byPredicates(row, (rules) => cfaExpression(rules, savedSpAddress)),
  );
  for (const column of new Set([...columnsOf(row), ...columnsOf(before ?? row), COLUMN.PC]))
    writeExpression(
      out.u8(CFA.val_expression).uleb(numberForGdb(column)),
      byPredicates(row, (rules) => valueExpression(rules, column, savedSpAddress)),
    );
}

function writeRow(out: Writer, row: FrameRow, before?: FrameRow, savedSpAddress?: number): void {
  if (row.choice) return writeChoice(out, row, before, savedSpAddress);
  const { register, offset, slot } = row.cfa;
  const mayCrossStacks = slot === undefined && savedSpAddress !== undefined;
  out.u8(CFA.set_loc).u32(row.address);
  if (slot !== undefined || mayCrossStacks)
    writeExpression(out.u8(CFA.def_cfa_expression), cfaExpression(row, savedSpAddress));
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
    if (landed && 'register' in landed && !rule.fromSp && !mayCrossStacks) {
      // The slot's load is in flight. An interrupt lets it land, and may then overwrite the slot.
      // So the register is used if IRP shows an interrupt here, and otherwise the slot.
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
    if (!mayCrossStacks) return out.u8(CFA.offset_extended_sf).uleb(number).sleb(rule.offset);
    const address = acrossStackSwitch(
      fromRegister(register, offset + rule.offset),
      savedSpAddress,
      OP.gt,
    );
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
  if (row.crossesStacks && row.interrupt) writeRule(COLUMN.IRP, row.returnAddress);
}

function writeCie(out: Writer, augmentation: string): number {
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

/** The same row, expressed from a CFA that is `bytes` higher. */
function withCfaRaised(row: FrameRow, bytes: number): FrameRow {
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

function writeFde(
  out: Writer,
  cie: number,
  { start, end, rows }: { start: number; end: number; rows: FrameRow[] },
  savedSpAddress?: number,
): void {
  // A helper that pushes returns with a lower stack pointer, but GDB wants no frame below its callee.
  const pushed = Math.max(0, -rows[0].cfa.offset);
  const own = [
    { ...(rowAt(rows, start) ?? rows[0]), address: start },
    ...rows.filter(({ address }) => address > start && address < end),
  ].map((row) => (pushed ? withCfaRaised(row, pushed) : row));
  out.sized(() => {
    out.u32(cie, start, end - start);
    if (pushed) out.u8(CFA.val_offset_sf, COLUMN.B15).sleb(-pushed);
    own.forEach((row, i) => writeRow(out, row, own[i - 1], row.switchesStacks && savedSpAddress));
    out.align(4);
  });
}

/** `.debug_frame`, with GDB's register numbers. The return address has the PC's column. */
export function frameSection(
  info: DebugInfo,
  rowsOf: (func: FunctionInfo) => FrameRow[] = (func) => info.framesOf(func),
): Uint8Array {
  const out = new Writer();
  const [plain, signal] = ['', SIGNAL_FRAME].map((augmentation) => writeCie(out, augmentation));
  const all = info.functions();
  const tables = all.map(rowsOf);
  // GDB looks a caller up a byte early, even one that was interrupted at its entry. So that byte
  // gets the entry's rules, unless the previous function ends in a call and needs the byte itself.
  const starts = all.map(({ start }, i) => {
    const isTaken = start % 2 === 1 || tables[i - 1]?.at(-1)?.address === start - 1;
    return isTaken || start === 0 ? start : start - 1;
  });
  tables.forEach((rows, i) => {
    // GDB ends a backtrace where the stack goes the wrong way, except at a signal frame.
    const cuts = rows.flatMap(({ address, crossesStacks }) =>
      crossesStacks ? [address, address + 2] : [],
    );
    const bounds = [starts[i], ...cuts, Math.min(all[i].end, starts[i + 1] ?? Infinity)];
    for (let k = 0; k + 1 < bounds.length; k++) {
      const [start, end] = [bounds[k], bounds[k + 1]];
      if (end > start)
        writeFde(out, k % 2 ? signal : plain, { start, end, rows }, info.savedSpAddress);
    }
  });
  return out.bytes;
}
