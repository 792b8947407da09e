import type { Cpu } from '../cpu.js';
import type { Window } from './access-writer.js';
import { Guesses } from './calls.js';
import { createDispatcher, MAX_REGIONS, type Dispatcher } from './dispatcher.js';
import { Exchange, JUMP, JUMP_CACHE_SIZE, jumpSalt, MAX_EXITS } from './exchange.js';
import type { Exits } from './exit-writer.js';
import { explore } from './explore.js';
import type { Home } from './homes.js';
import { Premises } from './premises.js';
import { writeRegion } from './region.js';
import { keyOf, type State } from './state.js';
import { compile } from './wasm.js';
import type { Work } from './work.js';

/** More than one region can need. */
const EXITS_IN_RESERVE = 4096;

/** A region of more instructions is handed over to, and not copied into another. */
const LARGEST_COPY = 150;
/** Unless the other is entered once in fewer cycles than this, so that handing over would show. */
const BUSY_CYCLES = 1000;

export interface Exit {
  id: number;
  kind: 'chain' | 'interpret' | 'spent' | 'indirect';
  state: State;
  /** Where the values of its results in flight are, if not in their usual places. */
  homes: Home[];
  /** How often it was reached with no region to go on from it. */
  visits: number;
  /** The cycle at which that count began. */
  since: number;
  /** How many runs from here in a row were too short to pay. */
  misfires: number;
  /** The instructions in its region. */
  size: number;
  /** The entry of the region that it leaves, if it is one to the interpreter. */
  origin: Exit | undefined;
  /** Its region met loads outside the bus's window, and is to use the page table for all. */
  roams: boolean;
}

interface Region {
  entry: Exit;
  premises: Premises;
  slot: number;
}

/** The translated regions, and the states in which they begin and end. When full, it starts afresh. */
export class CodeCache implements Exits {
  readonly exchange: Exchange;
  readonly dispatcher: Dispatcher;

  private exits: Exit[] = [];
  private readonly chains = new Map<string, Exit>();
  private readonly shapes = new Map<string, number>();
  private regions: Region[] = [];
  private freeSlots: number[] = [];
  private checked: { epoch?: number; generation?: number } = {};
  private window: Window | undefined;
  /** The region that is being translated. */
  private unfinished: (Omit<Region, 'slot'> & { work: Work<boolean> }) | undefined;

  constructor(private readonly cpu: Cpu) {
    this.exchange = new Exchange(cpu);
    this.dispatcher = createDispatcher(cpu.bus.arena.memory, this.exchange);
    this.clear();
  }

  private clear(): void {
    for (const { slot } of this.regions) this.dispatcher.table.set(slot, null);
    this.exchange.links.fill(0, 0, this.exits.length);
    this.exchange.jumps.fill(0);
    this.exits = [];
    this.chains.clear();
    this.shapes.clear();
    this.regions = [];
    this.unfinished = undefined;
    this.freeSlots = Array.from({ length: MAX_REGIONS - 1 }, (_, i) => MAX_REGIONS - 1 - i);
  }

  get full(): boolean {
    return this.freeSlots.length === 0 || this.exits.length > MAX_EXITS - EXITS_IN_RESERVE;
  }

  /** Drops what is out of date. Call before each run, while no exit is in use. */
  refresh(): void {
    const { packets, engine, saturations } = this.cpu;
    const { generation } = packets;
    const epoch = engine.watcher.epoch + saturations.epoch;
    const window = this.currentWindow();
    const { checked } = this;
    if (this.full) this.clear();
    if (epoch === checked.epoch && generation === checked.generation && window === this.window)
      return;
    if (generation !== checked.generation) this.exchange.jumps.fill(0);
    this.checked = { epoch, generation };
    this.window = window;
    this.dropWhere(({ premises }) => !premises.stillHold(window));
  }

  /** The same object for as long as nothing about it changes. */
  private currentWindow(): Window | undefined {
    const { window: region, watchedInWindow: watched } = this.cpu.bus;
    if (!region) return undefined;
    const { start, size, bank } = region;
    const { window } = this;
    const same =
      window?.offset === bank.offset &&
      window.size === size &&
      window.watched?.start === watched?.start &&
      window.watched?.end === watched?.end;
    return same ? window : { start, size, offset: bank.offset, watched };
  }

