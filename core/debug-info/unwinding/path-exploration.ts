/** Explores the paths through a function by abstract interpretation, and records its frame at each packet. */
import { B15, B3 } from '../../cpu/abi.js';
import type { Instruction, WordReader } from '../../cpu/decode.js';
import { MODE } from '../../cpu/encoding/addressing.js';
import { readPacket, type Packet } from '../../cpu/packet.js';
import type { Range } from '../../util/ranges.js';
import type { FrameRow } from '../dwarf/frames.js';
import {
  CALLEE_SAVED,
  isInterrupt,
  layoutOf,
  LINK_REGISTERS,
  type Exit,
  type FrameLayout,
} from './frame-rules.js';
import { PathState } from './path-state.js';
import {
  CONSTANT,
  FIRST_CONTROL,
  FIRST_SLOT,
  isEntryValue,
  OTHER_STACK,
  type SymbolicValue,
} from './symbolic-value.js';

const ABI_REGISTERS = [
  ...CALLEE_SAVED,
  LINK_REGISTERS.call,
  LINK_REGISTERS.IRP,
  LINK_REGISTERS.NRP,
];
/** Interrupted code, and the callers of assembly, may need any register restored. */
const ALL_REGISTERS = [...Array(FIRST_CONTROL).keys(), LINK_REGISTERS.IRP, LINK_REGISTERS.NRP];
const MAX_PATHS_PER_PACKET = 24;
const LONGEST_HELPER = 32;

export interface FrameHints {
  /**
   * The compiler's own rules, for code that the analysis cannot follow. TI's count only the last of
   * several pushes.
   */
  compilerRows?: FrameRow[];
  /** How the function has to return, if an interrupt vector leads to it. */
  exit?: Exit;
  assembly?: boolean;
}

/** The frame as one path has it at one address. */
interface Observation {
  layout: FrameLayout;
  assumed: ReadonlyMap<number, boolean>;
}

interface Exploration {
  /**
   * By address, one for each path. An odd address holds the frame as control returns to the next
   * byte.
   */
  observations: Map<number, Observation[]>;
  /** The first packet that runs on a stack other than the caller's. */
  stackSwitchAt?: number;
  /** The byte before each return address of a call. */
  callReturns: Set<number>;
  exit?: Exit;
  /** The state of the first path that left the function for good. */
  exitState?: PathState;
  /** Whether some path branched to the entry value of B3. */
  returnsThroughB3?: boolean;
}

/** Whether a predicated instruction is worth forking the path for. */
function affectsFrameOrFlow(
  { template, operands, row }: Instruction,
  { registers }: PathState,
): boolean {
  return (
    template.branches ||
    operands.some(({ kind, value, shape }) => {
      if (kind === 'memory') return value === B15 && (shape & MODE.update) !== 0;
      if (kind !== 'register' && kind !== 'pair') return false;
      const written = row.access?.kind !== 'store' && value === operands.at(-1)?.value;
      const held = registers[value];
      return (
        (isEntryValue(held) && ABI_REGISTERS.includes(held.base)) ||
        (written && (value === B15 || value === B3))
      );
    })
  );
}

/** Runs a helper whose only branch is its return, and gives the address that it returns to. */
function runHelper(path: PathState, start: number, read: WordReader): SymbolicValue | undefined {
  path.address = start;
  for (let i = 0; i < LONGEST_HELPER; i++) {
    const packet = readPacket(path.address, read);
    const branch = packet.fault ? { target: undefined } : path.issue(packet);
    if (branch) return branch.target;
  }
  return undefined;
}

/**
 * Moves a path to a branch's target, or past a call. Returns false if it leaves the function for
 * good.
 */
function followBranch(
  path: PathState,
  target: SymbolicValue | undefined,
  range: Range,
  read: WordReader,
): boolean {
  const inside = (value: SymbolicValue | undefined): boolean =>
    value?.base === CONSTANT && value.offset >>> 0 > range.start && value.offset >>> 0 < range.end;
  const goTo = ({ offset }: SymbolicValue, returnedFrom?: PathState['returnedFrom']): true => {
    [path.address, path.returnedFrom] = [offset >>> 0, returnedFrom];
    // DSP/BIOS also branches through IRP to restore GIE.
    path.interruptReturn = undefined;
    return true;
  };
  if (target && inside(target)) return goTo(target);
  path.landResults();
  const link = path.registers[B3];
  if (!link || !inside(link)) {
    if (target?.base !== CONSTANT || !inside(path.registers[LINK_REGISTERS.helper])) return false;
    const back = runHelper(path, target.offset >>> 0, read);
    return !!back && inside(back) && goTo(back, 'helper');
  }
  // A call clobbers scratch registers, but code that keeps an entry value only there knows that
  // this callee spares it.
  const isOnlyCopy = (value: SymbolicValue): boolean =>
    isEntryValue(value) &&
    ![...path.memory.values()].some((slot) => slot.value.base === value.base);
  path.registers.forEach((value, register) => {
    if (value && register !== B15 && !CALLEE_SAVED.includes(register) && !isOnlyCopy(value))
      path.set(register, undefined);
  });
  return goTo(link, 'call');
}

