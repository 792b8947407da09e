import type { Cpu } from '../../cpu/cpu.js';
import type { ExecutionProfile } from '../profile/profile.js';
import type { Window } from './access-writer.js';
import { createDispatcher, MAX_REGIONS, type Dispatcher } from './dispatcher.js';
import { Exchange, MAX_EXITS } from './exchange.js';
import { ExitTable, type Exit } from './exit-table.js';
import { portReader, type PortReader } from './port-reader.js';
import { Premises } from './premises.js';
import { compile, type FunctionSource } from './wasm.js';
import type { Work } from './work.js';

/** More than one job can need. */
const EXITS_IN_RESERVE = 4096;
const SLOTS_IN_RESERVE = 2;

/** A translation, which gives false if the entry's very first cycle proved one for the interpreter. */
export type Job = (cache: CodeCache, premises: Premises) => Work<boolean>;

/** A region or a superblock. Those of one entry go together. */
interface Region {
  entry: Exit;
  premises: Premises;
  slot: number;
}

/** The translated code, and the job that is adding to it. When full, it starts afresh. */
export class CodeCache {
  readonly exchange: Exchange;
  readonly dispatcher: Dispatcher;
  readonly ports: PortReader;
  exits: ExitTable;

  private regions: Region[] = [];
  private freeSlots: number[] = [];
  private checked: { epoch?: number; generation?: number; sites?: number } = {};
  private window: Window | undefined;
  private flushes = 0;
  private unfinished: (Omit<Region, 'slot'> & { work: Work<boolean> }) | undefined;

  constructor(
    readonly cpu: Cpu,
    private readonly profile: ExecutionProfile,
  ) {
    this.exchange = new Exchange(cpu);
    this.ports = portReader(cpu, this.exchange);
    this.dispatcher = createDispatcher(cpu.bus.arena.memory, this.exchange);
    this.exits = new ExitTable(cpu, this.exchange);
    this.clear();
  }

  private clear(): void {
    for (const { slot } of this.regions) this.dispatcher.table.set(slot, null);
    this.exchange.links.fill(0, 0, this.exits.all.length);
    this.exchange.hits.fill(0, 0, this.exits.all.length);
    this.exchange.jumps.fill(0);
    this.exits = new ExitTable(this.cpu, this.exchange);
    this.regions = [];
    this.unfinished = undefined;
    this.freeSlots = Array.from({ length: MAX_REGIONS - 1 }, (_, i) => MAX_REGIONS - 1 - i);
  }

  private get full(): boolean {
    return (
      this.freeSlots.length < SLOTS_IN_RESERVE ||
      this.exits.all.length > MAX_EXITS - EXITS_IN_RESERVE
    );
  }

  /** Drops what is out of date. Call before each run, while no exit is in use. */
  refresh(): void {
    const { packets, watcher } = this.cpu;
    const { generation } = packets;
    const sites = this.profile.waitSiteEpoch;
    const epoch = watcher.epoch + this.profile.epoch;
    const window = this.currentWindow();
    const { checked } = this;
    if (this.full) this.clear();
    if (epoch === checked.epoch && generation === checked.generation && window === this.window)
      return;
    if (generation !== checked.generation || sites !== checked.sites) this.exchange.jumps.fill(0);
    this.checked = { epoch, generation, sites };
    this.window = window;
    this.dropWhere(({ premises }) => !premises.stillHold(window));
  }

  /** The same object for as long as nothing about it changes. */
  private currentWindow(): Window | undefined {
    const { bus } = this.cpu;
    const { window: region, flushes } = bus;
    if (!region) return undefined;
    if (this.window && flushes === this.flushes) return this.window;
    this.flushes = flushes;
    const watched = bus.watchedInWindow;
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

  /** Has an entry's code translated again, when it is next wanted. */
  drop(entry: Exit | undefined): void {
    if (!entry) return;
    const fallback = entry.circuit?.fallback;
    if (fallback) fallback.backs = undefined;
    this.drop(fallback);
    this.regions = this.regions.filter((region) => {
      if (region.entry !== entry) return true;
      this.dispatcher.table.set(region.slot, null);
      this.freeSlots.push(region.slot);
      return false;
    });
    this.exchange.links[entry.id] = entry.visits = 0;
    entry.circuit = undefined;
    entry.backs?.link();
  }

  private dropWhere(isStale: (region: Omit<Region, 'slot'>) => boolean): void {
    const stale = new Set(this.regions.filter(isStale).map(({ entry }) => entry));
    const { unfinished } = this;
    for (const entry of stale) this.drop(entry);
    if (unfinished && isStale(unfinished)) this.unfinished = undefined;
  }

  isLinked({ id }: Exit): boolean {
    return this.exchange.links[id] !== 0;
  }

  get translating(): boolean {
    return this.unfinished !== undefined;
  }

  /** Begins a job, for `proceed` to do. */
  begin(entry: Exit, job: Job): void {
    if (this.full || this.unfinished) return;
    const premises = new Premises(this.cpu, this.profile, entry.roams ? undefined : this.window);
    this.exits.origin = entry;
    this.unfinished = { entry, premises, work: job(this, premises) };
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

  /** Compiles a job's function, and gives its slot in the dispatcher's table. */
  install(entry: Exit, premises: Premises, source: FunctionSource): number {
    const slot = this.freeSlots.pop() ?? 0;
    this.dispatcher.table.set(
      slot,
      compile(source, this.cpu.bus.arena.memory, { host: this.ports.read }),
    );
    this.regions.push({ entry, premises, slot });
    return slot;
  }
}
