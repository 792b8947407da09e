/**
 * Runs hot code as WebAssembly. Translated code only ever does whole cycles that touch plain RAM,
 * and stops short of the deadline, so whatever is special happens in the interpreter, on its own
 * cycle.
 */
import type { Bundle } from '../../cpu/bundle.js';
import { CONTROL, TSR } from '../../cpu/control-table.js';
import type { Cpu } from '../../cpu/cpu.js';
import { isWaitHead, recordOf } from '../bundle-record.js';
import { returnAddressOf } from '../profile/branch-targets.js';
import type { ExecutionProfile } from '../profile/profile.js';
import type { Recorder } from '../recorder.js';
import { CYCLE_EXIT, LONGEST_RUN, OUT_OF_CYCLES } from './backend/calling-convention.js';
import { LONGEST_UNCHECKED_ITERATION } from './backend/region/unchecked-loop.js';
import type { CycleExits } from './baseline/cycle-exits.js';
import { CLOCK, MAX_EXITS, MAX_PENDING, RESULT } from './ir/shared-memory.js';
import { settledAt } from './ir/state.js';
import { CodeCache } from './runtime/code-cache.js';
import type { Exit } from './runtime/exit.js';
import { sampleBlock, sampleRegion } from './runtime/sampling.js';
import { captureState, restoreLoop, restoreState } from './runtime/state-transfer.js';
import { beginSuperblock, noteHotLoop } from './runtime/superblock-job.js';
import type { TieringPolicy } from './runtime/tiering-policy.js';
import { countVisit, noteJump } from './runtime/tiers.js';

