/** Walks the stack by the program's call frame information. */
import { peekWord } from '../bus/host-access.js';
import { B15, B3 } from '../cpu/abi.js';
import { CONTROL } from '../cpu/control-table.js';
import { registerName } from '../cpu/disassemble.js';
import type { DebugInfo } from '../debug-info/debug-info.js';
import type { FrameRow, Rule, Rules } from '../debug-info/dwarf/frames.js';
import { COLUMN, columnOf, registerOf } from '../debug-info/dwarf/registers.js';
import type { FunctionInfo } from '../debug-info/functions.js';
import { CALLEE_SAVED } from '../debug-info/unwinding/frame-rules.js';
import { memoised } from '../util/lazy.js';
import { rowAt } from '../util/ranges.js';
import type { Target } from './target.js';

/** A register as one frame has it. */
export interface FrameRegister {
  value: number;
  /** The CPU's register, or else the address, that holds it now. */
  number?: number;
  address?: number;
  /** The value has yet to land in that register. */
  inFlight?: boolean;
  /** A callee may have overwritten it. */
  clobbered?: boolean;
}

/** Takes a DWARF number. */
type Registers = (column: number) => FrameRegister | undefined;

export interface MachineFrame {
  /** Where the frame goes on. */
  pc: number;
  /** An address in the code that it stands at: a return address may lie past the end of its line. */
  inside: number;
  func: FunctionInfo | undefined;
  register: Registers;
  /** The stack pointer at the function's entry, which tells one call of it from another. */
  cfa?: number;
  /** Whether the frame within it is an interrupt handler's, and not that of a call. */
  interrupted?: boolean;
}

/** Where a walk begins. */
export interface Innermost extends Pick<MachineFrame, 'pc' | 'inside' | 'register'> {
  /** Absent for a suspended task. */
  predicate?: (column: number) => number | undefined;
}

const PRESERVED = new Set([...CALLEE_SAVED, B15].map(columnOf));

/** The CPU's own frame. Give `issuing` within a breakpoint's condition, where there is no PC yet. */
export function cpuFrame(target: Target, issuing?: number): Innermost {
  const { registers, pipeline, control } = target.machine.cpu;
  const { inFlight, idle, branchShadow } = pipeline;
  const pc = issuing ?? target.pc;
  // While the CPU waits for a branch to land, the PC may be past the end of its function.
  const waits = issuing === undefined && pc === pipeline.pc && idle > 0 && branchShadow > 0;
  return {
    pc,
    inside: waits ? pc - 1 : pc,
    register(column) {
      const number = registerOf(column);
      if (number === undefined) {
        const name = column === COLUMN.IRP ? 'IRP' : column === COLUMN.NRP ? 'NRP' : undefined;
        return name && { value: control.values[CONTROL[name]] >>> 0 };
      }
      const landing = inFlight.findLast(({ target }) => target === number);
      return { value: (landing?.value ?? registers[number]) >>> 0, number, inFlight: !!landing };
    },
    // Predicates are read without the results in flight: the code so far has gone by the old values.
    predicate: (column) => registers[registerOf(column) ?? -1],
  };
}

/** The frame of a suspended task, from the registers that it has saved, by name. */
export function savedFrame(saved: Map<string, number>): Innermost {
  const pc = saved.get('PC') ?? 0;
  const register: Registers = (column) => {
    const number = registerOf(column);
    const value = number === undefined ? undefined : saved.get(registerName(number));
    return value === undefined ? undefined : { value };
  };
  return { pc, inside: pc, register };
}

/** The rules that hold for the predicates as they are now. */
function selectRules(rules: Rules, predicate: Required<Innermost>['predicate']): Rules {
  const value = rules.choice && predicate(rules.choice.predicate);
  if (!rules.choice || value === undefined) return rules;
  return selectRules(rules.choice[value ? 'whenSet' : 'whenClear'], predicate);
}

interface Unwound {
  cfa: number;
  pc: number | undefined;
  register: Registers;
}

