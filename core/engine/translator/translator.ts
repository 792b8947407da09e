/**
 * Runs hot code as WebAssembly. Translated code only ever does whole cycles that touch plain RAM,
 * and stops short of the deadline, so whatever is special happens in the interpreter, on its own
 * cycle.
 */
import type { Bundle } from '../../cpu/bundle.js';
import { CONTROL, TSR } from '../../cpu/control-table.js';
import type { Cpu } from '../../cpu/cpu.js';
import { recordOf } from '../bundle-record.js';
import type { ExecutionProfile } from '../profile/profile.js';
import { LONGEST_RUN } from './backend/calling-convention.js';
import { LONGEST_UNCHECKED_ITERATION } from './backend/region/unchecked-loop.js';
import { CLOCK, MAX_PENDING, RESULT } from './ir/shared-memory.js';
import { CodeCache } from './runtime/code-cache.js';
import type { Exit } from './runtime/exit-table.js';
import { regionAt } from './runtime/region-job.js';
import { captureState, restoreState } from './runtime/state-transfer.js';
import { beginSuperblock, noteHotLoop } from './runtime/superblock-job.js';
import type { TieringPolicy } from './runtime/tiering-policy.js';

/** A run of fewer cycles than this costs more to start and end than to interpret. */
const SHORTEST_PAYING_RUN = 24;
/** The cycles to run between two slices of translation. */
const RUN_BETWEEN_SLICES = 20_000;
const GOLDEN_RATIO = 0x9e3779b9;
/** Short runs in a row after which an entry backs off. */
const SHORT_RUNS_ALLOWED = 32;
const WINDOW_MISSES_ALLOWED = 4;
/** The visits to ignore before trying again, once code has proved too short or untranslatable. */
const BACK_OFF = 2000;

export class Translator {
  /** Cycles run as translated code. */
  cycles = 0;
  /** The slices of translation work done so far. */
  slices = 0;
  /**
   * The cycles that must pass after a run before anyone looks at the CPU. Translated code keeps no
   * record of stalls, and an unchecked loop leaves stale registers that it is about to overwrite.
   */
  inexactCycles = 1;
  private cache: CodeCache | undefined;
  /** The last exit to the interpreter, and the `slowPathCount` at that moment. */
  private handedOver: { exit: Exit; slowPathCount: number } | undefined;

  constructor(
    private readonly cpu: Cpu,
    private readonly profile: ExecutionProfile,
    public policy: TieringPolicy,
  ) {}

  /** How often superblocks have run since the cache was last cleared. */
  get hits(): number {
    return this.cache?.shared.hits.reduce((total, each) => total + each, 0) ?? 0;
  }

  /**
   * The most cycles for the next run. Runs are short while a translation is unfinished, since each
   * begins with a slice of it. Otherwise their lengths vary, so that they do not all end in the same
   * loop of a periodic program.
   */
  get longestRun(): number {
    if (this.cache?.translating) return RUN_BETWEEN_SLICES;
    const chance = (Math.imul(this.cycles, GOLDEN_RATIO) >>> 0) / 2 ** 32;
    return Math.min(LONGEST_RUN, RUN_BETWEEN_SLICES + Math.floor(chance * 4 * LONGEST_RUN));
  }