/** The state that an interrupt handler would find: results in flight land before it starts. */
function withResultsLanded(path: PathState): PathState {
  if (!path.hasFrameWriteInFlight) return path;
  const copy = path.fork();
  copy.landResults();
  return copy;
}

function exitOf(
  { interruptReturn, registers }: PathState,
  target: SymbolicValue | undefined,
): Exit | undefined {
  const by = target
    ? (['IRP', 'NRP', 'helper'] as const).find((name) => LINK_REGISTERS[name] === target.base)
    : interruptReturn;
  const sp = registers[B15];
  return by && sp?.base === B15 ? { by, sp: sp.offset } : undefined;
}

/**
 * Recognises DSP/BIOS's stack switch: a packet that, under a predicate, stores the stack pointer
 * and replaces it.
 */
export function stackSwitchPredicate({
  bundle: { instructions },
}: Packet): Instruction['predicate'] {
  const isSp = (operand?: Instruction['operands'][number]): boolean =>
    operand?.kind === 'register' && operand.value === B15;
  const predicated = instructions.filter(({ predicate }) => predicate);
  if (!predicated.some(({ row, operands }) => !row.access && isSp(operands.at(-1))))
    return undefined;
  return predicated.find(({ row, operands }) => row.access?.kind === 'store' && isSp(operands[0]))
    ?.predicate;
}

/**
 * Issues a stack switch but keeps the stack pointer, so that rules treat the new stack as
 * continuing the old. Returns false for any other packet.
 */
function skipStackSwitch(path: PathState, packet: Packet): boolean {
  const predicate = stackSwitchPredicate(packet);
  if (!predicate) return false;
  const sp = path.registers[B15];
  path.assumed.set(predicate.register, !predicate.negated);
  path.issue(packet);
  path.set(B15, sp);
  path.assumed.delete(predicate.register);
  return true;
}

/** Follows every path from `first`, and records the frame at each packet that is reached. */
function explore(
  range: Range,
  packets: Map<number, Packet>,
  read: WordReader,
  first: PathState,
): Exploration {
  const observations = new Map<number, Observation[]>();
  const visits = new Map<number, Set<string>>();
  const found: Exploration = { observations, callReturns: new Set() };
  const paths = [first];
  const layoutCache = new Map<object, FrameLayout | undefined>();
  const cachedLayoutOf = (path: PathState): FrameLayout | undefined => {
    if (!layoutCache.has(path.version)) layoutCache.set(path.version, layoutOf(path));
    return layoutCache.get(path.version);
  };
  const observe = (
    address: number,
    layout: FrameLayout | undefined,
    { assumed }: PathState,
  ): void => {
    const all = observations.get(address) ?? [];
    observations.set(address, all);
    if (layout) all.push({ layout, assumed: new Map(assumed) });
  };
  /**
   * Paths that left by a computed address. Code that nothing else reaches is taken for the cases of
   * a `switch`, and explored from one of these.
   */
  const indirectJumps: PathState[] = [];
  const unseen = packets.keys();
  const nextCase = (): PathState | undefined => {
    for (let next; indirectJumps.length > 0 && !(next = unseen.next()).done;) {
      const address = next.value;
      if (visits.has(address)) continue;
      const path = (
        indirectJumps.findLast((jump) => jump.address <= address) ?? indirectJumps[0]
      ).fork();
      return Object.assign(path, { address });
    }
    return undefined;
  };
  for (let path; (path = paths.pop() ?? nextCase());) {
    for (let packet; (packet = packets.get(path.address)) && !packet.fault;) {
      // Dropping the assumptions after a branch lets paths merge again.
      if (path.hasBranched && !packet.bundle.instructions.some(({ predicate }) => predicate))
        path.assumed.clear();
      const { signature } = path;
      const seen = visits.get(packet.address) ?? new Set();
      if (seen.has(signature) || seen.size >= MAX_PATHS_PER_PACKET) break;
      visits.set(packet.address, seen.add(signature));
      // The frame after a call's return replaces that of any other way here.
      if (path.returnedFrom && !found.callReturns.has(packet.address - 1))
        observations.delete(packet.address - 1);
      // A helper that is still running has yet to write its slots.
      observe(
        packet.address - 1,
        path.returnedFrom === 'helper'
          ? layoutOf(path, true)
          : cachedLayoutOf(withResultsLanded(path)),
        path,
      );
      observe(packet.address, cachedLayoutOf(path), path);
      if (path.registers[B15]?.base === OTHER_STACK) found.stackSwitchAt ??= packet.address;
      if (path.returnedFrom === 'call') found.callReturns.add(packet.address - 1);
      path.returnedFrom = undefined;

      if (skipStackSwitch(path, packet)) continue;
      let variants = [path];
      for (const instruction of packet.bundle.instructions) {
        const register = instruction.predicate?.register;
        if (register === undefined || variants[0].assumed.has(register)) continue;
        if (!affectsFrameOrFlow(instruction, path)) continue;
        variants = variants.flatMap((variant) => [variant, variant.fork()]);
        variants.forEach(({ assumed }, i) => assumed.set(register, i % 2 === 0));
      }
      const continuing = variants.filter((variant) => {
        const branch = variant.issue(packet);
        if (!branch || followBranch(variant, branch.target, range, read)) return true;
        found.exit ??= exitOf(variant, branch.target);
        found.exitState ??= variant;
        const link = variant.registers[B3];
        if (link?.base === CONSTANT && link.offset >>> 0 === range.end)
          observe(range.end - 1, cachedLayoutOf(variant), variant);
        found.returnsThroughB3 ||= branch.target?.base === B3;
        if (!branch.target && !variant.interruptReturn) indirectJumps.push(variant);
        return false;
      });
      if (variants.length === 1 && continuing.length === 1) continue;
      paths.push(...continuing);
      break;
    }
  }
  return found;
}

