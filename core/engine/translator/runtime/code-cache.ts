/**
 * Holds the translated code and the job that is adding to it, and drops code whose assumptions no
 * longer hold. When it is full, it starts afresh.
 */
import type { Cpu } from '../../../cpu/cpu.js';
import type { ExecutionProfile } from '../../profile/profile.js';
import { compile, type FunctionSource } from '../backend/wasm.js';
import { MAX_EXITS, SharedMemory, type MemoryWindow } from '../ir/shared-memory.js';
import type { Work } from '../time-slicing.js';
import { Assumptions } from './assumptions.js';
import { createDispatcher, MAX_FUNCTIONS, type Dispatcher } from './dispatcher.js';
import { ExitTable, type Exit } from './exit-table.js';
import { portReader, type PortReader } from './port-reader.js';

/** The cache counts as full with less room than this, which is more than any one job needs. */
const EXITS_IN_RESERVE = 4096;
const SLOTS_IN_RESERVE = 2;

/** A translation. It gives false if the entry's very first cycle is untranslatable. */
export type Job = (cache: CodeCache, assumptions: Assumptions) => Work<boolean>;

/** An installed region or superblock. All those of one entry are dropped together. */
interface Translation {
  entry: Exit;
  assumptions: Assumptions;
  slot: number;
}

export class CodeCache {
  readonly shared: SharedMemory;
  readonly dispatcher: Dispatcher;
  readonly ports: PortReader;
  exits: ExitTable;

  private translations: Translation[] = [];
  private freeSlots: number[] = [];
  private checked: { epoch?: number; generation?: number; waitSiteEpoch?: number } = {};
  private window: MemoryWindow | undefined;
  private flushes = 0;
  private unfinished: (Omit<Translation, 'slot'> & { work: Work<boolean> }) | undefined;

  constructor(
    readonly cpu: Cpu,
    private readonly profile: ExecutionProfile,
  ) {
    this.shared = new SharedMemory(cpu);
    this.ports = portReader(cpu, this.shared);
    this.dispatcher = createDispatcher(cpu.bus.arena.memory, this.shared);
    this.exits = new ExitTable(cpu, this.shared);
    this.clear();
  }

  private clear(): void {
    for (const { slot } of this.translations) this.dispatcher.table.set(slot, null);
    this.shared.links.fill(0, 0, this.exits.all.length);
    this.shared.hits.fill(0, 0, this.exits.all.length);
    this.shared.jumps.fill(0);
    this.exits = new ExitTable(this.cpu, this.shared);
    this.translations = [];
    this.unfinished = undefined;
    this.freeSlots = Array.from({ length: MAX_FUNCTIONS - 1 }, (_, i) => MAX_FUNCTIONS - 1 - i);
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
    const waitSiteEpoch = this.profile.waitSiteEpoch;
    const epoch = watcher.epoch + this.profile.epoch;
    const window = this.currentWindow();
    const { checked } = this;
    if (this.full) this.clear();
    if (epoch === checked.epoch && generation === checked.generation && window === this.window)
      return;
    if (generation !== checked.generation || waitSiteEpoch !== checked.waitSiteEpoch)
      this.shared.jumps.fill(0);
    this.checked = { epoch, generation, waitSiteEpoch };
    this.window = window;
    this.dropWhere(({ assumptions }) => !assumptions.stillHold(window));
  }

  /** The window, as the same object for as long as nothing about it changes. */
  private currentWindow(): MemoryWindow | undefined {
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
  usePageTables(entry: Exit): void {
    entry.usesPageTables = true;
    this.dropWhere((each) => each.entry === entry && each.assumptions.window !== undefined);
  }

  /** Drops an entry's code, which is translated again when it is next wanted. */
  drop(entry: Exit | undefined): void {
    if (!entry) return;
    const fallback = entry.superblocks?.fallback;
    if (fallback) fallback.fallbackFor = undefined;
    this.drop(fallback);
    this.translations = this.translations.filter((each) => {
      if (each.entry !== entry) return true;
      this.dispatcher.table.set(each.slot, null);
      this.freeSlots.push(each.slot);
      return false;
    });
    this.shared.links[entry.id] = entry.visits = 0;
    entry.superblocks = undefined;
    entry.fallbackFor?.link();
  }

  private dropWhere(isStale: (each: Omit<Translation, 'slot'>) => boolean): void {
    const stale = new Set(this.translations.filter(isStale).map(({ entry }) => entry));
    const { unfinished } = this;
    for (const entry of stale) this.drop(entry);
    if (unfinished && isStale(unfinished)) this.unfinished = undefined;
  }

  isLinked({ id }: Exit): boolean {
    return this.shared.links[id] !== 0;
  }

  get translating(): boolean {
    return this.unfinished !== undefined;
  }

  /** Begins a job, for `proceed` to do. */
  begin(entry: Exit, job: Job): void {
    if (this.full || this.unfinished) return;
    const assumptions = new Assumptions(
      this.cpu,
      this.profile,
      entry.usesPageTables ? undefined : this.window,
    );
    this.exits.origin = entry;
    this.unfinished = { entry, assumptions, work: job(this, assumptions) };
  }

  /** Does about `most` work on the job. Gives its entry if that has proved untranslatable. */
  proceed(most: number): Exit | undefined {
    for (let done = 0; this.unfinished && done < most;) {
      const { entry, work } = this.unfinished;
      const slice = work.next();
      if (slice.done) this.unfinished = undefined;
      else done += slice.value;
      if (slice.value === false) return entry;
    }
    return undefined;
  }

  /** Compiles a job's function, and gives its slot in the dispatcher's table. */
  install(entry: Exit, assumptions: Assumptions, source: FunctionSource): number {
    const slot = this.freeSlots.pop() ?? 0;
    this.dispatcher.table.set(
      slot,
      compile(source, this.cpu.bus.arena.memory, { host: this.ports.read }),
    );
    this.translations.push({ entry, assumptions, slot });
    return slot;
  }
}
