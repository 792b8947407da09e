/**
 * One path through a function, run on what is known without running it: each value is a constant,
 * or what some register held on entry plus a constant. Instructions keep their one meaning.
 */
import { B15 } from '../../cpu/abi.js';
import { CONTROL } from '../../cpu/control-table.js';
import { parametersOf, type Instruction } from '../../cpu/decode.js';
import { SIDE_B } from '../../cpu/encoding/format.js';
import type { Packet } from '../../cpu/packet.js';
import { BRANCH_DELAY, type Effect } from '../../cpu/semantics/effects.js';
import type { Operation, Word } from '../../cpu/semantics/word.js';

export interface Known {
  /** The register whose first value it counts from, or `CONSTANT`. */
  base: number;
  offset: number;
}
type Value = Known | undefined;

export const CONSTANT = -1;
/** Control registers are numbered after the general ones. */
export const FIRST_CONTROL = 64;
/** The base of a stack that a function goes over to. After it come the words of its caller's stack. */
export const OTHER_STACK = 2 * FIRST_CONTROL;
export const FIRST_SLOT = OTHER_STACK + 1;
const BRANCH = -1;
const LAST_PREDICATE = 2;
const MAX_STORED = 256;

const constant = (offset: number): Known => ({ base: CONSTANT, offset: offset | 0 });
const equals = (value: Value, number: number): boolean =>
  value?.base === CONSTANT && value.offset === number;
const isRelative = (value: Value): value is Known => value !== undefined && value.base !== CONSTANT;
const keyOf = ({ base, offset }: Known): number => base * 2 ** 32 + (offset >>> 0);

const FOLDS: Partial<Record<Operation, (a: number, b: number) => number>> = {
  mul: Math.imul,
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  shl: (a, b) => a << b,
  shr: (a, b) => a >> b,
  shru: (a, b) => a >>> b,
  eq: (a, b) => Number(a === b),
  lt: (a, b) => Number(a < b),
  ltu: (a, b) => Number(a >>> 0 < b >>> 0),
};

function combine(operation: Operation, a: Value, b: Value): Value {
  if (operation === 'and' && (equals(a, 0) || equals(b, 0))) return constant(0);
  if (!a || !b) return undefined;
  if (operation === 'add' && (a.base === CONSTANT || b.base === CONSTANT))
    return { base: Math.max(a.base, b.base), offset: (a.offset + b.offset) | 0 };
  if (operation === 'sub' && b.base === CONSTANT)
    return { base: a.base, offset: (a.offset - b.offset) | 0 };
  const fold = FOLDS[operation];
  if (fold && a.base === CONSTANT && b.base === CONSTANT) return constant(fold(a.offset, b.offset));
  // Aligning an address for a word or a pair leaves one on the stack as it is.
  if (
    operation === 'and' &&
    [B15, OTHER_STACK].includes(a.base) &&
    (equals(b, -4) || equals(b, -8))
  )
    return { base: a.base, offset: a.offset & b.offset };
  if (operation !== 'and' && operation !== 'or') return undefined;
  const neutral = operation === 'and' ? -1 : 0;
  return equals(a, neutral) ? b : equals(b, neutral) ? a : undefined;
}

interface Flight {
  /** Cycles until it lands. */
  due: number;
  /** A register, or `BRANCH`. */
  target: number;
  value: Value;
}

export class Path {
  /** The words stored at known addresses, of those that are not constants. */
  memory: ReadonlyMap<number, { address: Known; value: Known }> = new Map();
  /** What this path takes each predicate register to be, so that it follows them consistently. */
  assumed = new Map<number, boolean>();
  /** The control register through which it returned from an interrupt. */
  interruptReturn: 'IRP' | 'NRP' | undefined;
  /** Whether a word of the caller's stack is a value of its own, for code that pops what another has pushed. */
  readsSlots = false;
  /** What it has just come back from, if anything. */
  returned: 'call' | 'helper' | undefined;
  /** Whether the last branch in flight has just landed. */
  hasBranched = false;
  /** Replaced whenever a value that is no constant appears or goes. */
  era = {};
  private flights: Flight[] = [];
  /** Packets since the last with a predicate. */
  private quiet = 0;

  constructor(
    public address: number,
    readonly registers: Value[],
  ) {}

  /** At a function's entry, with only these registers worth following. */
  static entering(address: number, followed: number[]): Path {
    const registers = Array<Value>(2 * FIRST_CONTROL).fill(undefined);
    for (const base of followed) registers[base] = { base, offset: 0 };
    return new Path(address, registers);
  }

  fork(): Path {
    const copy = new Path(this.address, this.registers.slice());
    copy.memory = this.memory;
    copy.assumed = new Map(this.assumed);
    copy.quiet = this.quiet;
    copy.readsSlots = this.readsSlots;
    copy.era = this.era;
    copy.flights = this.flights.map((flight) => ({ ...flight }));
    return copy;
  }

  set(register: number, value: Value): void {
    if (register === B15 && value?.base !== B15 && value?.base !== OTHER_STACK)
      value = { base: OTHER_STACK, offset: 0 };
    if (isRelative(value) || isRelative(this.registers[register])) this.era = {};
    this.registers[register] = value;
    // TI's compiler cancels what follows a branch by clearing its predicate in a delay slot.
    if (equals(value, 0) && register % SIDE_B <= LAST_PREDICATE && this.quiet === 0)
      this.assumed.set(register, false);
    else this.assumed.delete(register);
  }