/**
 * For code that pops what its caller pushed: an entry state with the caller's values in their stack
 * slots.
 */
function entryWithPushedFrame(start: number, { registers }: PathState): PathState | undefined {
  const path = PathState.atEntry(start, [B15, ...CALLEE_SAVED]);
  for (const register of [...CALLEE_SAVED, B3]) {
    const offset = (registers[register]?.base ?? 0) - FIRST_SLOT;
    if (offset <= 0 && register === B3) return undefined;
    if (offset <= 0) continue;
    path.set(register, undefined);
    path.store({ base: B15, offset }, { base: register, offset: 0 });
  }
  return path;
}

/**
 * Explores a function and finds how it returns. A handler, or code that pops its caller's frame, is
 * explored again.
 */
export function analyseFunction(
  range: Range,
  packets: Map<number, Packet>,
  read: WordReader,
  hints: FrameHints,
): Exploration & { exit: Exit } {
  const exploreTracking = (tracked: number[], tracksCallerSlots = false): Exploration =>
    explore(
      range,
      packets,
      read,
      Object.assign(PathState.atEntry(range.start, [B15, ...tracked]), { tracksCallerSlots }),
    );
  const tracksAll = hints.assembly || hints.exit;
  const first = exploreTracking(tracksAll ? ALL_REGISTERS : ABI_REGISTERS);
  const { exit = hints.exit, exitState } = first;
  if (exit)
    return { ...(tracksAll || !isInterrupt(exit) ? first : exploreTracking(ALL_REGISTERS)), exit };
  const last = exitState?.registers[B15];
  const sp = last?.base === B15 ? last.offset : 0;
  const stateAfterPops = sp > 0 && exploreTracking(ABI_REGISTERS, true).exitState;
  const start = stateAfterPops && entryWithPushedFrame(range.start, stateAfterPops);
  if (!start) return { ...first, exit: { by: 'call', sp: 0 } };
  return { ...explore(range, packets, read, start), exit: { by: 'call', sp } };
}

export function packetsIn({ start, end }: Range, read: WordReader): Map<number, Packet> {
  const packets = new Map<number, Packet>();
  for (let address = start; address < end;) {
    const packet = readPacket(address, read);
    packets.set(address, packet);
    address = Math.max(packet.next, address + 2);
  }
  return packets;
}

export function returnsToCaller(range: Range, read: WordReader): boolean {
  const first = PathState.atEntry(range.start, [B15, ...ABI_REGISTERS]);
  return explore(range, packetsIn(range, read), read, first).returnsThroughB3 ?? false;
}
