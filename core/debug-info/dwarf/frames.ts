/** Reads the call frame information of `.debug_frame` into a table of rules for each function. */
import { Malformed, Reader } from '../../util/byte-reader.js';
import { lazy } from '../../util/lazy.js';
import { COLUMN } from './registers.js';

/**
 * Where one of the caller's values is: in a register, or in memory at an offset from the canonical
 * frame address (CFA) or from the stack pointer.
 */
export type Rule = { offset: number; fromSp?: true } | { register: number };

/** How to find the caller. Registers have their DWARF numbers. */
export interface Rules {
  /** The caller's stack pointer is the offset plus this register, or plus the word at `slot` from it. */
  cfa: { register: number; offset: number; slot?: number };
  /**
   * The caller was interrupted, so the return address is its next instruction and follows no call.
   */
  interrupt?: true;
  /** Absent in the outermost frame. */
  returnAddress: Rule | undefined;
  /** A register that is not listed still holds the caller's value, if the ABI preserves it. */
  saved: ReadonlyMap<number, Rule>;
  /** Within a predicated epilogue or call, these replace the rules above. */
  choice?: { predicate: number; whenSet: Rules; whenClear: Rules };
}

/** The rules from an address on. */
export interface FrameRow extends Rules {
  address: number;
  /** The function may have switched stacks. The rules treat the new stack as continuing the old. */
  switchesStacks?: true;
  /**
   * A call returns to the next byte, and the function may then be on a stack other than its
   * caller's.
   */
  crossesStacks?: true;
}

export interface FrameTable {
  start: number;
  end: number;
  /** It may throw `Malformed`. */
  rows: () => FrameRow[];
}

export const CFA = {
  nop: 0x00,
  set_loc: 0x01,
  advance_loc1: 0x02,
  advance_loc2: 0x03,
  advance_loc4: 0x04,
  offset_extended: 0x05,
  restore_extended: 0x06,
  undefined: 0x07,
  same_value: 0x08,
  register: 0x09,
  remember_state: 0x0a,
  restore_state: 0x0b,
  def_cfa: 0x0c,
  def_cfa_register: 0x0d,
  def_cfa_offset: 0x0e,
  def_cfa_expression: 0x0f,
  expression: 0x10,
  offset_extended_sf: 0x11,
  def_cfa_sf: 0x12,
  def_cfa_offset_sf: 0x13,
  val_offset_sf: 0x15,
  val_expression: 0x16,
  TI_soffset_extended: 0x1c,
  TI_def_cfa_soffset: 0x1d,
  GNU_args_size: 0x2e,
  advance_loc: 0x40,
  offset: 0x80,
  restore: 0xc0,
} as const;
export const CIE_ID = 0xffffffff;
/** The augmentation of a frame that lies between a handler and what it has interrupted. */
export const SIGNAL_FRAME = 'S';

interface State {
  cfa: FrameRow['cfa'];
  saved: Map<number, Rule>;
}

/** A common information entry: what several frame description entries (FDEs) share. */
interface Cie {
  codeFactor: number;
  dataFactor: number;
  returnColumn: number;
  initial: State;
}