  /** Whether a result that matters to the frame has yet to land. */
  get unsettled(): boolean {
    return this.flights.some(
      ({ target, value }) =>
        target !== BRANCH && (isRelative(value) || isRelative(this.registers[target])),
    );
  }

  private get branching(): boolean {
    return this.flights.some(({ target }) => target === BRANCH);
  }

  /** Two paths with the same signature go on in the same way. */
  get signature(): string {
    const pointer = this.registers[B15];
    const sp = pointer && keyOf(pointer);
    if (!this.branching && this.assumed.size === 0) return String(sp);
    const branches = this.flights
      .filter(({ target }) => target === BRANCH)
      .map(({ due, value }) => `${due}>${value?.offset}`);
    return [sp, branches, ...this.assumed].join();
  }

  /** Issues a packet. Gives the branch that lands before the next could, if one does. */
  issue(packet: Packet): { target: Value } | undefined {
    const stores: (() => void)[] = [];
    this.hasBranched = false;
    for (const instruction of packet.bundle.instructions) this.start(instruction, packet, stores);
    for (const store of stores) store();
    this.address = packet.next;
    // Forgetting lets paths meet again.
    this.quiet = packet.bundle.instructions.some((each) => each.predicate) ? 0 : this.quiet + 1;
    if (this.quiet > BRANCH_DELAY) this.assumed.clear();
    for (let cycle = 0; cycle <= packet.idle && this.flights.length > 0; cycle++) {
      let branch: Flight | undefined;
      this.flights = this.flights.filter((flight) => {
        if (flight.due-- > 0) return true;
        if (flight.target === BRANCH) branch = flight;
        else this.set(flight.target, flight.value);
        return false;
      });
      this.hasBranched = !!branch && !this.branching;
      if (branch) return { target: branch.value };
    }
    return undefined;
  }

  /** Results in flight land while a callee runs, and branches in flight are no longer ours. */
  awaitCallee(): void {
    for (const { target, value } of this.flights.splice(0))
      if (target !== BRANCH) this.set(target, value);
    this.assumed.clear();
  }

  private start(instruction: Instruction, packet: Packet, stores: (() => void)[]): void {
    const parameters = parametersOf(instruction, packet.next);
    const evaluate = (word: Word): Value => this.evaluate(word, parameters);
    const apply = (effect: Effect, certain: boolean): void => {
      const fly = (target: number, value: Word, due: number): void =>
        void this.flights.push({ due, target, value: certain ? evaluate(value) : undefined });
      if (effect.kind === 'write')
        fly(parameters[effect.registerParameter], effect.value, effect.delay);
      else if (effect.kind === 'writeControl')
        fly(FIRST_CONTROL + effect.number, effect.value, effect.delay);
      else if (effect.kind === 'branch' && certain) fly(BRANCH, effect.target, BRANCH_DELAY);
      else if (effect.kind === 'system') {
        if (effect.operation === 'IRP' || effect.operation === 'NRP')
          this.interruptReturn = effect.operation;
      } else if (effect.kind === 'store' && certain) {
        const address = evaluate(effect.address);
        const value = effect.operation === 'store32' ? evaluate(effect.value) : undefined;
        if (address) stores.push(() => this.store(address, value));
      } else if (effect.kind === 'when') {
        const condition = evaluate(effect.condition);
        // A counted branch closes a loop, whose body has been seen.
        const decided = condition?.base === CONSTANT && !instruction.template.branches;
        const chosen = !decided
          ? [...effect.then, ...effect.otherwise]
          : effect[condition.offset ? 'then' : 'otherwise'];
        for (const each of chosen) apply(each, certain && decided);
      }
    };

    const { predicate, template } = instruction;
    const [outer] = template.effects as (Effect | undefined)[];
    const isSet = predicate && this.assumed.get(predicate.register);
    if (predicate && isSet === predicate.negated) return;
    const effects = predicate && outer?.kind === 'when' ? outer.then : template.effects;
    for (const effect of effects) apply(effect, !predicate || isSet !== undefined);
  }

  private load(address: Known): Value {
    const isSlot = this.readsSlots && address.base === B15 && address.offset > 0;
    const stored = this.memory.get(keyOf(address))?.value;
    return stored ?? (isSlot ? { base: FIRST_SLOT + address.offset, offset: 0 } : undefined);
  }

  store(address: Known, value: Value): void {
    if (!isRelative(value) && !this.memory.has(keyOf(address))) return;
    const memory = new Map(this.memory);
    if (isRelative(value)) memory.set(keyOf(address), { address, value });
    else memory.delete(keyOf(address));
    // A frame is far smaller; a function that keeps more is not followed any further in memory.
    if (memory.size <= MAX_STORED) [this.memory, this.era] = [memory, {}];
  }

  private evaluate({ operation, inputs, index }: Word, parameters: number[]): Value {
    const input = (i: number): Value => inputs.at(i) && this.evaluate(inputs[i], parameters);
    if (operation === 'constant') return constant(index);
    if (operation === 'parameter') return constant(parameters[index]);
    if (operation === 'register') return this.registers[parameters[index]];
    // Stacks are addressed linearly.
    if (operation === 'control')
      return index === CONTROL.AMR ? constant(0) : this.registers[FIRST_CONTROL + index];
    const first = input(0);
    if (operation === 'load32') return first && this.load(first);
    if (operation === 'select')
      return first?.base === CONSTANT ? input(first.offset ? 1 : 2) : undefined;
    // Giving up early also keeps large expressions, which share their parts, from taking long.
    return first && combine(operation, first, input(1));
  }
}
