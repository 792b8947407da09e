import type { Bundle } from '../../cpu/bundle.js';
import { CONTROL, TSR } from '../../cpu/control-table.js';
import type { Cpu } from '../../cpu/cpu.js';
import { recordOf } from '../bundle-record.js';
import type { ExecutionProfile } from '../profile/profile.js';
import { CodeCache } from './code-cache.js';
import type { Eagerness } from './eagerness.js';
import { MAX_PENDING } from './exchange.js';
import type { Exit } from './exit-table.js';
import { LONGEST_RUN } from './locals.js';
import { regionAt } from './region-job.js';
import { LONGEST_TURN } from './sprint.js';
import { capture, materialise } from './state.js';
import { noteSpentRun, unroll } from './superblock/unroll.js';

/** A run shorter than this costs more to start and end than to interpret. */
const SHORTEST_PAYING_RUN = 24;
const RUN_BETWEEN_PIECES = 20_000;
const GOLDEN_RATIO = 0x9e3779b9;
const MISFIRES_ALLOWED = 32;
const STRAY_LOADS_ALLOWED = 4;
/** How many chances code that did not pay must pass up. */
const REST = 2000;

/**
 * Runs hot code as WebAssembly. Translated code only ever does whole cycles that touch plain RAM,
 * and stops short of the deadline, so whatever is special happens in the interpreter, on its cycle.
 */
export class Translator {
  /** Cycles run as translated code. */
  cycles = 0;
  /** The pieces of translation done so far. */
  pieces = 0;
  /**
   * After a run, the cycles that must pass before anyone looks at the CPU. Translated code keeps no
   * record of stalls, and a sprint leaves registers behind that its loop is about to overwrite.
   */
  inexactCycles = 1;
  private cache: CodeCache | undefined;
  /** The last cycle that was handed to the interpreter, and the count of `excuses` then. */
  private handedOver: { exit: Exit; excuses: number } | undefined;

  constructor(
    private readonly cpu: Cpu,
    private readonly profile: ExecutionProfile,
    public eagerness: Eagerness,
  ) {}

  /** How often superblocks have run since the cache was last cleared. */
  get hits(): number {
    return this.cache?.exchange.hits.reduce((total, each) => total + each, 0) ?? 0;
  }

  /**
   * Each run begins with a piece of any unfinished translation, which short runs therefore speed up.
   * Some other runs are cut short, or a program that repeats might always be found in the same loop.
   */
  get longestRun(): number {
    if (this.cache?.translating) return RUN_BETWEEN_PIECES;
    const chance = (Math.imul(this.cycles, GOLDEN_RATIO) >>> 0) / 2 ** 32;
    return Math.min(LONGEST_RUN, RUN_BETWEEN_PIECES + Math.floor(chance * 4 * LONGEST_RUN));
  }

  /**
   * Takes over from the interpreter, which is about to issue `bundle`, for fewer than `cycles`,
   * which is `longestRun` at most. Returns true if it stopped only because those were running out.
   */
  run(bundle: Bundle, cycles: number): boolean {
    const { cpu } = this;
    const { loop, control, pipeline } = cpu;
    this.inexactCycles = 1;
    const restartsLoop = !loop.active && control.has(CONTROL.TSR, TSR.SPLX);
    if (restartsLoop || loop.loop?.phase === 'interrupted') return false;
    const cache = (this.cache ??= new CodeCache(cpu, this.profile));
    this.review(cache);
    cache.refresh();
    if (cache.translating) this.translate(cache);
    const { spill, result, clock } = cache.exchange;
    const state = capture(cpu, spill);
    if (state.pending.length > MAX_PENDING) return false;
    const entry = cache.exits.entry(state);

    const { cycles: start, instructions } = cpu;
    let left = cycles;
    clock[0] = control.timeStamp + left;
    clock[1] = (control.timeStamp + left) / 2 ** 32;
    clock[2] = Number(control.counting);
    let exit = entry;
    for (let onward; (onward = this.wayOn(cache, exit));) {
      cache.ports.begin(cpu.cycles + left);
      exit = cache.exits.all[cache.dispatcher.run(onward.id, left)];
      cpu.instructions += result[0] >>> 0;
      cpu.cycles += left - result[1];
      left = result[1];
    }
    if (exit.kind === 'interpret') this.handedOver = { exit, excuses: this.excuses };
    const spent = exit.kind === 'spent';
    if (!spent && exit.kind !== 'wait' && (cache.isLinked(entry) || entry.visits < 0))
      this.judge(entry, bundle, cpu.cycles - start);
    if (cpu.cycles === start) return spent;
    const passed = { cycles: cpu.cycles - start, instructions: cpu.instructions - instructions };
    this.cycles += passed.cycles;
    if (spent) noteSpentRun(cache, exit, passed, this.eagerness);
    if (exit.kind === 'interpret') this.inexactCycles = LONGEST_TURN;
    materialise(cpu, exit.state, spill, exit.homes);
    if (exit.kind === 'indirect') {
      pipeline.pc = result[2] >>> 0;
      cache.exits.rememberJump(exit, pipeline.pc);
    }
    const next = exit.kind === 'indirect' ? cpu.packets.recall(pipeline.pc) : undefined;
    cpu.atBranchTarget ||= exit.kind === 'wait' || (!!next && !!recordOf(next.bundle).wait);
    return spent;
  }

  /** Slow accesses and saturations, for which translated code has to leave. */
  private get excuses(): number {
    return this.cpu.bus.transfers + this.profile.saturations.total;
  }

  /** A cycle with no excuse must have been handed over for an access outside the window. */
  private review(cache: CodeCache): void {
    const { exit, excuses } = this.handedOver ?? {};
    this.handedOver = undefined;
    if (exit?.origin && excuses === this.excuses && ++exit.visits === STRAY_LOADS_ALLOWED)
      cache.letRoam(exit.origin);
  }

  /** The exit whose code is to run next, if there is any. */
  private wayOn(cache: CodeCache, exit: Exit): Exit | undefined {
    const circuit = exit.kind === 'failed' ? exit.origin?.circuit : undefined;
    if (circuit?.fails(this.cycles)) unroll(cache, circuit.head, exit, this.eagerness);
    const entry = circuit?.fallback ?? exit;
    return entry.kind === 'chain' && this.isReady(cache, entry) ? entry : undefined;
  }

  private isReady(cache: CodeCache, entry: Exit): boolean {
    if (cache.isLinked(entry)) return true;
    if (entry.visits === 0) entry.since = this.cpu.cycles;
    if (entry.visits++ < this.eagerness.visits || cache.translating) return false;
    cache.begin(entry, regionAt(entry, this.eagerness));
    this.translate(cache);
    return cache.isLinked(entry);
  }

  private translate(cache: CodeCache): void {
    this.pieces++;
    const hopeless = cache.proceed(this.eagerness.piece);
    if (hopeless) hopeless.visits = -REST;
  }

  /** Leaves code that keeps coming back at once, such as a polling loop, to the interpreter. */
  private judge(entry: Exit, bundle: Bundle, cycles: number): void {
    entry.misfires = cycles < SHORTEST_PAYING_RUN ? entry.misfires + 1 : 0;
    if (entry.misfires < MISFIRES_ALLOWED) return;
    entry.misfires = 0;
    const record = recordOf(bundle);
    record.backOffUntil = record.runs + REST;
  }
}
