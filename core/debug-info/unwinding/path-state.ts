/**
 * The abstract interpreter: runs one path through a function on symbolic values.
 *
 * Instructions are evaluated from their semantics in the instruction table, so they mean here what
 * they mean to the CPU.
 */
import { B15 } from '../../cpu/abi.js';
import { CONTROL } from '../../cpu/control-table.js';
import { parametersOf, type Instruction } from '../../cpu/decode.js';
import { SIDE_B } from '../../cpu/encoding/format.js';
import type { Packet } from '../../cpu/packet.js';
import { BRANCH_DELAY, type Effect } from '../../cpu/semantics/effects.js';
import type { Word } from '../../cpu/semantics/word.js';
import {
  combine,
  CONSTANT,
  constant,
  equals,
  FIRST_CONTROL,
  FIRST_SLOT,
  isRelative,
  keyOf,
  OTHER_STACK,
  type SymbolicValue,
  type Value,
} from './symbolic-value.js';

const BRANCH = -1;
const LAST_PREDICATE = 2;
const MAX_STORED = 256;

/** A result or a branch in its delay slots. */
interface PendingWrite {
  /** Cycles until it lands. */
  due: number;
  /** A register, or `BRANCH`. */
  target: number;
  value: Value;
}

export class PathState {
  /** The words stored at known addresses. Constants are left out. */
  memory: ReadonlyMap<number, { address: SymbolicValue; value: SymbolicValue }> = new Map();
  /** The value assumed for each predicate register, so that its uses along the path agree. */
  assumed = new Map<number, boolean>();
  /** The control register through which the path returned from an interrupt. */
  interruptReturn: 'IRP' | 'NRP' | undefined;
  /**
   * Whether loads from the caller's stack give symbolic values, for code that pops what other code
   * pushed.
   */
  tracksCallerSlots = false;
  /** What the path has just returned from, if anything. */
  returnedFrom: 'call' | 'helper' | undefined;
  /** Whether the last branch in flight has just landed. */
  hasBranched = false;
  /** A cache key for the frame layout: replaced whenever a non-constant value appears or goes. */
  version = {};
  private inFlight: PendingWrite[] = [];
  private packetsSincePredicate = 0;

  constructor(
    public address: number,
    readonly registers: Value[],
  ) {}

  /** The state at a function's entry, in which only the `tracked` registers have known values. */
  static atEntry(address: number, tracked: number[]): PathState {
    const registers = Array<Value>(2 * FIRST_CONTROL).fill(undefined);
    for (const base of tracked) registers[base] = { base, offset: 0 };
    return new PathState(address, registers);
  }

  fork(): PathState {
    const copy = new PathState(this.address, this.registers.slice());
    copy.memory = this.memory;
    copy.assumed = new Map(this.assumed);
    copy.packetsSincePredicate = this.packetsSincePredicate;
    copy.tracksCallerSlots = this.tracksCallerSlots;
    copy.version = this.version;
    copy.inFlight = this.inFlight.map((pending) => ({ ...pending }));
    return copy;
  }

  set(register: number, value: Value): void {
    if (register === B15 && value?.base !== B15 && value?.base !== OTHER_STACK)
      value = { base: OTHER_STACK, offset: 0 };
    if (isRelative(value) || isRelative(this.registers[register])) this.version = {};
    this.registers[register] = value;
    // TI's compiler cancels what follows a branch by clearing its predicate in a delay slot.
    if (equals(value, 0) && register % SIDE_B <= LAST_PREDICATE && this.packetsSincePredicate === 0)
      this.assumed.set(register, false);
    else this.assumed.delete(register);
  }

  /** Whether a result that matters to the frame has yet to land. */
  get hasFrameWriteInFlight(): boolean {
    return this.inFlight.some(
      ({ target, value }) =>
        target !== BRANCH && (isRelative(value) || isRelative(this.registers[target])),
    );
  }

  private get branching(): boolean {
    return this.inFlight.some(({ target }) => target === BRANCH);
  }

  /** Paths that reach a packet with the same signature go on alike, so only one is explored. */
  get signature(): string {
    const pointer = this.registers[B15];
    const sp = pointer && keyOf(pointer);
    if (!this.branching && this.assumed.size === 0) return String(sp);
    const branches = this.inFlight
      .filter(({ target }) => target === BRANCH)
      .map(({ due, value }) => `${due}>${value?.offset}`);
    return [sp, branches, ...this.assumed].join();
  }

