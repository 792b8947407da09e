/**
 * Holds the translated code and the job that is adding to it, and drops code whose assumptions no
 * longer hold. When it is full, it starts afresh.
 */
import type { Cpu } from '../../../cpu/cpu.js';
import type { ExecutionProfile } from '../../profile/profile.js';
import type { Recorder } from '../../recorder.js';
import type { FunctionSource } from '../backend/module.js';
import { Recipes } from '../baseline/recipes.js';
import { Counters } from '../ir/instruments.js';
import { MAX_EXITS, SharedMemory, type MemoryWindow } from '../ir/shared-memory.js';
import type { Work } from '../time-slicing.js';
import { Assumptions } from './assumptions.js';
import { createDispatcher, type Dispatcher } from './dispatcher.js';
import { ExitTable } from './exit-table.js';
import type { Exit, Procedure } from './exit.js';
import { HostCalls } from './host-calls.js';
import { Linker } from './linker.js';

/** The cache counts as full with more exits than this, which leaves more room than any one job needs. */
const MOST_EXITS = MAX_EXITS / 2;

/** A translation. It gives false if the entry's very first cycle is untranslatable. */
export type Job = (cache: CodeCache) => Work<boolean>;

/** A procedure, region or superblock. */
export interface Compiled {
  entry: Exit;
  assumptions: Assumptions;
  source: FunctionSource;
  procedure?: Procedure;
}

/** One that is installed. */
type Translation = Omit<Compiled, 'source'> & { slot: number };

export class CodeCache {
  readonly shared: SharedMemory;
  readonly dispatcher: Dispatcher;
  readonly linker: Linker;
  readonly host: HostCalls;
  readonly counters: Counters;
  exits: ExitTable;
  /** The roots of the procedures for the next module, and how often their lack has been felt. */
  readonly wanted = new Set<Exit>();
  lacked = 0;
  window: MemoryWindow | undefined;
  /** Baseline code does without the window if the program has data elsewhere too. */
  baselineWindow: MemoryWindow | undefined;

  private translations = new Set<Translation>();
  private readonly recipes = new Map<number, Recipes>();
  private checked: { epoch?: number; generation?: number; waitSiteEpoch?: number } = {};
  private flushes = -1;
  private earlierHits = 0;
  private unfinished: { entry: Exit; assumptions: Assumptions[]; work: Work<boolean> } | undefined;

  constructor(
    readonly cpu: Cpu,
    readonly profile: ExecutionProfile,
  ) {
    const { memory } = cpu.bus.arena;
    this.shared = new SharedMemory(cpu);
    this.host = new HostCalls(cpu, this.shared);
    this.counters = new Counters(cpu.bus.arena);
    this.shared.instruments.caches = cpu.bus.caches?.shortcuts;
    this.dispatcher = createDispatcher(cpu.bus, this.shared, this.host);
    this.linker = new Linker(memory, this.shared, this.dispatcher);
    this.exits = new ExitTable(cpu, this.shared);
  }

  /** How often superblocks have run. */
  get hits(): number {
    return this.shared.hits
      .subarray(0, this.exits.all.length)
      .reduce((total, each) => total + each, this.earlierHits);
  }

  private clear(): void {
    this.linker.clear();
    this.counters.clear();
    this.shared.links.fill(0, 0, this.exits.all.length);
    this.earlierHits = this.hits;
    this.shared.hits.fill(0, 0, this.exits.all.length);
    this.shared.jumps.fill(0);
    this.exits = new ExitTable(this.cpu, this.shared);
    this.translations.clear();
    this.wanted.clear();
    this.recipes.clear();
    this.unfinished = undefined;
  }

  record(recorder: Recorder | undefined): void {
    const { instruments } = this.shared;
    this.clear();
    this.counters.counts = recorder?.counts;
    instruments.counters = recorder?.counts && this.counters;
    instruments.calls = recorder?.calls;
  }

  private get full(): boolean {
    const { all, cycleExits } = this.exits;
    return this.linker.full || this.counters.full || cycleExits.full || all.length > MOST_EXITS;
  }

