/** Works out a function's call frame at each execute packet, by following its code from the entry. */
import { B15, B3 } from '../../cpu/abi.js';
import type { Instruction, WordReader } from '../../cpu/decode.js';
import { MODE } from '../../cpu/encoding/addressing.js';
import { readPacket, type Packet } from '../../cpu/packet.js';
import { rowAt, type Range } from '../../util/ranges.js';
import type { FrameRow, Rules } from '../dwarf/frames.js';
import {
  CONSTANT,
  FIRST_CONTROL,
  FIRST_SLOT,
  OTHER_STACK,
  Path,
  type Known,
} from './frame-path.js';
import {
  isFirstValue,
  isInterrupt,
  LINKS,
  OUTERMOST,
  PRESERVED,
  rulesAmong,
  rulesOf,
  sight,
  textOf,
  type Exit,
  type Sighting,
} from './frame-rules.js';

const FOLLOWED = [...PRESERVED, LINKS.call, LINKS.IRP, LINKS.NRP];
/** Interrupted code, and the callers of assembly, may need any register. */
const ALL = [...Array(FIRST_CONTROL).keys(), LINKS.IRP, LINKS.NRP];
const MAX_PATHS_PER_PACKET = 24;
const LONGEST_HELPER = 32;

export interface Hints {
  /** The compiler's rules, for code that cannot be followed. TI's count only the last of several pushes. */
  stated?: FrameRow[];
  /** How it has to return, if a vector leads to it. */
  exit?: Exit;
  assembly?: boolean;
}

interface Visit {
  sighting: Sighting;
  assumed: ReadonlyMap<number, boolean>;
}

interface Exploration {
  /** By address, one for each path. An odd address has what holds as control comes back to the next. */
  sightings: Map<number, Visit[]>;
  /** Where it first stands on another stack than its caller's. */
  newStack?: number;
  /** The odd addresses at which calls come back. */
  calls: Set<number>;
  exit?: Exit;
  /** A path that has left the function for good. */
  leaver?: Path;
  /** Some path has left through the first value of B3. */
  returns?: boolean;
}

/** Whether it matters to the frame, or to the way on, that an instruction is carried out. */
function matters({ template, operands, row }: Instruction, { registers }: Path): boolean {
  return (
    template.branches ||
    operands.some(({ kind, value, shape }) => {
      if (kind === 'memory') return value === B15 && (shape & MODE.update) !== 0;
      if (kind !== 'register' && kind !== 'pair') return false;
      const written = row.access?.kind !== 'store' && value === operands.at(-1)?.value;
      const held = registers[value];
      return (
        (isFirstValue(held) && FOLLOWED.includes(held.base)) ||
        (written && (value === B15 || value === B3))
      );
    })
  );
}

/** Runs a helper that has no branch but its return, and gives where that leads. */
function runHelper(path: Path, start: number, read: WordReader): Known | undefined {
  path.address = start;
  for (let i = 0; i < LONGEST_HELPER; i++) {
    const packet = readPacket(path.address, read);
    const branch = packet.fault ? { target: undefined } : path.issue(packet);
    if (branch) return branch.target;
  }
  return undefined;
}

/** Moves a path to where a branch leads within the function. Gives false if it leaves for good. */
function follow(path: Path, target: Known | undefined, range: Range, read: WordReader): boolean {
  const inside = (value: Known | undefined): boolean =>
    value?.base === CONSTANT && value.offset >>> 0 > range.start && value.offset >>> 0 < range.end;
  const goTo = ({ offset }: Known, returned?: Path['returned']): true => {
    [path.address, path.returned] = [offset >>> 0, returned];
    // DSP/BIOS also branches through IRP to restore GIE.
    path.interruptReturn = undefined;
    return true;
  };
  if (target && inside(target)) return goTo(target);
  path.awaitCallee();
  const link = path.registers[B3];
  if (!link || !inside(link)) {
    if (target?.base !== CONSTANT || !inside(path.registers[LINKS.helper])) return false;
    const back = runHelper(path, target.offset >>> 0, read);
    return !!back && inside(back) && goTo(back, 'helper');
  }
  // Code that keeps a first value in a scratch register over a call knows that the callee spares it.
  const isOnlyCopy = (value: Known): boolean =>
    isFirstValue(value) &&
    ![...path.memory.values()].some((slot) => slot.value.base === value.base);
  path.registers.forEach((value, register) => {
    if (value && register !== B15 && !PRESERVED.includes(register) && !isOnlyCopy(value))
      path.set(register, undefined);
  });
  return goTo(link, 'call');
}

/** Results in flight land before a handler starts. */
function landed(path: Path): Path {
  if (!path.unsettled) return path;
  const copy = path.fork();
  copy.awaitCallee();
  return copy;
}

