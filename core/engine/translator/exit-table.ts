import type { Cpu } from '../../cpu/cpu.js';
import { recordOf } from '../bundle-record.js';
import { JUMP, JUMP_CACHE_SIZE, jumpSalt, type Exchange } from './exchange.js';
import type { Exits } from './exit-writer.js';
import type { Home } from './homes.js';
import { isSamePlainState, keyOf, type State } from './state.js';
import type { Circuit } from './superblock/circuit.js';

export class Exit {
  /** How often it was reached with no region to go on from it. */
  visits = 0;
  /** The cycle at which that count began. */
  since = 0;
  /** How many runs from here in a row were too short to pay. */
  misfires = 0;
  /** The instructions in its region. */
  size = 0;
  /** Its region met loads outside the bus's window, and is to use the page table for all. */
  roams = false;
  /** For one at a loop's head: the cycles of the runs that ended there, and how often that was enough. */
  heat = 0;
  attempts = 0;
  /** The superblocks that begin here. */
  circuit: Circuit | undefined = undefined;
  /** The circuit whose fallback this is. */
  backs: Circuit | undefined = undefined;
  /** The entry with the same state, once it has been looked up. */
  twin: Exit | undefined = undefined;

  constructor(
    readonly id: number,
    /** A superblock that does not fit has `failed`. For the others, see `Exits`. */
    readonly kind: 'chain' | 'interpret' | 'wait' | 'spent' | 'indirect' | 'failed',
    readonly state: State,
    /** Where the values of its results in flight are, if not in their usual places. */
    readonly homes: Home[],
    /** The entry of the region that it leaves. */
    readonly origin: Exit | undefined,
  ) {}
}

/** The states in which translated code begins and ends, by number. */
export class ExitTable implements Exits {
  readonly all: Exit[] = [];
  /** The entry of the code that is being translated. */
  origin: Exit | undefined = undefined;
  private readonly chains = new Map<string, Exit>();
  private readonly lastEntries = new Map<number, Exit>();
  private readonly shapes = new Map<string, number>();

  constructor(
    private readonly cpu: Cpu,
    private readonly exchange: Exchange,
  ) {}

  add(kind: Exit['kind'], state: State, homes: Home[] = []): Exit {
    const exit = new Exit(this.all.length, kind, state, homes, this.origin);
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

  chain(state: State): number {
    return this.entry(state).id;
  }

  interpret(state: State, homes: Home[]): number {
    return this.add('interpret', state, homes).id;
  }

  wait(state: State, homes: Home[]): number {
    return this.add('wait', state, homes).id;
  }

  spent(state: State, homes: Home[]): number {
    return this.add('spent', state, homes).id;
  }

  private shapeOf(state: State): number {
    const key = keyOf({ ...state, freshA: 0, freshB: 0 });
    if (!this.shapes.has(key)) this.shapes.set(key, this.shapes.size + 1);
    return this.shapes.get(key) ?? 0;
  }

  indirect(state: State): { exit: number; shape: number } {
    return { exit: this.add('indirect', state).id, shape: this.shapeOf(state) };
  }

  /** Lets the next such indirect branch find its way without leaving WebAssembly. */
  rememberJump({ state }: Exit, pc: number): void {
    const bundle = state.loop ? undefined : this.cpu.packets.peek(pc)?.bundle;
    if (!bundle || recordOf(bundle).wait) return;
    const shape = this.shapeOf(state);
    const { jumps } = this.exchange;
    const at = (((pc >>> 1) + jumpSalt(shape)) & (JUMP_CACHE_SIZE - 1)) * JUMP.size;
    jumps[at + JUMP.pc] = pc;
    jumps[at + JUMP.shape] = shape;
    jumps[at + JUMP.exit] = this.chain({ ...state, pc, freshA: 0, freshB: 0 });
    jumps[at + JUMP.readsA] = bundle.readsA;
    jumps[at + JUMP.readsB] = bundle.readsB;
  }
}
