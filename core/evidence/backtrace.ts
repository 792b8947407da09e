/** Unwinds the stack by the program's call frame information, and prints the backtrace. */
import { peekWord } from '../bus/host-access.js';
import { B3 } from '../cpu/abi.js';
import { CONTROL } from '../cpu/control-table.js';
import { TARGET } from '../cpu/pipeline.js';
import type { DebugInfo } from '../debug-info/debug-info.js';
import type { FrameRow, Rule, Rules } from '../debug-info/dwarf/frames.js';
import { COLUMN, columnOf } from '../debug-info/dwarf/registers.js';
import type { Target } from '../debug/target.js';
import { rowAt } from '../util/ranges.js';
import { columns, hex, printable } from '../util/text.js';

export interface BacktraceFrame {
  /** The PC in the innermost frame, and the return address in the others. */
  address: number;
  function?: string;
  file?: string;
  line?: number;
}

const MAX_FRAMES = 64;
export const MAX_PATH_LENGTH = 4096;

/** Register values, by their DWARF numbers. */
type Registers = Map<number, number | undefined>;

function registersOf({ machine: { cpu } }: Target, inFlight = cpu.pipeline.inFlight): Registers {
  const registers: Registers = new Map();
  cpu.registers.forEach((value, number) => registers.set(columnOf(number), value >>> 0));
  for (const { target, value } of inFlight)
    if (target < TARGET.control) registers.set(columnOf(target), value >>> 0);
  for (const name of ['IRP', 'NRP'] as const)
    registers.set(COLUMN[name], cpu.control.values[CONTROL[name]] >>> 0);
  return registers;
}

/** The rules that hold for the predicates as they are now. */
function selectRules(rules: Rules, predicates: Registers): Rules {
  const value = rules.choice && predicates.get(rules.choice.predicate);
  if (!rules.choice || value === undefined) return rules;
  return selectRules(rules.choice[value ? 'whenSet' : 'whenClear'], predicates);
}

/** The caller's registers, with the return address as its PC. */
function unwind(target: Target, row: FrameRow, registers: Registers): Registers | undefined {
  const word = (address: number): number | undefined => peekWord(target.machine.bus, address >>> 0);
  const { register, offset, slot } = row.cfa;
  const [pointer, sp = 0] = [registers.get(register), registers.get(COLUMN.B15)];
  const base = slot === undefined || pointer === undefined ? pointer : word(pointer + slot);
  if (base === undefined || !row.returnAddress) return undefined;
  const cfa = (base + offset) >>> 0;
  // An address beyond the bottom of DSP/BIOS's system stack belongs to the interrupted stack.
  const at = row.switchesStacks && target.debug?.savedSpAddress;
  const [interruptedSp = 0, bottom = 0] = at ? [word(at), word(at + 4)] : [];
  const shift = interruptedSp !== 0 && sp <= bottom ? interruptedSp - bottom : 0;
  const value = (rule: Rule): number | undefined => {
    if ('register' in rule) return registers.get(rule.register);
    const address = ((rule.fromSp ? sp : cfa) + rule.offset) >>> 0;
    return word(address > bottom ? address + shift : address);
  };
  const caller = new Map(registers);
  for (const [column, rule] of row.saved) caller.set(column, value(rule));
  caller.set(COLUMN.B15, (cfa >= bottom ? cfa + shift : cfa) >>> 0);
  return caller.set(COLUMN.PC, value(row.returnAddress));
}

function describe({ debug, symbols }: Target, address: number, inside = address): BacktraceFrame {
  const name = debug?.functionAt(inside)?.name;
  const shown = name ? printable(name) : symbols.describe(inside);
  const row = debug?.lineAt(inside);
  return {
    address,
    ...(shown && { function: shown }),
    ...(row?.line && { file: printable(row.file, MAX_PATH_LENGTH), line: row.line }),
  };
}

/** While the CPU waits for a branch to land, the PC may be past the end of its function. */
function lookupAddressOf({ pc, machine }: Target): number {
  const { pipeline } = machine.cpu;
  return pc === pipeline.pc && pipeline.idle > 0 && pipeline.branchShadow > 0 ? pc - 1 : pc;
}

function* callers(target: Target, debug: DebugInfo): Generator<BacktraceFrame> {
  let registers: Registers | undefined = registersOf(target);
  // Predicates are read without the results in flight: the code so far has gone by the old values.
  let predicates: Registers | undefined = registersOf(target, []);
  let inside = lookupAddressOf(target);
  let func = debug.functionAt(inside);
  if (!func) {
    // After a wild jump, only the branch that left the program is known.
    const { trail, registers: general } = target.machine.cpu;
    const exit = trail.save().findLast(({ from }) => debug.functionAt(from));
    if (!exit || debug.functionAt(exit.to)) return;
    yield describe(target, exit.from);
    inside = (general[B3] - 1) >>> 0;
    func = debug.functionAt(exit.from);
    if (debug.functionAt(inside) !== func) return;
  }
  // Results in flight count as landed, so the rules for returning here apply: those of the byte
  // before.
  if (func && inside === target.pc && inside > func.start) inside--;
  // A recursive call must have moved the stack pointer, which an interrupted frame need not.
  for (let atCall = false; func;) {
    const baseRow = rowAt(debug.framesOf(func), inside);
    if (!baseRow) return;
    const row: FrameRow = { ...baseRow, ...selectRules(baseRow, predicates ?? registers) };
    predicates = undefined;
    const sp: number | undefined = registers.get(COLUMN.B15);
    registers = unwind(target, row, registers);
    const pc = registers?.get(COLUMN.PC);
    if (!registers || !pc) return;
    // A return address may lie past the end of its line, or of a function that never comes back.
    const next = row.interrupt ? pc : pc - 1;
    const caller = debug.functionAt(next);
    if (!caller || (atCall && caller === func && registers.get(COLUMN.B15) === sp)) return;
    yield describe(target, pc, next);
    // A return address in a register is good once, unless the caller's own value is back in it.
    const link = row.returnAddress;
    if (link && 'register' in link && !row.saved.has(link.register))
      registers.delete(link.register);
    [inside, func, atCall] = [Math.max(caller.start, pc - 1), caller, !row.interrupt];
  }
}

/**
 * The frames, innermost first. They end where the information does, or where the stack makes no
 * sense.
 */
export function backtrace(target: Target): BacktraceFrame[] {
  const frames = [describe(target, target.pc, lookupAddressOf(target))];
  const { debug } = target;
  for (const frame of debug ? callers(target, debug) : [])
    if (frames.push(frame) === MAX_FRAMES) break;
  return frames;
}

/** The backtrace as text. Empty if it would only repeat the PC. */
export function explainBacktrace(frames: BacktraceFrame[]): string {
  if (frames.length === 1 && !frames[0].file) return '';
  const rows = frames.map(({ address, function: name = '??', file, line }, i) => [
    '',
    '',
    `#${i}`,
    hex(address),
    file === undefined ? name : `${name} at ${file}:${line}`,
  ]);
  const cut = frames.length === MAX_FRAMES ? `the innermost ${MAX_FRAMES}` : 'innermost first';
  return `  backtrace, ${cut}:\n${columns(rows)}`;
}
