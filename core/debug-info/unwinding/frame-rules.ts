/** From what a path knows at one packet to the rules that find the caller from there. */
import { B14, B15, B3 } from '../../cpu/abi.js';
import { CONTROL } from '../../cpu/control-table.js';
import { SIDE_B } from '../../cpu/encoding/format.js';
import type { Rule, Rules } from '../dwarf/frames.js';
import { COLUMN, columnOf } from '../dwarf/registers.js';
import { FIRST_CONTROL, OTHER_STACK, type Known, type Path } from './frame-path.js';

const A15 = 15;
/** What a callee hands back as it found it, apart from the stack pointer. */
export const PRESERVED = [
  ...[10, 11, 12, 13, 14, A15],
  ...[10, 11, 12, 13].map((number) => SIDE_B + number),
  B14,
];
/** Where the return address arrives. TI's helpers that save registers are called through A3. */
export const LINKS = {
  call: B3,
  helper: 3,
  IRP: FIRST_CONTROL + CONTROL.IRP,
  NRP: FIRST_CONTROL + CONTROL.NRP,
};

export interface Exit {
  by: keyof typeof LINKS;
  /** How far above its first value the stack pointer ends: a handler also pops what its vector pushed. */
  sp: number;
}

export const isInterrupt = ({ by }: Exit): boolean => by === 'IRP' || by === 'NRP';

/** Where nothing is known, a backtrace ends. */
export const OUTERMOST: Rules = {
  cfa: { register: COLUMN.B15, offset: 0 },
  returnAddress: undefined,
  saved: new Map(),
};

export interface Sighting {
  cfa: Rules['cfa'];
  /** Where the first value of each followed register is, unless it is lost. */
  places: Map<number, Rule>;
}

export const isFirstValue = (value: Known | undefined): value is Known =>
  value?.offset === 0 && value.base >= 0 && value.base < OTHER_STACK && value.base !== B15;

function columnFor(register: number): number {
  if (register === LINKS.IRP) return COLUMN.IRP;
  return register === LINKS.NRP ? COLUMN.NRP : columnOf(register);
}

/** The first stack pointer: in a register, or on a stack that the function has gone over to. */
function cfaOf({ registers, memory }: Path): Rules['cfa'] | undefined {
  const sp = registers[B15];
  const inRegister = (candidates: number[]): Rules['cfa'] | undefined => {
    const pointer = candidates.find((register) => registers[register]?.base === B15);
    if (pointer === undefined) return undefined;
    return { register: columnOf(pointer), offset: 0 - (registers[pointer]?.offset ?? 0) };
  };
  const usual = inRegister([B15, A15]);
  if (usual || sp?.base !== OTHER_STACK) return usual;
  const slot = [...memory.values()].find(
    ({ address, value }) => address.base === OTHER_STACK && value.base === B15,
  );
  if (!slot) return inRegister([...Array(FIRST_CONTROL).keys()]);
  return {
    register: COLUMN.B15,
    slot: slot.address.offset - sp.offset,
    offset: 0 - slot.value.offset,
  };
}

/** A saved copy is preferred to the register itself, which another path may have used, unless it is `unwritten`. */
export function sight(path: Path, unwritten = false): Sighting | undefined {
  const { registers, memory } = path;
  const [cfa, sp] = [cfaOf(path), registers[B15]];
  if (!cfa) return undefined;
  const places = new Map<number, Rule>();
  const noteSlots = (live: boolean): void => {
    for (const { address, value } of memory.values()) {
      const isLive = !unwritten && (address.base !== sp?.base || address.offset > sp.offset);
      if (!isFirstValue(value) || isLive !== live) continue;
      if (address.base === B15) places.set(value.base, { offset: address.offset });
      else if (address.base === sp?.base)
        places.set(value.base, { offset: address.offset - sp.offset, fromSp: true });
    }
  };
  // A slot that has been popped still serves while the load from it is in flight.
  noteSlots(false);
  registers.forEach((value, register) => {
    if (isFirstValue(value) && value.base === register)
      places.set(register, { register: columnFor(register) });
  });
  for (let register = 0; register < FIRST_CONTROL; register++) {
    const value = registers[register];
    if (isFirstValue(value) && value.base !== register)
      places.set(value.base, { register: columnOf(register) });
  }
  // A handler takes its way back from the stack to the control register.
  for (const register of [LINKS.IRP, LINKS.NRP])
    if (registers[register]?.base === register && !places.has(register))
      places.set(register, { register: columnFor(register) });
  noteSlots(true);
  return { cfa, places };
}

export function rulesOf({ cfa, places }: Sighting, exit: Exit): Rules {
  const ruleOf = (register: number): Rule | undefined => {
    const place = places.get(register);
    const moves = place && 'offset' in place && !place.fromSp;
    return moves ? { offset: place.offset - exit.sp } : place;
  };
  const saved = new Map<number, Rule>();
  for (let register = 0; register < FIRST_CONTROL; register++) {
    const [column, rule] = [columnOf(register), ruleOf(register)];
    const goesWithoutSaying = PRESERVED.includes(register) || register === B3;
    if (rule && ('offset' in rule || rule.register !== column || !goesWithoutSaying))
      saved.set(column, rule);
  }
  return {
    cfa: { ...cfa, offset: cfa.offset + exit.sp },
    returnAddress: ruleOf(LINKS[exit.by]),
    saved,
    ...(isInterrupt(exit) && { interrupt: true }),
  };
}

export function textOf({ cfa, returnAddress, saved, choice }: Rules): string {
  const cases = choice && [choice.predicate, textOf(choice.whenSet), textOf(choice.whenClear)];
  return JSON.stringify([cfa, returnAddress, ...saved, cases]);
}

/** What one path says of a packet, and what it takes the predicate registers to be there. */
export interface Case {
  rules: Rules;
  assumed: ReadonlyMap<number, boolean>;
}

/** Where paths disagree, a predicate may tell them apart. Failing that, the first one stands. */
export function rulesAmong(cases: Case[], asked: number[] = []): Rules {
  const [{ rules }] = cases;
  if (cases.every((each) => each.rules === rules)) return rules;
  const taking = (register: number, value: boolean): Case[] =>
    cases.filter(({ assumed }) => assumed.get(register) !== !value);
  const predicates = new Set(cases.flatMap(({ assumed }) => [...assumed.keys()]));
  for (const register of predicates) {
    const values = cases.map(({ assumed }) => assumed.get(register));
    if (asked.includes(register) || !values.includes(true) || !values.includes(false)) continue;
    const [whenSet, whenClear] = [true, false].map((value) =>
      rulesAmong(taking(register, value), [...asked, register]),
    );
    if (textOf(whenSet) === textOf(whenClear)) return whenSet;
    return { ...rules, choice: { predicate: columnOf(register), whenSet, whenClear } };
  }
  return rules;
}
