/**
 * Turns the symbolic state of a path at one packet into call frame rules, which find the caller.
 */
import { B14, B15, B3 } from '../../cpu/abi.js';
import { CONTROL } from '../../cpu/control-table.js';
import { SIDE_B } from '../../cpu/encoding/format.js';
import type { Rule, Rules } from '../dwarf/frames.js';
import { COLUMN, columnOf } from '../dwarf/registers.js';
import type { PathState } from './path-state.js';
import { FIRST_CONTROL, OTHER_STACK, isEntryValue } from './symbolic-value.js';

const A15 = 15;
/** The registers that the ABI has a callee preserve, apart from the stack pointer. */
export const CALLEE_SAVED = [
  ...[10, 11, 12, 13, 14, A15],
  ...[10, 11, 12, 13].map((number) => SIDE_B + number),
  B14,
];
/** The register with the return address, by kind of entry. TI's register-saving helpers use A3. */
export const LINK_REGISTERS = {
  call: B3,
  helper: 3,
  IRP: FIRST_CONTROL + CONTROL.IRP,
  NRP: FIRST_CONTROL + CONTROL.NRP,
};

/** How a function returns. */
export interface Exit {
  by: keyof typeof LINK_REGISTERS;
  /**
   * How far above its entry value the stack pointer ends. A handler also pops what its vector
   * pushed.
   */
  sp: number;
}

export const isInterrupt = ({ by }: Exit): boolean => by === 'IRP' || by === 'NRP';

/** Rules that end a backtrace, for code of which nothing is known. */
export const OUTERMOST: Rules = {
  cfa: { register: COLUMN.B15, offset: 0 },
  returnAddress: undefined,
  saved: new Map(),
};

/** Where the caller's state is at one point of a path. The CFA is the stack pointer at entry. */
export interface FrameLayout {
  cfa: Rules['cfa'];
  /** Where the entry value of each tracked register is, unless it is lost. */
  locations: Map<number, Rule>;
}

function columnFor(register: number): number {
  if (register === LINK_REGISTERS.IRP) return COLUMN.IRP;
  return register === LINK_REGISTERS.NRP ? COLUMN.NRP : columnOf(register);
}

/**
 * Finds the entry's stack pointer: in a register, or saved on a stack that the function switched
 * to.
 */
function cfaOf({ registers, memory }: PathState): Rules['cfa'] | undefined {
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

/**
 * A copy on the stack is preferred to the register itself, which another path may have overwritten.
 * `slotsUnwritten` reverses that, for copies whose stores may not have happened yet.
 */
export function layoutOf(path: PathState, slotsUnwritten = false): FrameLayout | undefined {
  const { registers, memory } = path;
  const [cfa, sp] = [cfaOf(path), registers[B15]];
  if (!cfa) return undefined;
  const locations = new Map<number, Rule>();
  const addStackSlots = (live: boolean): void => {
    for (const { address, value } of memory.values()) {
      const isLive = !slotsUnwritten && (address.base !== sp?.base || address.offset > sp.offset);
      if (!isEntryValue(value) || isLive !== live) continue;
      if (address.base === B15) locations.set(value.base, { offset: address.offset });
      else if (address.base === sp?.base)
        locations.set(value.base, { offset: address.offset - sp.offset, fromSp: true });
    }
  };
  // A slot that has been popped still serves while the load from it is in flight.
  addStackSlots(false);
  registers.forEach((value, register) => {
    if (isEntryValue(value) && value.base === register)
      locations.set(register, { register: columnFor(register) });
  });
  for (let register = 0; register < FIRST_CONTROL; register++) {
    const value = registers[register];
    if (isEntryValue(value) && value.base !== register)
      locations.set(value.base, { register: columnOf(register) });
  }
  // A handler reloads its return address from the stack into IRP or NRP.
  for (const register of [LINK_REGISTERS.IRP, LINK_REGISTERS.NRP])
    if (registers[register]?.base === register && !locations.has(register))
      locations.set(register, { register: columnFor(register) });
  addStackSlots(true);
  return { cfa, locations };
}

/** The rules for a layout, with the CFA moved to where the stack pointer is after the return. */
export function rulesOf({ cfa, locations }: FrameLayout, exit: Exit): Rules {
  const ruleOf = (register: number): Rule | undefined => {
    const location = locations.get(register);
    const isFromCfa = location && 'offset' in location && !location.fromSp;
    return isFromCfa ? { offset: location.offset - exit.sp } : location;
  };
  const saved = new Map<number, Rule>();
  for (let register = 0; register < FIRST_CONTROL; register++) {
    const [column, rule] = [columnOf(register), ruleOf(register)];
    const isImplied = CALLEE_SAVED.includes(register) || register === B3;
    if (rule && ('offset' in rule || rule.register !== column || !isImplied))
      saved.set(column, rule);
  }
  return {
    cfa: { ...cfa, offset: cfa.offset + exit.sp },
    returnAddress: ruleOf(LINK_REGISTERS[exit.by]),
    saved,
    ...(isInterrupt(exit) && { interrupt: true }),
  };
}

/** Equal rules have equal keys. */
export function rulesKey({ cfa, returnAddress, saved, choice }: Rules): string {
  const cases = choice && [choice.predicate, rulesKey(choice.whenSet), rulesKey(choice.whenClear)];
  return JSON.stringify([cfa, returnAddress, ...saved, cases]);
}

/** One path's rules at a packet, and the predicate values that the path assumes there. */
export interface PathRules {
  rules: Rules;
  assumed: ReadonlyMap<number, boolean>;
}

/**
 * Where paths disagree, the rules test a predicate that tells them apart. Failing that, the first
 * path wins.
 */
export function mergeRules(cases: PathRules[], tested: number[] = []): Rules {
  const [{ rules }] = cases;
  if (cases.every((each) => each.rules === rules)) return rules;
  const assuming = (register: number, value: boolean): PathRules[] =>
    cases.filter(({ assumed }) => assumed.get(register) !== !value);
  const predicates = new Set(cases.flatMap(({ assumed }) => [...assumed.keys()]));
  for (const register of predicates) {
    const values = cases.map(({ assumed }) => assumed.get(register));
    if (tested.includes(register) || !values.includes(true) || !values.includes(false)) continue;
    const [whenSet, whenClear] = [true, false].map((value) =>
      mergeRules(assuming(register, value), [...tested, register]),
    );
    if (rulesKey(whenSet) === rulesKey(whenClear)) return whenSet;
    return { ...rules, choice: { predicate: columnOf(register), whenSet, whenClear } };
  }
  return rules;
}