/** Runs call frame instructions, and gives the state from each address on. */
function run(code: Reader, cie: Cie, start: number): Map<number, State> {
  const { codeFactor, dataFactor, returnColumn, initial } = cie;
  let [address, state] = [start, initial];
  const states = new Map([[address, state]]);
  const remembered: State[] = [];
  const set = (column: number, rule: Rule | undefined): void => {
    if (column > COLUMN.B31 && column !== returnColumn) return;
    if (!rule && !state.saved.has(column)) return;
    state = { ...state, saved: new Map(state.saved) };
    if (rule) state.saved.set(column, rule);
    else state.saved.delete(column);
  };
  const restore = (column: number): void => set(column, initial.saved.get(column));
  const setCfa = (part: Partial<State['cfa']>): void =>
    void (state = { ...state, cfa: { ...state.cfa, ...part } });
  const advance = (count: number): void => void (address += codeFactor * count);

  const actions: Record<number, ((low: number) => unknown) | undefined> = {
    [CFA.nop]: () => {},
    [CFA.set_loc]: () => (address = code.u32()),
    [CFA.advance_loc]: advance,
    [CFA.advance_loc1]: () => advance(code.u8()),
    [CFA.advance_loc2]: () => advance(code.u16()),
    [CFA.advance_loc4]: () => advance(code.u32()),
    [CFA.offset]: (column) => set(column, { offset: dataFactor * code.uleb() }),
    [CFA.offset_extended]: () => set(code.uleb(), { offset: dataFactor * code.uleb() }),
    [CFA.offset_extended_sf]: () => set(code.uleb(), { offset: dataFactor * code.sleb() }),
    [CFA.restore]: restore,
    [CFA.restore_extended]: () => restore(code.uleb()),
    [CFA.undefined]: () => set(code.uleb(), undefined),
    [CFA.same_value]: () => set(code.uleb(), undefined),
    [CFA.register]: () => set(code.uleb(), { register: code.uleb() }),
    [CFA.remember_state]: () => remembered.push(state),
    [CFA.restore_state]: () => (state = remembered.pop() ?? state),
    [CFA.def_cfa]: () => setCfa({ register: code.uleb(), offset: code.uleb() }),
    [CFA.def_cfa_sf]: () => setCfa({ register: code.uleb(), offset: dataFactor * code.sleb() }),
    [CFA.def_cfa_register]: () => setCfa({ register: code.uleb() }),
    [CFA.def_cfa_offset]: () => setCfa({ offset: code.uleb() }),
    [CFA.def_cfa_offset_sf]: () => setCfa({ offset: dataFactor * code.sleb() }),
    [CFA.TI_soffset_extended]: () => set(code.uleb(), { offset: dataFactor * code.sleb() }),
    [CFA.TI_def_cfa_soffset]: () => setCfa({ offset: code.sleb() }),
    // Expressions are skipped: the analysis in `unwinding/` infers these rules again.
    [CFA.def_cfa_expression]: () => code.skip(code.uleb()),
    [CFA.expression]: () => (set(code.uleb(), undefined), code.skip(code.uleb())),
    [CFA.val_expression]: () => (code.uleb(), code.skip(code.uleb())),
    [CFA.val_offset_sf]: () => (code.uleb(), code.sleb()),
    [CFA.GNU_args_size]: () => code.uleb(),
  };
  while (!code.done) {
    const byte = code.u8();
    const action = actions[byte & 0xc0 || byte];
    if (!action) throw new Malformed(`uses call frame instruction ${byte}`);
    action(byte & 0x3f);
    states.set(address, state);
  }
  return states;
}

function readCie(record: Reader): Cie {
  const version = record.u8();
  if (!['', SIGNAL_FRAME].includes(record.cString()))
    throw new Malformed('has augmented call frames');
  if (version >= 4) record.skip(2);
  const cie: Cie = {
    codeFactor: record.uleb(),
    dataFactor: record.sleb(),
    returnColumn: version === 1 ? record.u8() : record.uleb(),
    initial: { cfa: { register: COLUMN.B15, offset: 0 }, saved: new Map() },
  };
  return { ...cie, initial: run(record, cie, 0).get(0) ?? cie.initial };
}

/** TI's COFF has a column of its own for the return address, which follows B3 wherever that goes. */
function returnRule(saved: State['saved'], returnColumn: number): Rule {
  const rule = saved.get(returnColumn) ?? { register: COLUMN.B3 };
  return 'register' in rule && returnColumn !== COLUMN.B3
    ? (saved.get(rule.register) ?? rule)
    : rule;
}

export function* readFrames(bytes: Uint8Array): Generator<FrameTable> {
  const records = new Map<number, Reader>();
  for (const section = new Reader(bytes, '.debug_frame'); !section.done;)
    records.set(section.position, section.take(section.u32()));
  const cies = new Map<number, Cie>();
  const fdes: [number, Reader][] = [];
  for (const [offset, record] of records) {
    if (record.done) continue;
    const id = record.u32();
    if (id === CIE_ID) cies.set(offset, readCie(record));
    else fdes.push([id, record]);
  }
  for (const [id, record] of fdes) {
    const cie = cies.get(id);
    if (!cie) throw new Malformed('has a call frame without its common part');
    const start = record.u32();
    const end = start + record.u32();
    const { bytes, what, position } = record;
    const rows = lazy(() =>
      [...run(new Reader(bytes, what, position), cie, start)]
        .filter(([address]) => address >= start && address < end)
        .sort(([a], [b]) => a - b)
        .map(([address, { cfa, saved }]) => ({
          address,
          cfa,
          returnAddress: returnRule(saved, cie.returnColumn),
          saved: new Map([...saved].filter(([column]) => column <= COLUMN.B31)),
        })),
    );
    // A table that `frameSection` wrote starts a byte before its function.
    yield { start: start + (start % 2), end, rows };
  }
}