/** A run of fewer cycles than this costs more to start and end than to interpret. */
const SHORTEST_PAYING_RUN = 12;
/** The cycles to run between two slices of translation. */
const RUN_BETWEEN_SLICES = 20_000;
const GOLDEN_RATIO = 0x9e3779b9;
/** Short runs in a row after which an entry backs off. */
const SHORT_RUNS_ALLOWED = 32;
/** No counter for coverage can overflow in so many. */
const CYCLES_BETWEEN_COLLECTIONS = 2 ** 31;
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
  private cache: CodeCache | undefined = undefined;
  private recorder: Recorder | undefined = undefined;
  private nextCollection = CYCLES_BETWEEN_COLLECTIONS;
  /** Whether the last run ended before a baseline block, for lack of cycles. */
  private endedBeforeBlock = false;
  /** The last exit from a region to the interpreter, and the `slowPathCount` at that moment. */
  private handedOver: Exit | undefined = undefined;
  private slowPathsBefore = 0;

  constructor(
    private readonly cpu: Cpu,
    private readonly profile: ExecutionProfile,
    public policy: TieringPolicy,
  ) {}

  record(recorder: Recorder | undefined): void {
    this.recorder = recorder;
    this.cache?.record(recorder);
  }

  /** How often superblocks have run. */
  get hits(): number {
    return this.cache?.hits ?? 0;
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
    const { loop, control } = cpu;
    this.inexactCycles = 1;
    // SPLX disagrees with the loop buffer as a loop restarts, or once a debugger has written it.
    if (loop.active !== control.has(CONTROL.TSR, TSR.SPLX) || loop.loop?.phase === 'interrupted')
      return false;
    const cache = this.cache ?? this.createCache();
    this.checkWindowMiss(cache);
    cache.refresh();
    if (cache.translating) this.translate(cache);
    const state = captureState(cpu, cache.shared.spill);
    if (state.pending.length > MAX_PENDING) return false;
    const entry = cache.exits.entry(state);
    if (entry.visits === 0 && !cache.isLinked(entry))
      entry.isCalled ||= returnAddressOf(cpu) !== undefined;

    const { cycles: start, instructions } = cpu;
    const exit = this.execute(cache, entry, cycles);
    const passed = cpu.cycles - start;
    const outOfCycles =
      this.endedBeforeBlock ||
      exit?.kind === 'outOfCycles' ||
      exit?.kind === 'outOfCyclesAfterLoop';
    if (passed >= SHORTEST_PAYING_RUN) recordOf(bundle).shortRuns = 0;
    else if (!outOfCycles && exit?.kind !== 'wait' && (cache.isLinked(entry) || entry.visits < 0))
      this.countShortRun(bundle);
    if (passed === 0) return outOfCycles;
    this.cycles += passed;
    if (this.cycles > this.nextCollection) {
      this.nextCollection += CYCLES_BETWEEN_COLLECTIONS;
      cache.counters.collect();
    }
    if (exit && outOfCycles) this.sample(cache, exit, passed, cpu.instructions - instructions);
    if (exit) this.leave(cache, exit);
    return outOfCycles;
  }

  private sample(cache: CodeCache, exit: Exit, cycles: number, instructions: number): void {
    if (this.endedBeforeBlock) return sampleBlock(cache, exit, cycles, this.policy);
    sampleRegion(cache, exit, cycles, this.policy);
    // A superblock counts nothing, and reports nothing.
    if (exit.kind === 'outOfCycles' && !this.recorder && !this.cpu.bus.caches)
      noteHotLoop(cache, exit, { cycles, instructions }, this.policy);
  }

  private createCache(): CodeCache {
    this.cache = new CodeCache(this.cpu, this.profile);
    if (this.recorder) this.cache.record(this.recorder);
    return this.cache;
  }

  /** Runs code for as long as there is any, and gives the exit at which that ends, unless the CPU has its state already. */
  private execute(cache: CodeCache, entry: Exit, cycles: number): Exit | undefined {
    const { cpu } = this;
    const { control } = cpu;
    const { exits, host } = cache;
    const { result, clock, instruments } = cache.shared;
    const { amr } = entry.state;
    const end = cpu.cycles + cycles;
    clock[CLOCK.isCounting] = Number(control.counting);
    clock[CLOCK.low] = control.timeStamp + cycles;
    clock[CLOCK.high] = (control.timeStamp + cycles) / 2 ** 32;
    result[RESULT.settledStateId] = exits.settledStateId(amr);
    result[RESULT.lacksPrivilege] = Number(control.userMode || cpu.interrupts.state.external);
    instruments.caches?.begin();
    this.endedBeforeBlock = false;
    let exit: Exit | undefined = entry;
    for (let onward; (onward = this.nextEntry(cache, exit));) {
      host.begin(end);
      const outcome = cache.dispatcher.run(onward.id, end - cpu.cycles);
      cpu.instructions += result[RESULT.instructions];
      cpu.cycles = end - result[RESULT.cyclesLeft];
      if (outcome >= CYCLE_EXIT) {
        this.leaveWithinBlock(exits.cycleExits, outcome);
        // Once what has disturbed it is seen to, code can go on from here.
        cpu.atBranchTarget ||= host.isDisturbed;
        exit = undefined;
        break;
      }
      exit =
        outcome < 0
          ? this.arrival(cache, (outcome << 1) >>> 0, amr)
          : exits.all[outcome % MAX_EXITS];
      this.endedBeforeBlock = outcome > 0 && (outcome & OUT_OF_CYCLES) !== 0;
      if (
        this.endedBeforeBlock ||
        host.isDisturbed ||
        (outcome < 0 && this.isWaitAt(exit.state.pc))
      )
        break;
    }
    instruments.caches?.end();
    return exit;
  }

  /** Gives the CPU the state of an exit. */
  private leave(cache: CodeCache, exit: Exit): void {
    const { cpu } = this;
    const { spill, result } = cache.shared;
    const { kind } = exit;
    restoreState(cpu, exit.state, spill);
    if (kind === 'interpret') {
      this.inexactCycles = LONGEST_UNCHECKED_ITERATION;
      this.handedOver = cpu.bus.caches ? undefined : exit;
      this.slowPathsBefore = this.slowPathCount;
    } else if (kind === 'indirect') {
      cpu.pipeline.pc = result[RESULT.target] >>> 0;
      noteJump(cache, exit);
    }
    cpu.atBranchTarget ||=
      kind === 'wait' || kind === 'indirect' || (kind === 'chain' && this.isWaitAt(exit.state.pc));
  }

  private leaveWithinBlock(exits: CycleExits, outcome: number): void {
    const { cpu } = this;
    const { cycles, instructions } = exits.passedAt(outcome);
    cpu.cycles += cycles;
    cpu.instructions += instructions;
    exits.restore(outcome, cpu.pipeline);
    restoreLoop(cpu);
  }

  private isWaitAt(address: number): boolean {
    const packet = this.cpu.packets.recall(address);
    return packet !== undefined && isWaitHead(packet.bundle);
  }

  /** The entry for an address that the jump cache did not know. */
  private arrival({ exits }: CodeCache, pc: number, amr: number): Exit {
    const state = settledAt(pc, amr);
    exits.rememberJump(state, exits.settledStateId(amr), pc);
    return exits.entry(state);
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
    const exit = this.handedOver;
    this.handedOver = undefined;
    if (
      exit?.origin &&
      this.slowPathsBefore === this.slowPathCount &&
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
    if (cache.translating) return false;
    countVisit(cache, entry, this.policy);
    if (cache.translating) this.translate(cache);
    return cache.isLinked(entry);
  }

  private translate(cache: CodeCache): void {
    this.slices++;
    const untranslatable = cache.proceed(this.policy.slice);
    if (untranslatable) untranslatable.visits = -BACK_OFF;
  }

  /** Leaves code that keeps coming back at once to the interpreter. */
  private countShortRun(bundle: Bundle): void {
    const record = recordOf(bundle);
    // The cause may soon pass, so the first pauses are short.
    if (++record.shortRuns % SHORT_RUNS_ALLOWED === 0)
      record.backOffUntil = bundle.runs + Math.min(BACK_OFF, 4 * record.shortRuns);
  }
}
