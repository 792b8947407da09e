/** Works out a function's call frame at each execute packet, by following its code from the entry. */
import { B14, B15, B3 } from '../cpu/abi.js';
import { CONTROL } from '../cpu/control-table.js';
import type { Instruction, WordReader } from '../cpu/decode.js';
import { SIDE_B } from '../cpu/encoding/format.js';
import { MODE } from '../cpu/encoding/addressing.js';
import { readPacket, type Packet } from '../cpu/packet.js';
import type { FrameRow, Rule } from './dwarf/frames.js';
import { COLUMN, columnOf } from './dwarf/registers.js';
import { CONSTANT, FIRST_CONTROL, Path, type Known } from './frame-path.js';
import { rowAt, type Range } from '../ranges.js';

const A15 = 15;
/** What a callee hands back as it found it, apart from the stack pointer. */
const PRESERVED = [
  10,
  11,
  12,
  13,
  14,
  A15,
  SIDE_B + 10,
  SIDE_B + 11,
  SIDE_B + 12,
  SIDE_B + 13,
  B14,
];
const RETURN_REGISTER = {
  call: B3,
  IRP: FIRST_CONTROL + CONTROL.IRP,
  NRP: FIRST_CONTROL + CONTROL.NRP,
};
const FOLLOWED = new Set([...PRESERVED, ...Object.values(RETURN_REGISTER)]);
const MAX_PATHS_PER_PACKET = 24;

interface Exit {
  by: keyof typeof RETURN_REGISTER;
  /** How far above its first value the stack pointer ends: a handler also pops what its vector pushed. */
  sp: number;
}

type Rules = Omit<FrameRow, 'address'>;

/** Where nothing is known, a backtrace ends. */
export const OUTERMOST: Rules = {
  cfa: { register: COLUMN.B15, offset: 0 },
  returnAddress: undefined,
  saved: new Map(),
};

interface Sighting {
  cfa: FrameRow['cfa'];
  /** Where the first value of each followed register is, unless it is lost. */
  places: Map<number, Rule>;
}

const isFirstValue = (value: Known | undefined): value is Known =>
  value?.offset === 0 && FOLLOWED.has(value.base);

function columnFor(register: number): number {
  if (register === RETURN_REGISTER.IRP) return COLUMN.IRP;
  return register === RETURN_REGISTER.NRP ? COLUMN.NRP : columnOf(register);
}

/** A saved copy is preferred to the register itself, which another path may have used meanwhile. */
function sight({ registers, memory }: Path): Sighting | undefined {
  const pointer = [B15, A15].find((register) => registers[register]?.base === B15);
  if (pointer === undefined) return undefined;
  const top = registers[pointer]?.offset ?? 0;
  const places = new Map<number, Rule>();
  const noteSlots = (live: boolean): void => {
    for (const { address, value } of memory.values()) {
      const isLive = pointer !== B15 || address.offset > top;
      if (address.base === B15 && isFirstValue(value) && isLive === live)
        places.set(value.base, { offset: address.offset });
    }
  };
  // A slot that has been popped still serves while the load from it is in flight.
  noteSlots(false);
  for (const register of FOLLOWED) {
    if (registers[register]?.base === register && isFirstValue(registers[register]))
      places.set(register, { register: columnFor(register) });
  }
  for (let register = 0; register < FIRST_CONTROL; register++) {
    const value = registers[register];
    if (isFirstValue(value) && value.base !== register)
      places.set(value.base, { register: columnOf(register) });
  }
  noteSlots(true);
  return { cfa: { register: columnOf(pointer), offset: 0 - top }, places };
}

/** Whether it matters to the frame, or to the way on, that an instruction is carried out. */
function matters({ template, operands, row }: Instruction, { registers }: Path): boolean {
  return (
    template.branches ||
    operands.some(({ kind, value, shape }) => {
      if (kind === 'memory') return value === B15 && (shape & MODE.update) !== 0;
      if (kind !== 'register' && kind !== 'pair') return false;
      const written = row.access?.kind !== 'store' && value === operands.at(-1)?.value;
      return isFirstValue(registers[value]) || (written && (value === B15 || value === B3));
    })
  );
}