  /** Drops what is out of date. Call before each run, while no exit is in use. */
  refresh(): void {
    const { packets, watcher, bus } = this.cpu;
    const { generation } = packets;
    const waitSiteEpoch = this.profile.waitSiteEpoch;
    const epoch = watcher.epoch + this.profile.epoch;
    const window = this.currentWindow();
    const baselineWindow = bus.hasDataOutsideWindow ? undefined : window;
    const { checked } = this;
    if (this.full) this.clear();
    if (bus.flushes !== this.flushes) this.followWatchpoints();
    if (baselineWindow !== this.baselineWindow) {
      this.baselineWindow = baselineWindow;
      this.recipes.clear();
      this.unfinished = undefined;
      this.dropWhere(({ procedure, assumptions }) => !!procedure && !!assumptions.window);
    }
    if (epoch === checked.epoch && generation === checked.generation && window === this.window)
      return;
    if (generation !== checked.generation || waitSiteEpoch !== checked.waitSiteEpoch)
      this.shared.jumps.fill(0);
    this.checked = { epoch, generation, waitSiteEpoch };
    this.window = window;
    this.dropWhere(({ assumptions }) => !assumptions.stillHold(window));
    if (this.unfinished?.assumptions.some((each) => !each.stillHold(window)))
      this.unfinished = undefined;
  }

  private followWatchpoints(): void {
    const { bus } = this.cpu;
    const { instruments } = this.shared;
    const watched = bus.watchedRanges();
    this.flushes = bus.flushes;
    if (JSON.stringify(watched) === JSON.stringify(instruments.watched)) return;
    instruments.watched = watched;
    this.clear();
  }

  /** The window, as the same object for as long as nothing about it changes. */
  private currentWindow(): MemoryWindow | undefined {
    const { window: region, caches } = this.cpu.bus;
    if (!region || caches) return undefined;
    const { start, size, bank } = region;
    const { window } = this;
    return window?.offset === bank.offset && window.size === size
      ? window
      : { start, size, offset: bank.offset };
  }

  recipesFor(amr: number): Recipes {
    const recipes = this.recipes.get(amr) ?? new Recipes(this.shared, this.baselineWindow, amr);
    this.recipes.set(amr, recipes);
    return recipes;
  }

  /** Has an entry's region translated again, with no window. */
  usePageTables(entry: Exit): void {
    entry.usesPageTables = true;
    this.dropWhere((each) => each.entry === entry && !each.procedure && !!each.assumptions.window);
  }

  /** Drops an entry's region and superblocks, which are translated again when they are next wanted. */
  drop(entry: Exit | undefined): void {
    if (!entry) return;
    const fallback = entry.superblocks?.fallback;
    if (fallback) fallback.fallbackFor = undefined;
    this.drop(fallback);
    for (const each of this.translations)
      if (each.entry === entry && !each.procedure) this.forget(each);
    this.unlink(entry);
    entry.superblocks = undefined;
    entry.fallbackFor?.link();
  }

  private unlink(entry: Exit): void {
    this.linker.link(entry.id, 0);
    entry.visits = 0;
    entry.setProcedure(undefined);
  }

  private dropWhere(isStale: (each: Translation) => boolean): void {
    for (const each of this.translations) {
      if (!isStale(each)) continue;
      const { entry, procedure } = each;
      if (!procedure) this.drop(entry);
      else for (const block of procedure.entriesIn(this.exits)) this.unlink(block);
      this.forget(each);
    }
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
    this.exits.beginModule();
    this.unfinished = { entry, assumptions: [], work: job(this) };
  }

  /** A job calls this as it begins a function. */
  assume(entry: Exit, tier: 'baseline' | 'optimised'): Assumptions {
    const usual = entry.usesPageTables ? undefined : this.window;
    const window = tier === 'baseline' ? this.baselineWindow : usual;
    const assumptions = new Assumptions(this.cpu, this.profile, window, this.shared.instruments);
    this.exits.origin = entry;
    this.unfinished?.assumptions.push(assumptions);
    return assumptions;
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

  /** Compiles functions as one module, and links the procedures among them. Gives the slot of the first. */
  install(batch: Compiled[]): number {
    const { linker, exits } = this;
    const first = linker.add(
      batch.map(({ source }) => source),
      exits.endModule(),
    );
    const replaced = new Set<Procedure | undefined>();
    batch.forEach(({ entry, assumptions, procedure }, i) => {
      this.translations.add({ entry, assumptions, procedure, slot: first + i });
      if (procedure) entry.rootOf = procedure;
      procedure?.blocks.forEach(({ header }, label) => {
        const block = exits.all[header.entry.id];
        linker.link(block.id, first + i, label);
        replaced.add(block.procedure);
        block.setProcedure(procedure);
        if (block.missingFrom) block.missingFrom.family.isIncomplete = true;
        block.missingFrom = undefined;
      });
    });
    for (const each of this.translations)
      if (each.procedure && replaced.has(each.procedure) && !each.procedure.isInUse)
        this.forget(each);
    return first;
  }

  private forget(translation: Translation): void {
    this.translations.delete(translation);
    this.linker.free(translation.slot);
    if (translation.procedure) translation.procedure.blocks = [];
  }
}