  /**
   * Takes over from the interpreter, which is about to issue `bundle`, for fewer than `cycles` (at
   * most `longestRun`). Returns true if it stopped only because those were running out.
   */
  run(bundle: Bundle, cycles: number): boolean {
    const { cpu } = this;
    const { loop, control, pipeline } = cpu;
    this.inexactCycles = 1;
    const restartsLoop = !loop.active && control.has(CONTROL.TSR, TSR.SPLX);
    if (restartsLoop || loop.loop?.phase === 'interrupted') return false;
    const cache = (this.cache ??= new CodeCache(cpu, this.profile));
    this.checkWindowMiss(cache);
    cache.refresh();
    if (cache.translating) this.translate(cache);
    const { spill, result, clock } = cache.shared;
    const state = captureState(cpu, spill);
    if (state.pending.length > MAX_PENDING) return false;
    const entry = cache.exits.entry(state);

    const { cycles: start, instructions } = cpu;
    let left = cycles;
    clock[CLOCK.low] = control.timeStamp + left;
    clock[CLOCK.high] = (control.timeStamp + left) / 2 ** 32;
    clock[CLOCK.isCounting] = Number(control.counting);
    let exit = entry;
    for (let onward; (onward = this.nextEntry(cache, exit));) {
      cache.ports.begin(cpu.cycles + left);
      exit = cache.exits.all[cache.dispatcher.run(onward.id, left)];
      cpu.instructions += result[RESULT.instructions] >>> 0;
      cpu.cycles += left - result[RESULT.cyclesLeft];
      left = result[RESULT.cyclesLeft];
    }
    if (exit.kind === 'interpret') this.handedOver = { exit, slowPathCount: this.slowPathCount };
    const outOfCycles = exit.kind === 'outOfCycles';
    if (!outOfCycles && exit.kind !== 'wait' && (cache.isLinked(entry) || entry.visits < 0))
      this.backOffIfShort(entry, bundle, cpu.cycles - start);
    if (cpu.cycles === start) return outOfCycles;
    const passed = { cycles: cpu.cycles - start, instructions: cpu.instructions - instructions };
    this.cycles += passed.cycles;
    if (outOfCycles) noteHotLoop(cache, exit, passed, this.policy);
    if (exit.kind === 'interpret') this.inexactCycles = LONGEST_UNCHECKED_ITERATION;
    restoreState(cpu, exit.state, spill);
    if (exit.kind === 'indirect') {
      pipeline.pc = result[RESULT.target] >>> 0;
      cache.exits.rememberJump(exit, pipeline.pc);
    }
    const next = exit.kind === 'indirect' ? cpu.packets.recall(pipeline.pc) : undefined;
    cpu.atBranchTarget ||= exit.kind === 'wait' || (!!next && !!recordOf(next.bundle).wait);
    return outOfCycles;
  }

  /** Counts slow accesses and saturations, the usual reasons for which translated code has to leave. */
  private get slowPathCount(): number {
    return this.cpu.bus.transfers + this.profile.saturations.total;
  }

  /**
   * If a cycle was left to the interpreter for neither usual reason, it touched RAM outside the
   * window. A region that keeps doing so is translated again with the page tables.
   */
  private checkWindowMiss(cache: CodeCache): void {
    const { exit, slowPathCount } = this.handedOver ?? {};
    this.handedOver = undefined;
    if (
      exit?.origin &&
      slowPathCount === this.slowPathCount &&
      ++exit.windowMisses === WINDOW_MISSES_ALLOWED
    )
      cache.usePageTables(exit.origin);
  }

  /** The entry whose code is to run after an exit, if there is any. */
  private nextEntry(cache: CodeCache, exit: Exit): Exit | undefined {
    const superblocks = exit.kind === 'failed' ? exit.origin?.superblocks : undefined;
    if (superblocks?.countFailure(this.cycles))
      beginSuperblock(cache, superblocks.head, exit, this.policy);
    const entry = superblocks?.fallback ?? exit;
    return entry.kind === 'chain' && this.isReady(cache, entry) ? entry : undefined;
  }

  /** Whether an entry has code. One that has been reached often enough gets its translation begun. */
  private isReady(cache: CodeCache, entry: Exit): boolean {
    if (cache.isLinked(entry)) return true;
    if (entry.visits === 0) entry.since = this.cpu.cycles;
    if (entry.visits++ < this.policy.visits || cache.translating) return false;
    cache.begin(entry, regionAt(entry, this.policy));
    this.translate(cache);
    return cache.isLinked(entry);
  }

  private translate(cache: CodeCache): void {
    this.slices++;
    const untranslatable = cache.proceed(this.policy.slice);
    if (untranslatable) untranslatable.visits = -BACK_OFF;
  }

  /** Leaves code that keeps coming back at once, such as a polling loop, to the interpreter. */
  private backOffIfShort(entry: Exit, bundle: Bundle, cycles: number): void {
    entry.shortRuns = cycles < SHORTEST_PAYING_RUN ? entry.shortRuns + 1 : 0;
    if (entry.shortRuns < SHORT_RUNS_ALLOWED) return;
    entry.shortRuns = 0;
    recordOf(bundle).backOffUntil = bundle.runs + BACK_OFF;
  }
}