/** Moves a path to where a branch leads within the function. Gives false if it leaves for good. */
function follow(path: Path, target: Known | undefined, { start, end }: Range): boolean {
  const inside = (value: Known | undefined): value is Known =>
    value?.base === CONSTANT && value.offset >>> 0 > start && value.offset >>> 0 < end;
  if (inside(target)) {
    path.address = target.offset >>> 0;
    return true;
  }
  path.awaitCallee();
  const link = path.registers[B3];
  if (!inside(link)) return false;
  path.address = link.offset >>> 0;
  // Code that keeps a first value in a scratch register over a call knows that the callee spares it.
  path.registers.forEach((value, register) => {
    if (value && register !== B15 && !PRESERVED.includes(register) && !isFirstValue(value))
      path.set(register, undefined);
  });
  return true;
}

function explore(
  range: Range,
  packets: Map<number, Packet>,
): { sightings: Map<number, Sighting | undefined>; exit: Exit } {
  const sightings = new Map<number, Sighting | undefined>();
  const visits = new Map<number, Set<string>>();
  let exit: Exit = { by: 'call', sp: 0 };
  const paths = [Path.entering(range.start, [B15, ...FOLLOWED])];
  const byEra = new Map<object, Sighting | undefined>();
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
      const { signature } = path;
      const seen = visits.get(packet.address) ?? new Set();
      if (seen.has(signature) || seen.size >= MAX_PATHS_PER_PACKET) break;
      visits.set(packet.address, seen.add(signature));
      if (!sightings.get(packet.address)) {
        if (!byEra.has(path.era)) byEra.set(path.era, sight(path));
        sightings.set(packet.address, byEra.get(path.era));
      }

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
        if (branch && variant.interruptReturn)
          exit = { by: variant.interruptReturn, sp: variant.registers[B15]?.offset ?? exit.sp };
        if (!branch || follow(variant, branch.target, range)) return true;
        if (!branch.target && !variant.interruptReturn) jumps.push(variant);
        return false;
      });
      if (variants.length === 1 && going.length === 1) continue;
      paths.push(...going);
      break;
    }
  }
  return { sightings, exit };
}

function rulesOf({ cfa, places }: Sighting, { by, sp }: Exit): Rules {
  const ruleOf = (register: number): Rule | undefined => {
    const place = places.get(register);
    return place && 'offset' in place ? { offset: place.offset - sp } : place;
  };
  const saved = new Map<number, Rule>();
  for (const register of [...PRESERVED, B3]) {
    const [column, rule] = [columnOf(register), ruleOf(register)];
    if (rule && ('offset' in rule || rule.register !== column)) saved.set(column, rule);
  }
  return {
    cfa: { ...cfa, offset: cfa.offset + sp },
    returnAddress: ruleOf(RETURN_REGISTER[by]),
    saved,
  };
}

const textOf = ({ cfa, returnAddress, saved }: Rules): string =>
  JSON.stringify([cfa, returnAddress, ...saved]);

/** `stated` are the compiler's rules, for code that cannot be followed. They count only the last of several pushes. */
export function traceFrames(range: Range, read: WordReader, stated?: FrameRow[]): FrameRow[] {
  const packets = new Map<number, Packet>();
  for (let address = range.start; address < range.end;) {
    const packet = readPacket(address, read);
    packets.set(address, packet);
    address = Math.max(packet.next, address + 2);
  }
  const { sightings, exit } = explore(range, packets);

  const traced = new Map(
    [...new Set(sightings.values())].map((seen) => [seen, seen && rulesOf(seen, exit)]),
  );

  const rows: FrameRow[] = [];
  let last: Rules | undefined;
  for (const address of packets.keys()) {
    const found = traced.get(sightings.get(address));
    const rules = found?.returnAddress ? found : (rowAt(stated, address) ?? found ?? OUTERMOST);
    if (rules !== last && (!last || textOf(rules) !== textOf(last)))
      rows.push({ ...rules, address });
    last = rules;
  }
  return rows;
}