function exitOf({ interruptReturn, registers }: Path, target: Known | undefined): Exit | undefined {
  const by = target
    ? (['IRP', 'NRP', 'helper'] as const).find((name) => LINKS[name] === target.base)
    : interruptReturn;
  const sp = registers[B15];
  return by && sp?.base === B15 ? { by, sp: sp.offset } : undefined;
}

/** DSP/BIOS changes stacks like this: on one condition, it stores the stack pointer and replaces it. */
function switchPredicate({ bundle: { instructions } }: Packet): Instruction['predicate'] {
  const isSp = (operand?: Instruction['operands'][number]): boolean =>
    operand?.kind === 'register' && operand.value === B15;
  const predicated = instructions.filter(({ predicate }) => predicate);
  if (!predicated.some(({ row, operands }) => !row.access && isSp(operands.at(-1))))
    return undefined;
  return predicated.find(({ row, operands }) => row.access?.kind === 'store' && isSp(operands[0]))
    ?.predicate;
}

/** Rules count on from the first stack, as if the second continued it. Gives false for any other packet. */
function passSwitch(path: Path, packet: Packet): boolean {
  const predicate = switchPredicate(packet);
  if (!predicate) return false;
  const sp = path.registers[B15];
  path.assumed.set(predicate.register, !predicate.negated);
  path.issue(packet);
  path.set(B15, sp);
  path.assumed.delete(predicate.register);
  return true;
}

function explore(
  range: Range,
  packets: Map<number, Packet>,
  read: WordReader,
  first: Path,
): Exploration {
  const sightings = new Map<number, Visit[]>();
  const visits = new Map<number, Set<string>>();
  const found: Exploration = { sightings, calls: new Set() };
  const paths = [first];
  const byEra = new Map<object, Sighting | undefined>();
  const look = (path: Path): Sighting | undefined => {
    if (!byEra.has(path.era)) byEra.set(path.era, sight(path));
    return byEra.get(path.era);
  };
  const note = (address: number, sighting: Sighting | undefined, { assumed }: Path): void => {
    const all = sightings.get(address) ?? [];
    sightings.set(address, all);
    if (sighting) all.push({ sighting, assumed: new Map(assumed) });
  };
  /** Paths that left by a computed address. Code that nothing else reaches holds the cases of a switch. */
  const jumps: Path[] = [];
  const unseen = packets.keys();
  const nextCase = (): Path | undefined => {
    for (let next; jumps.length > 0 && !(next = unseen.next()).done;) {
      const address = next.value;
      if (visits.has(address)) continue;
      const path = (jumps.findLast((jump) => jump.address <= address) ?? jumps[0]).fork();
      return Object.assign(path, { address });
    }
    return undefined;
  };
  for (let path; (path = paths.pop() ?? nextCase());) {
    for (let packet; (packet = packets.get(path.address)) && !packet.fault;) {
      // Forgetting lets paths meet again.
      if (path.hasBranched && !packet.bundle.instructions.some(({ predicate }) => predicate))
        path.assumed.clear();
      const { signature } = path;
      const seen = visits.get(packet.address) ?? new Set();
      if (seen.has(signature) || seen.size >= MAX_PATHS_PER_PACKET) break;
      visits.set(packet.address, seen.add(signature));
      // Coming back from a call outranks coming here by any other way.
      if (path.returned && !found.calls.has(packet.address - 1))
        sightings.delete(packet.address - 1);
      // A helper that is still running has yet to write its slots.
      note(
        packet.address - 1,
        path.returned === 'helper' ? sight(path, true) : look(landed(path)),
        path,
      );
      note(packet.address, look(path), path);
      if (path.registers[B15]?.base === OTHER_STACK) found.newStack ??= packet.address;
      if (path.returned === 'call') found.calls.add(packet.address - 1);
      path.returned = undefined;

      if (passSwitch(path, packet)) continue;
      let variants = [path];
      for (const instruction of packet.bundle.instructions) {
        const register = instruction.predicate?.register;
        if (register === undefined || variants[0].assumed.has(register)) continue;
        if (!matters(instruction, path)) continue;
        variants = variants.flatMap((variant) => [variant, variant.fork()]);
        variants.forEach(({ assumed }, i) => assumed.set(register, i % 2 === 0));
      }
      const going = variants.filter((variant) => {
        const branch = variant.issue(packet);
        if (!branch || follow(variant, branch.target, range, read)) return true;
        found.exit ??= exitOf(variant, branch.target);
        found.leaver ??= variant;
        const link = variant.registers[B3];
        if (link?.base === CONSTANT && link.offset >>> 0 === range.end)
          note(range.end - 1, look(variant), variant);
        found.returns ||= branch.target?.base === B3;
        if (!branch.target && !variant.interruptReturn) jumps.push(variant);
        return false;
      });
      if (variants.length === 1 && going.length === 1) continue;
      paths.push(...going);
      break;
    }
  }
  return found;
}

