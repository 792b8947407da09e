/**
 * Numbers the states in which translated code begins and ends. An entry is an exit of the kind
 * `chain`, of which each state has one.
 */
import type { Cpu } from '../../../cpu/cpu.js';
import { recordOf } from '../../bundle-record.js';
import type { ExitKind, Exits } from '../backend/region/exit-writer.js';
import { JUMP, JUMP_CACHE_SIZE, jumpSalt, type SharedMemory } from '../ir/shared-memory.js';
import { isSamePlainState, keyOf, type State } from '../ir/state.js';
import type { SuperblockList } from './superblock-list.js';

export class Exit {
  /** How often it was reached with no region to go on from it. It is set below zero to back off. */
  visits = 0;
  /** The cycle of the first of those visits. */
  since = 0;
  /** How many runs in a row from here were too short to pay. */
  shortRuns = 0;
  /** The instructions in its region. */
  size = 0;
  /** How often it has been taken for an access outside the window. */
  windowMisses = 0;
  /** Its region has touched RAM outside the window, and is to use the page tables throughout. */
  usesPageTables = false;
  /** At a loop's header: the cycles of the runs that ended here, and the attempts to form a superblock. */
  sampledCycles = 0;
  attempts = 0;
  /** The superblocks that begin here. */
  superblocks: SuperblockList<Exit> | undefined = undefined;
  /** The list of superblocks whose fallback this entry is. */
  fallbackFor: SuperblockList<Exit> | undefined = undefined;
  /** The entry with the same state, once it has been looked up. */
  sameStateEntry: Exit | undefined = undefined;

  constructor(
    readonly id: number,
    /** `indirect` is a miss in the jump cache, and `failed` a superblock whose guards did not hold. */
    readonly kind: ExitKind | 'indirect' | 'failed',
    readonly state: State,
    /** The entry of the region that it leaves. */
    readonly origin: Exit | undefined,
  ) {}
}

export class ExitTable implements Exits {
  readonly all: Exit[] = [];
  /** The entry of the code that is being translated. */
  origin: Exit | undefined = undefined;
  private readonly chains = new Map<string, Exit>();
  private readonly lastEntries = new Map<number, Exit>();
  private readonly stateIds = new Map<string, number>();

  constructor(
    private readonly cpu: Cpu,
    private readonly shared: SharedMemory,
  ) {}

  add(kind: Exit['kind'], state: State): Exit {
    const exit = new Exit(this.all.length, kind, state, this.origin);
    this.all.push(exit);
    return exit;
  }

  find(state: State): Exit | undefined {
    return this.chains.get(keyOf(state));
  }

  entry(state: State): Exit {
    // Control mostly comes to a place as it did the last time, and comparing is quicker than a key.
    const last = this.lastEntries.get(state.pc | 0);
    if (last && isSamePlainState(last.state, state)) return last;
    const key = keyOf(state);
    const entry = this.chains.get(key) ?? this.add('chain', state);
    this.chains.set(key, entry);
    this.lastEntries.set(state.pc | 0, entry);
    return entry;
  }

  numberOf(kind: ExitKind, state: State): number {
    return (kind === 'chain' ? this.entry(state) : this.add(kind, state)).id;
  }

  private stateIdOf(state: State): number {
    const key = keyOf({ ...state, freshA: 0, freshB: 0 });
    if (!this.stateIds.has(key)) this.stateIds.set(key, this.stateIds.size + 1);
    return this.stateIds.get(key) ?? 0;
  }

  indirect(state: State): { exit: number; stateId: number } {
    return { exit: this.add('indirect', state).id, stateId: this.stateIdOf(state) };
  }

  /** Lets the next such indirect branch find its way without leaving WebAssembly. */
  rememberJump({ state }: Exit, pc: number): void {
    const bundle = state.loop ? undefined : this.cpu.packets.peek(pc)?.bundle;
    if (!bundle || recordOf(bundle).wait) return;
    const stateId = this.stateIdOf(state);
    const { jumps } = this.shared;
    const at = (((pc >>> 1) + jumpSalt(stateId)) & (JUMP_CACHE_SIZE - 1)) * JUMP.size;
    jumps[at + JUMP.pc] = pc;
    jumps[at + JUMP.stateId] = stateId;
    jumps[at + JUMP.exit] = this.entry({ ...state, pc, freshA: 0, freshB: 0 }).id;
    jumps[at + JUMP.readsA] = bundle.readsA;
    jumps[at + JUMP.readsB] = bundle.readsB;
  }
}