  /** Has an entry's region translated again, with no window. */
  letRoam(entry: Exit): void {
    entry.roams = true;
    this.dropWhere((region) => region.entry === entry && region.premises.window !== undefined);
  }

  private dropWhere(isStale: (region: Omit<Region, 'slot'>) => boolean): void {
    if (this.unfinished && isStale(this.unfinished)) this.unfinished = undefined;
    this.regions = this.regions.filter((region) => {
      const { entry, slot } = region;
      if (!isStale(region)) return true;
      this.exchange.links[entry.id] = entry.visits = 0;
      this.dispatcher.table.set(slot, null);
      this.freeSlots.push(slot);
      return false;
    });
  }

  exit(id: number): Exit {
    return this.exits[id];
  }

  isLinked({ id }: Exit): boolean {
    return this.exchange.links[id] !== 0;
  }

  private add(kind: Exit['kind'], state: State, homes: Home[] = []): Exit {
    const exit = {
      id: this.exits.length,
      kind,
      state,
      homes,
      visits: 0,
      since: 0,
      misfires: 0,
      size: 0,
      origin: this.unfinished?.entry,
      roams: false,
    };
    this.exits.push(exit);
    return exit;
  }

  entry(state: State): Exit {
    const key = keyOf(state);
    const entry = this.chains.get(key) ?? this.add('chain', state);
    this.chains.set(key, entry);
    return entry;
  }

  chain(state: State): number {
    return this.entry(state).id;
  }

  interpret(state: State, homes: Home[]): number {
    return this.add('interpret', state, homes).id;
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
    if (!bundle) return;
    const shape = this.shapeOf(state);
    const { jumps } = this.exchange;
    const at = (((pc >>> 1) + jumpSalt(shape)) & (JUMP_CACHE_SIZE - 1)) * JUMP.size;
    jumps[at + JUMP.pc] = pc;
    jumps[at + JUMP.shape] = shape;
    jumps[at + JUMP.exit] = this.chain({ ...state, pc, freshA: 0, freshB: 0 });
    jumps[at + JUMP.readsA] = bundle.readsA;
    jumps[at + JUMP.readsB] = bundle.readsB;
  }

  get translating(): boolean {
    return this.unfinished !== undefined;
  }

  /** Begins a region, for `proceed` to translate. */
  begin(entry: Exit, leastHeat: number): void {
    if (this.full) return;
    const premises = new Premises(this.cpu, entry.roams ? undefined : this.window);
    this.unfinished = { entry, premises, work: this.translate(entry, premises, leastHeat) };
  }

  /** Does about so much work. Gives the entry if its very first cycle proved one for the interpreter. */
  proceed(most: number): Exit | undefined {
    for (let done = 0; this.unfinished && done < most;) {
      const { entry, work } = this.unfinished;
      const piece = work.next();
      if (piece.done) this.unfinished = undefined;
      else done += piece.value;
      if (piece.value === false) return entry;
    }
    return undefined;
  }

  private *translate(entry: Exit, premises: Premises, leastHeat: number): Work<boolean> {
    const busy = this.cpu.cycles - entry.since < entry.visits * BUSY_CYCLES;
    const isServed = (state: State): boolean => {
      if (busy) return false;
      const other = this.chains.get(keyOf(state));
      return other !== undefined && this.isLinked(other) && other.size > LARGEST_COPY;
    };
    const { fetch, admits, mayOverflow } = premises;
    const surroundings = {
      fetch,
      admits,
      mayOverflow,
      guesses: new Guesses(this.cpu.trail.save()),
    };
    const { root, instructions } = yield* explore(entry.state, surroundings, leastHeat, isServed);
    if (root.block.steps.length === 0 && root.block.ending.kind === 'stuck') return false;
    const source = yield* writeRegion(root, this.exchange, premises.window, this);
    yield instructions;
    const slot = this.freeSlots.pop() ?? 0;
    this.dispatcher.table.set(slot, compile(source, this.cpu.bus.arena.memory));
    this.exchange.links[entry.id] = slot;
    entry.size = instructions;
    this.regions.push({ entry, premises, slot });
    return true;
  }
}
