/**
 * Numbers the states in which translated code begins and ends. An entry is an exit of the kind
 * `chain`, of which each state has one.
 */
import type { Cpu } from '../../../cpu/cpu.js';
import { isWaitHead } from '../../bundle-record.js';
import type { ExitKind, Exits } from '../backend/exits.js';
import { CycleExits } from '../baseline/cycle-exits.js';
import { JUMP, JUMP_CACHE_SIZE, jumpSalt, type SharedMemory } from '../ir/shared-memory.js';
import { arrivedAt, isSameState, isSettled, keyOf, settledAt, type State } from '../ir/state.js';
import { Exit } from './exit.js';

const RECENT_STATES = 8;

const isCommon = (state: State): boolean =>
  isSettled(state) && (state.amr | state.freshA | state.freshB) === 0;

export class ExitTable implements Exits {
  readonly all: Exit[] = [];
  readonly cycleExits: CycleExits;
  /** The entry of the code that is being translated. */
  origin: Exit | undefined = undefined;
  private readonly chains = new Map<string, Exit>();
  private readonly lastEntries = new Map<number, Exit[]>();
  /** The commonest entries, which need no key: by signed address. */
  private readonly settled = new Map<number, Exit>();
  /** The slots of the module that is being written, by entry. */
  private readonly slots = new Map<number, number>();
  private readonly stateIds = new Map<string, number>();

  constructor(
    private readonly cpu: Cpu,
    private readonly shared: SharedMemory,
  ) {
    this.cycleExits = new CycleExits(cpu.bus.arena.view);
  }

  add(kind: Exit['kind'], state: State): Exit {
    const exit = new Exit(this.all.length, kind, state, this.origin);
    this.all.push(exit);
    return exit;
  }

  find(state: State): Exit | undefined {
    return isCommon(state) ? this.settled.get(state.pc | 0) : this.chains.get(keyOf(state));
  }

  entry(state: State): Exit {
    if (isCommon(state)) {
      let entry = this.settled.get(state.pc | 0);
      if (!entry) this.settled.set(state.pc | 0, (entry = this.add('chain', state)));
      return entry;
    }
    // Control mostly comes to a place in one of a few states, and comparing is quicker than a key.
    const recent = this.lastEntries.get(state.pc | 0) ?? [];
    for (let i = 0; i < recent.length; i++)
      if (isSameState(recent[i].state, state)) return recent[i];
    const key = keyOf(state);
    const entry = this.chains.get(key) ?? this.add('chain', state);
    this.chains.set(key, entry);
    this.lastEntries.set(state.pc | 0, [entry, ...recent.slice(0, RECENT_STATES - 1)]);
    return entry;
  }

  numberOf(kind: ExitKind, state: State): number {
    return (kind === 'chain' ? this.entry(state) : this.add(kind, state)).id;
  }

  beginModule(): void {
    this.slots.clear();
  }

  slotOf(entry: number): number {
    const { slots } = this;
    if (!slots.has(entry)) slots.set(entry, slots.size);
    return slots.get(entry) ?? 0;
  }

  /** Gives the entries that the module calls, by slot. */
  endModule(): number[] {
    const entries = [...this.slots.keys()];
    this.slots.clear();
    return entries;
  }

  settledStateId(amr: number): number {
    return amr === 0 ? 1 : this.stateIdOf(settledAt(0, amr));
  }

  private stateIdOf(state: State): number {
    if (state.amr === 0 && isSettled(state)) return 1;
    const key = keyOf(arrivedAt(state, 0));
    if (!this.stateIds.has(key)) this.stateIds.set(key, this.stateIds.size + 2);
    return this.stateIds.get(key) ?? 0;
  }

  indirect(state: State, learns = false): { exit: number; stateId: number } {
    const exit = this.add('indirect', state);
    exit.stateId = learns ? -exit.id : this.stateIdOf(state);
    return { exit: exit.id, stateId: exit.stateId };
  }

  /** Lets the next such indirect branch find its way without leaving WebAssembly. */
  rememberJump(state: State, stateId: number, pc: number): void {
    const bundle = state.loop ? undefined : this.cpu.packets.peek(pc)?.bundle;
    if (!bundle || isWaitHead(bundle)) return;
    const { jumps } = this.shared;
    const at = (((pc >>> 1) + jumpSalt(stateId)) & (JUMP_CACHE_SIZE - 1)) * JUMP.size;
    jumps[at + JUMP.pc] = pc;
    jumps[at + JUMP.stateId] = stateId;
    jumps[at + JUMP.exit] = this.entry(arrivedAt(state, pc)).id;
    jumps[at + JUMP.readsA] = bundle.readsA;
    jumps[at + JUMP.readsB] = bundle.readsB;
  }
}
