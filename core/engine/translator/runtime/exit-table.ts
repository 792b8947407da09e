/**
 * Numbers the states in which translated code begins and ends. An entry is an exit of the kind
 * `chain`, of which each state has one.
 */
import type { Cpu } from '../../../cpu/cpu.js';
import { isWaitHead } from '../../bundle-record.js';
import type { ExitKind, Exits } from '../backend/exits.js';
import type { Nest } from '../baseline/loop-nest.js';
import { JUMP, JUMP_CACHE_SIZE, jumpSalt, type SharedMemory } from '../ir/shared-memory.js';
import { isSameState, isSettled, keyOf, settledAt, type State, type Stored } from '../ir/state.js';
import type { SuperblockList } from './superblock-list.js';

/** What the runtime keeps of a procedure. */
export class Procedure {
  /** By label. */
  blocks: Nest[] = [];
  /** Its instructions. */
  size = 0;
  /** The cycles of the runs that have ended in it, or in its fragments, since it became incomplete. */
  sampledCycles = 0;
  /** How many entries are linked to it. */
  entries = 0;

  /** It has fragments or new targets of a switch, and would gain from being translated again. */
  isIncomplete = false;

  constructor(
    readonly root: Exit,
    /** Set for a fragment, which holds code that a large procedure lacks. */
    readonly parent: Procedure | undefined,
  ) {}

  get family(): Procedure {
    return this.parent?.root.rootOf ?? this;
  }

  get isInUse(): boolean {
    return this.entries > 0;
  }

  /** Those of its entries that no later translation has taken over. */
  entriesIn({ all }: ExitTable): Exit[] {
    return this.blocks
      .map(({ header }) => all[header.entry.id])
      .filter(({ procedure }) => procedure === this);
  }
}

export class Exit {
  /** The procedure that it is linked to. */
  procedure: Procedure | undefined = undefined;
  /** The last procedure that was translated from here. */
  rootOf: Procedure | undefined = undefined;
  /** A procedure that ends here, because the code had not yet run. */
  missingFrom: Procedure | undefined = undefined;
  isCalled = false;
  /** It begins a hot loop, or with a cycle that the baseline compiler cannot do. */
  wantsRegion = false;
  /** The cycles of the runs that have ended in its region, and whether they have been enough to let that grow. */
  regionCycles = 0;
  isHot = false;
  /** For a hot loop: the addresses of its blocks. */
  loop: Set<number> | undefined = undefined;
  /** For an exit within a baseline block: where the results in flight are, and the change that the counter lacks. */
  stored: Stored[] | undefined = undefined;
  counterChange = 0;
  /** For an indirect branch: its part of the jump cache's key. It is negative if it is this branch's alone. */
  stateId = 0;
  /** How often it was reached with no region to go on from it. It is set below zero to back off. */
  visits = 0;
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

  setProcedure(procedure: Procedure | undefined): void {
    if (this.procedure) this.procedure.entries--;
    if (procedure) procedure.entries++;
    this.procedure = procedure;
  }
}

const RECENT_STATES = 8;

const isCommon = (state: State): boolean =>
  isSettled(state) && (state.amr | state.freshA | state.freshB) === 0;

export class ExitTable implements Exits {
  readonly all: Exit[] = [];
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
  ) {}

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

  within(state: State, stored: Stored[], counterChange: number): number {
    const exit = this.add('interpret', state);
    exit.stored = stored;
    exit.counterChange = counterChange;
    return exit.id;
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
    const key = keyOf({ ...state, pc: 0, freshA: 0, freshB: 0 });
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
    jumps[at + JUMP.exit] = this.entry({ ...state, pc, freshA: 0, freshB: 0 }).id;
    jumps[at + JUMP.readsA] = bundle.readsA;
    jumps[at + JUMP.readsB] = bundle.readsB;
  }
}
