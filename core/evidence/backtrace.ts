/** The calls that led to where the CPU stands, from the program's call frame information. */
import { peekWord } from '../bus/host-access.js';
import { B3 } from '../cpu/abi.js';
import { CONTROL } from '../cpu/control-table.js';
import type { WordReader } from '../cpu/decode.js';
import { readPacket } from '../cpu/packet.js';
import type { Target } from '../debug/target.js';
import type { DebugInfo, FunctionInfo } from '../image/debug-info.js';
import type { FrameRow, Rule } from '../image/dwarf/frames.js';
import { COLUMN, columnOf } from '../image/dwarf/registers.js';
import { traceFrames } from '../image/frame-tracer.js';
import { rowAt } from '../ranges.js';
import { columns, hex, printable } from '../text.js';

export interface BacktraceFrame {
  /** Where the function stands, or will go on. */
  address: number;
  function?: string;
  file?: string;
  line?: number;
}

const MAX_FRAMES = 64;
export const LONGEST_PATH = 4096;
/** How much of a function is searched for a return from an interrupt. */
const LONGEST_HANDLER = 0x1_0000;

/** By DWARF's numbers. */
type Registers = Map<number, number | undefined>;

function registersOf({ device: { cpu } }: Target): Registers {
  const registers: Registers = new Map();
  cpu.registers.forEach((value, number) => registers.set(columnOf(number), value >>> 0));
  for (const name of ['IRP', 'NRP'] as const)
    registers.set(COLUMN[name], cpu.control.values[CONTROL[name]] >>> 0);
  return registers;
}

const codeOf =
  ({ device }: Target): WordReader =>
  (address) =>
    peekWord(device.bus, address) ?? 0;

/** A handler goes back to the very instruction that was interrupted, not to one after a call. */
function isHandler(target: Target, { start, end }: FunctionInfo): boolean {
  for (let at = start; at >= start && at < Math.min(end, start + LONGEST_HANDLER);) {
    const { privileged, next } = readPacket(at, codeOf(target));
    // `B IRP` and `B NRP` are the only branches that need privilege.
    if (privileged.some(({ template }) => template.branches)) return true;
    at = Math.max(next, at + 2);
  }
  return false;
}

/** GCC's rules do not follow a function's last instructions, where the CPU may well stand. */
function exactRow(
  target: Target,
  debug: DebugInfo,
  home: FunctionInfo,
  address: number,
): FrameRow | undefined {
  const rows = debug.framesOf(home);
  return rowAt(debug.source.ti ? rows : traceFrames(home, codeOf(target), rows), address);
}

/** The caller's registers, with the address at which it goes on as its PC. */
function unwind(target: Target, row: FrameRow, registers: Registers): Registers | undefined {
  const base = registers.get(row.cfa.register);
  if (base === undefined || !row.returnAddress) return undefined;
  const cfa = (base + row.cfa.offset) >>> 0;
  const value = (rule: Rule): number | undefined =>
    'register' in rule
      ? registers.get(rule.register)
      : peekWord(target.device.bus, (cfa + rule.offset) >>> 0);
  const caller = new Map(registers);
  for (const [column, rule] of row.saved) caller.set(column, value(rule));
  return caller.set(COLUMN.B15, cfa).set(COLUMN.PC, value(row.returnAddress));
}

function describe({ image, symbols }: Target, address: number, inside = address): BacktraceFrame {
  const name = image?.debug?.functionAt(inside)?.name;
  const shown = name ? printable(name) : symbols.describe(inside);
  const row = image?.debug?.lineAt(inside);
  return {
    address,
    ...(shown && { function: shown }),
    ...(row?.line && { file: printable(row.file, LONGEST_PATH), line: row.line }),
  };
}

/** While the CPU waits for a branch to land, the PC may be past the end of its function. */
function placeOf({ pc, device }: Target): number {
  const { pipeline } = device.cpu;
  return pc === pipeline.pc && pipeline.idle > 0 && pipeline.branchShadow > 0 ? pc - 1 : pc;
}

function* callers(target: Target, debug: DebugInfo): Generator<BacktraceFrame> {
  let registers: Registers | undefined = registersOf(target);
  let inside = placeOf(target);
  let home = debug.functionAt(inside);
  let atCall = !home;
  if (!home) {
    // After a wild jump, only the branch that left the program is known.
    const { trail, registers: general } = target.device.cpu;
    const exit = trail.save().findLast(({ from }) => debug.functionAt(from));
    if (!exit || debug.functionAt(exit.to)) return;
    yield describe(target, exit.from);
    inside = (general[B3] - 1) >>> 0;
    home = debug.functionAt(exit.from);
    if (debug.functionAt(inside) !== home) return;
  }
  while (home) {
    const row = atCall ? debug.frameAt(inside) : exactRow(target, debug, home, inside);
    if (!row) return;
    const sp: number | undefined = registers.get(COLUMN.B15);
    registers = unwind(target, row, registers);
    const pc = registers?.get(COLUMN.PC);
    if (!registers || !pc) return;
    // A return address may lie past the end of its line, or of a function that never comes back.
    const interrupted = isHandler(target, home);
    const next = interrupted ? pc : pc - 1;
    const caller = debug.functionAt(next);
    if (!caller || (atCall && caller === home && registers.get(COLUMN.B15) === sp)) return;
    yield describe(target, pc, next);
    // A return address in a register is good once.
    if (row.returnAddress && 'register' in row.returnAddress)
      registers.delete(row.returnAddress.register);
    [inside, home, atCall] = [next, caller, !interrupted];
  }
}

/** Innermost first. It ends where the information does, or the stack makes no sense. */
export function backtrace(target: Target): BacktraceFrame[] {
  const frames = [describe(target, target.pc, placeOf(target))];
  const debug = target.image?.debug;
  for (const frame of debug ? callers(target, debug) : [])
    if (frames.push(frame) === MAX_FRAMES) break;
  return frames;
}

/** Nothing if it would only repeat the PC. */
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