  /** Issues a packet. Returns the branch that lands before the next packet could issue, if any. */
  issue(packet: Packet): { target: Value } | undefined {
    const stores: (() => void)[] = [];
    this.hasBranched = false;
    for (const instruction of packet.bundle.instructions) this.start(instruction, packet, stores);
    for (const store of stores) store();
    this.address = packet.next;
    // Dropping old assumptions lets paths merge again.
    this.packetsSincePredicate = packet.bundle.instructions.some((each) => each.predicate)
      ? 0
      : this.packetsSincePredicate + 1;
    if (this.packetsSincePredicate > BRANCH_DELAY) this.assumed.clear();
    for (let cycle = 0; cycle <= packet.idle && this.inFlight.length > 0; cycle++) {
      let branch: PendingWrite | undefined;
      this.inFlight = this.inFlight.filter((pending) => {
        if (pending.due-- > 0) return true;
        if (pending.target === BRANCH) branch = pending;
        else this.set(pending.target, pending.value);
        return false;
      });
      this.hasBranched = !!branch && !this.branching;
      if (branch) return { target: branch.value };
    }
    return undefined;
  }

  /**
   * Completes the writes in flight, as happens while a callee runs. Branches in flight are dropped.
   */
  landResults(): void {
    for (const { target, value } of this.inFlight.splice(0))
      if (target !== BRANCH) this.set(target, value);
    this.assumed.clear();
  }

  private start(instruction: Instruction, packet: Packet, stores: (() => void)[]): void {
    const parameters = parametersOf(instruction, packet.next);
    const evaluate = (word: Word): Value => this.evaluate(word, parameters);
    const apply = (effect: Effect, certain: boolean): void => {
      const schedule = (target: number, value: Word, due: number): void =>
        void this.inFlight.push({ due, target, value: certain ? evaluate(value) : undefined });
      if (effect.kind === 'write')
        schedule(parameters[effect.registerParameter], effect.value, effect.delay);
      else if (effect.kind === 'writeControl')
        schedule(FIRST_CONTROL + effect.number, effect.value, effect.delay);
      else if (effect.kind === 'branch' && certain) schedule(BRANCH, effect.target, BRANCH_DELAY);
      else if (effect.kind === 'system') {
        if (effect.operation === 'IRP' || effect.operation === 'NRP')
          this.interruptReturn = effect.operation;
      } else if (effect.kind === 'store' && certain) {
        const address = evaluate(effect.address);
        const value = effect.operation === 'store32' ? evaluate(effect.value) : undefined;
        if (address) stores.push(() => this.store(address, value));
      } else if (effect.kind === 'when') {
        const condition = evaluate(effect.condition);
        // A counted branch closes a loop whose body has been explored already, so it is not taken.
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

  private load(address: SymbolicValue): Value {
    const isSlot = this.tracksCallerSlots && address.base === B15 && address.offset > 0;
    const stored = this.memory.get(keyOf(address))?.value;
    return stored ?? (isSlot ? { base: FIRST_SLOT + address.offset, offset: 0 } : undefined);
  }

  store(address: SymbolicValue, value: Value): void {
    if (!isRelative(value) && !this.memory.has(keyOf(address))) return;
    const memory = new Map(this.memory);
    if (isRelative(value)) memory.set(keyOf(address), { address, value });
    else memory.delete(keyOf(address));
    // A real frame is far smaller than this limit. Stores beyond it are not tracked.
    if (memory.size <= MAX_STORED) [this.memory, this.version] = [memory, {}];
  }

  private evaluate({ operation, inputs, index }: Word, parameters: number[]): Value {
    const input = (i: number): Value => inputs.at(i) && this.evaluate(inputs[i], parameters);
    if (operation === 'constant') return constant(index);
    if (operation === 'parameter') return constant(parameters[index]);
    if (operation === 'register') return this.registers[parameters[index]];
    // AMR counts as zero, since stacks are addressed linearly.
    if (operation === 'control')
      return index === CONTROL.AMR ? constant(0) : this.registers[FIRST_CONTROL + index];
    const first = input(0);
    if (operation === 'load32') return first && this.load(first);
    if (operation === 'select')
      return first?.base === CONSTANT ? input(first.offset ? 1 : 2) : undefined;
    // Stopping at an unknown operand also keeps large expressions with shared parts quick.
    return first && combine(operation, first, input(1));
  }
}