/** For code that pops what its caller pushed: a start at which the caller's values are in their slots. */
function popping(start: number, { registers }: Path): Path | undefined {
  const path = Path.entering(start, [B15, ...PRESERVED]);
  for (const register of [...PRESERVED, B3]) {
    const offset = (registers[register]?.base ?? 0) - FIRST_SLOT;
    if (offset <= 0 && register === B3) return undefined;
    if (offset <= 0) continue;
    path.set(register, undefined);
    path.store({ base: B15, offset }, { base: register, offset: 0 });
  }
  return path;
}

function examine(
  range: Range,
  packets: Map<number, Packet>,
  read: WordReader,
  hints: Hints,
): Exploration & { exit: Exit } {
  const from = (followed: number[], readsSlots = false): Exploration =>
    explore(
      range,
      packets,
      read,
      Object.assign(Path.entering(range.start, [B15, ...followed]), { readsSlots }),
    );
  const thorough = hints.assembly || hints.exit;
  const first = from(thorough ? ALL : FOLLOWED);
  const { exit = hints.exit, leaver } = first;
  if (exit) return { ...(thorough || !isInterrupt(exit) ? first : from(ALL)), exit };
  const last = leaver?.registers[B15];
  const sp = last?.base === B15 ? last.offset : 0;
  const popper = sp > 0 && from(FOLLOWED, true).leaver;
  const start = popper && popping(range.start, popper);
  if (!start) return { ...first, exit: { by: 'call', sp: 0 } };
  return { ...explore(range, packets, read, start), exit: { by: 'call', sp } };
}

function packetsIn({ start, end }: Range, read: WordReader): Map<number, Packet> {
  const packets = new Map<number, Packet>();
  for (let address = start; address < end;) {
    const packet = readPacket(address, read);
    packets.set(address, packet);
    address = Math.max(packet.next, address + 2);
  }
  return packets;
}

export function returnsToCaller(range: Range, read: WordReader): boolean {
  const first = Path.entering(range.start, [B15, ...FOLLOWED]);
  return explore(range, packetsIn(range, read), read, first).returns ?? false;
}

/** Nothing unless the code pops its return address. */
function resumedFrames(range: Range, read: WordReader): FrameRow[] | undefined {
  const { exit } = examine(range, packetsIn(range, read), read, {});
  return exit.by === 'call' && exit.sp > 0 ? traceFrames(range, read) : undefined;
}

/**
 * An unwinder looks a caller up at the byte before the address at which it goes on. So that byte has
 * the rules for coming back there, from a call or from an interrupt.
 */
export function traceFrames(range: Range, read: WordReader, hints: Hints = {}): FrameRow[] {
  const packets = packetsIn(range, read);
  const { sightings, calls, exit, newStack, leaver } = examine(range, packets, read, hints);

  const known = new Map<Sighting, Rules>();
  const tracedAt = (address: number): Rules | undefined => {
    const cases = (sightings.get(address) ?? []).map(({ sighting, assumed }) => {
      const rules = known.get(sighting) ?? rulesOf(sighting, exit);
      known.set(sighting, rules);
      return { rules, assumed };
    });
    const whole = cases.filter(({ rules }) => rules.returnAddress);
    return whole.length > 0 ? rulesAmong(whole) : cases.at(0)?.rules;
  };
  // A task switch goes on to pop the frame that another task left.
  const switchesTasks = !isInterrupt(exit) && leaver?.registers[B15]?.base === OTHER_STACK;
  const rest =
    switchesTasks && newStack
      ? resumedFrames({ start: newStack, end: range.end }, read)
      : undefined;

  const switches = [...packets.values()].some(switchPredicate) && { switches: true as const };
  const rows: FrameRow[] = [];
  let last: Rules | undefined;
  for (const address of [...packets.keys()].flatMap((each) => [each - 1, each]).slice(1)) {
    // Nothing comes back after a call that never returns, whose caller is still to be found.
    if (address % 2 === 1 && !sightings.has(address)) continue;
    const resumed =
      rest && address + 1 >= rest[0].address ? (rowAt(rest, address) ?? rest[0]) : undefined;
    const found = resumed ?? tracedAt(address);
    const rules = found?.returnAddress
      ? found
      : (rowAt(hints.stated, address) ?? found ?? OUTERMOST);
    if (calls.has(address) && (switches || rules.cfa.slot !== undefined))
      rows.push({ ...rules, ...switches, address, crossing: true });
    else if (rules !== last && (!last || textOf(rules) !== textOf(last)))
      rows.push({ ...rules, ...switches, address });
    last = rules;
  }
  const atLastCall = tracedAt(range.end - 1);
  if (atLastCall) rows.push({ ...atLastCall, ...switches, address: range.end - 1 });
  return rows;
}