function unwind(target: Target, row: FrameRow, callee: Registers): Unwound | undefined {
  const word = (address: number): number | undefined => peekWord(target.machine.bus, address >>> 0);
  const { returnAddress: link, saved } = row;
  const { register, offset, slot } = row.cfa;
  const [pointer, sp = 0] = [callee(register)?.value, callee(COLUMN.B15)?.value];
  const base = slot === undefined || pointer === undefined ? pointer : word(pointer + slot);
  if (base === undefined) return undefined;
  const cfa = (base + offset) >>> 0;
  // An address beyond the bottom of DSP/BIOS's system stack belongs to the interrupted stack.
  const at = row.switchesStacks && target.debug?.savedSpAddress;
  const [interruptedSp = 0, bottom = 0] = at ? [word(at), word(at + 4)] : [];
  const shift = interruptedSp !== 0 && sp <= bottom ? interruptedSp - bottom : 0;
  const follow = (rule: Rule): FrameRegister | undefined => {
    if ('register' in rule) return callee(rule.register);
    const plain = ((rule.fromSp ? sp : cfa) + rule.offset) >>> 0;
    const address = (plain > bottom ? plain + shift : plain) >>> 0;
    const value = word(address);
    return value === undefined ? undefined : { value, address };
  };
  const caller: Registers = (column) => {
    if (column === COLUMN.B15) return { value: (cfa >= bottom ? cfa + shift : cfa) >>> 0 };
    const rule = saved.get(column);
    if (rule) return follow(rule);
    // A return address in a register is good once, unless the caller's own value is back in it.
    if (link && 'register' in link && link.register === column) return undefined;
    const same = callee(column);
    return same && !PRESERVED.has(column) ? { ...same, clobbered: true } : same;
  };
  return { cfa, pc: link && follow(link)?.value, register: memoised(caller) };
}

/** After a wild jump, only the branch that left the program is known, and perhaps B3. */
function lastExit(target: Target, debug: DebugInfo): { from: number; lookup?: number } | undefined {
  const { trail, registers } = target.machine.cpu;
  const exit = trail.save().findLast(({ from }) => debug.functionAt(from));
  if (!exit || debug.functionAt(exit.to)) return undefined;
  const lookup = (registers[B3] - 1) >>> 0;
  const wasCall = debug.functionAt(lookup) === debug.functionAt(exit.from);
  return { from: exit.from, lookup: wasCall ? lookup : undefined };
}

/**
 * The frames, innermost first. They end where the information does, or where the stack makes no
 * sense. They read the device as they are used, so use them before it changes.
 */
export function* machineFrames(target: Target, start = cpuFrame(target)): Generator<MachineFrame> {
  const { debug } = target;
  const { pc, inside, register } = start;
  let { predicate } = start;
  let frame: MachineFrame = { pc, inside, register, func: debug?.functionAt(inside) };
  // Results in flight count as landed, so the rules for returning here apply: those of the byte
  // before.
  let lookup = frame.func && inside === pc ? Math.max(frame.func.start, pc - 1) : inside;
  if (!debug || !frame.func) {
    yield frame;
    const exit = debug && predicate && lastExit(target, debug);
    if (!debug || !exit) return;
    frame = { pc: exit.from, inside: exit.from, register, func: debug.functionAt(exit.from) };
    if (exit.lookup === undefined) return yield frame;
    lookup = exit.lookup;
  }
  // A recursive call must have moved the stack pointer, which an interrupted frame need not.
  for (let atCall = false; ; predicate = undefined) {
    const { func, register }: MachineFrame = frame;
    const base = func && rowAt(debug.framesOf(func), lookup);
    const row = base && {
      ...base,
      ...selectRules(base, predicate ?? ((column) => register(column)?.value)),
    };
    const caller = row && unwind(target, row, register);
    yield { ...frame, cfa: caller?.cfa };
    if (!row || !caller?.pc) return;
    const inside = row.interrupt ? caller.pc : caller.pc - 1;
    const next = debug.functionAt(inside);
    const moved = caller.register(COLUMN.B15)?.value !== register(COLUMN.B15)?.value;
    if (!next || (atCall && next === func && !moved)) return;
    const interrupted = row.interrupt;
    frame = { pc: caller.pc, inside, func: next, register: caller.register, interrupted };
    [lookup, atCall] = [Math.max(next.start, caller.pc - 1), !interrupted];
  }
}
