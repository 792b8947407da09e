/**
 * Runs hot code as WebAssembly. Translated code only ever does whole cycles that touch plain RAM,
 * and stops short of the deadline, so whatever is special happens in the interpreter, on its own
 * cycle.
 */
import { B3 } from '../../cpu/abi.js';
import type { Bundle } from '../../cpu/bundle.js';
import { CONTROL, TSR } from '../../cpu/control-table.js';
import type { Cpu } from '../../cpu/cpu.js';
import { isWaitHead, recordOf } from '../bundle-record.js';
import type { ExecutionProfile } from '../profile/profile.js';
import type { Recorder } from '../recorder.js';
import { LONGEST_RUN, OUT_OF_CYCLES, passedBy } from './backend/calling-convention.js';
import { LONGEST_UNCHECKED_ITERATION } from './backend/region/unchecked-loop.js';
import { CLOCK, MAX_EXITS, MAX_PENDING, RESULT } from './ir/shared-memory.js';
import { settledAt, type State } from './ir/state.js';
import { CodeCache } from './runtime/code-cache.js';
import type { Exit } from './runtime/exit-table.js';
import { captureState, collectResults, restoreState } from './runtime/state-transfer.js';
import { beginSuperblock, noteHotLoop } from './runtime/superblock-job.js';
import type { TieringPolicy } from './runtime/tiering-policy.js';
import { countVisit, sampleBlock } from './runtime/tiers.js';

/** A run of fewer cycles than this costs more to start and end than to interpret. */
const SHORTEST_PAYING_RUN = 24;
/** The cycles to run between two slices of translation. */
const RUN_BETWEEN_SLICES = 20_000;
const GOLDEN_RATIO = 0x9e3779b9;
/** Short runs in a row after which an entry backs off. */
const SHORT_RUNS_ALLOWED = 32;
/** The bytes from a call's branch to its return address. */
const LONGEST_CALL = 128;
/** No counter for coverage can overflow in so many. */
const CYCLES_BETWEEN_COLLECTIONS = 2 ** 31;
const WINDOW_MISSES_ALLOWED = 4;
/** The visits to ignore before trying again, once code has proved too short or untranslatable. */
const BACK_OFF = 2000;

function isWaitAt({ packets }: Cpu, address: number): boolean {
  const packet = packets.known(address);
  return packet !== undefined && isWaitHead(packet.bundle);
}

/** Whether the link register points just past the branch that has landed. */
function looksCalled({ registers, trail, pipeline }: Cpu): boolean {
  return (
    (registers[B3] - trail.sourceOf(pipeline.pc)) >>> 0 <= LONGEST_CALL &&
    (registers[B3] | 0) !== (pipeline.pc | 0)
  );
}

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
  private recorder: Recorder | undefined;
  private nextCollection = CYCLES_BETWEEN_COLLECTIONS;
  /** The last exit to the interpreter, and the `slowPathCount` at that moment. */
  private handedOver: { exit: Exit; slowPathCount: number } | undefined;

  constructor(
    private readonly cpu: Cpu,
    private readonly profile: ExecutionProfile,
    public policy: TieringPolicy,
  ) {}

  record(recorder: Recorder | undefined): void {
    this.recorder = recorder;
    this.cache?.record(recorder);
  }

  private createCache(): CodeCache {
    this.cache = new CodeCache(this.cpu, this.profile);
    if (this.recorder) this.cache.record(this.recorder);
    return this.cache;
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
    const { loop, control, pipeline } = cpu;
    this.inexactCycles = 1;
    const restartsLoop = !loop.active && control.has(CONTROL.TSR, TSR.SPLX);
    if (restartsLoop || loop.loop?.phase === 'interrupted') return false;
    const cache = this.cache ?? this.createCache();
    this.checkWindowMiss(cache);
    cache.refresh();
    if (cache.translating) this.translate(cache);
    const { spill, result, clock } = cache.shared;
    const state = captureState(cpu, spill);
    if (state.pending.length > MAX_PENDING) return false;
    const entry = cache.exits.entry(state);
    if (entry.visits === 0) entry.isCalled ||= looksCalled(cpu);

    const { cycles: start, instructions } = cpu;
    let left = cycles;
    clock[CLOCK.low] = control.timeStamp + left;
    clock[CLOCK.high] = (control.timeStamp + left) / 2 ** 32;
    clock[CLOCK.isCounting] = Number(control.counting);
    result[RESULT.settledStateId] = cache.exits.stateIdOf(settledAt(0, state.amr));
    const { caches, calls } = cache.shared.instruments;
    caches?.begin();
    if (!state.loop) calls?.reach(state.pc);
    let exit = entry;
    let flags = 0;
    for (let onward; flags !== OUT_OF_CYCLES && (onward = this.nextEntry(cache, exit));) {
      const before = cpu.cycles;
      cache.host.begin(left);
      const outcome = cache.dispatcher.run(onward.id, left);
      flags = outcome < 0 ? 0 : outcome & -MAX_EXITS;
      exit =
        outcome < 0
          ? this.arrival(cache, settledAt((outcome << 1) >>> 0, state.amr))
          : cache.exits.all[outcome - flags];
      const lacking = passedBy(exit.counterChange);
      cpu.instructions += result[RESULT.instructions] + lacking.instructions;
      const spent = left - result[RESULT.cyclesLeft] + lacking.cycles;
      cpu.cycles = before + spent;
      left -= spent;
      if (cache.host.isDisturbed || (outcome < 0 && isWaitAt(cpu, exit.state.pc))) break;
    }
    caches?.end();
    if (exit.kind === 'interpret') this.handedOver = { exit, slowPathCount: this.slowPathCount };
    const outOfCycles = exit.kind === 'outOfCycles' || flags === OUT_OF_CYCLES;
    if (!outOfCycles && exit.kind !== 'wait' && (cache.isLinked(entry) || entry.visits < 0))
      this.backOffIfShort(entry, bundle, cpu.cycles - start);
    if (cpu.cycles === start) return outOfCycles;
    const passed = { cycles: cpu.cycles - start, instructions: cpu.instructions - instructions };
    this.cycles += passed.cycles;
    if (this.cycles > this.nextCollection) {
      this.nextCollection += CYCLES_BETWEEN_COLLECTIONS;
      cache.counters.collect();
    }
    if (flags === OUT_OF_CYCLES) sampleBlock(cache, exit, passed.cycles, this.policy);
    // A superblock counts nothing, and reports nothing.
    else if (outOfCycles && !this.recorder && !caches)
      noteHotLoop(cache, exit, passed, this.policy);
    if (exit.kind === 'interpret' && !exit.stored) this.inexactCycles = LONGEST_UNCHECKED_ITERATION;
    if (exit.stored?.length) collectResults(exit.stored, cpu.bus.arena.view, spill);
    restoreState(cpu, exit.state, spill);
    if (exit.kind === 'indirect') {
      pipeline.pc = result[RESULT.target] >>> 0;
      this.noteJump(cache, exit, pipeline.pc);
    }
    cpu.atBranchTarget ||=
      exit.kind === 'wait' ||
      exit.kind === 'indirect' ||
      (exit.kind === 'chain' && isWaitAt(cpu, pipeline.pc));
    return outOfCycles;
  }

  /** The entry for an address that the jump cache did not know. */
  private arrival({ exits }: CodeCache, state: State): Exit {
    exits.rememberJump(state, exits.stateIdOf(state), state.pc);
    return exits.entry(state);
  }

  private noteJump(cache: CodeCache, { origin, state, stateId }: Exit, target: number): void {
    const { exits } = cache;
    const procedure = origin?.rootOf;
    exits.rememberJump(state, stateId, target);
    if (stateId > 0 || !procedure) return;
    this.profile.branchTargets.note(this.cpu.trail.sourceOf(target), target);
    procedure.family.isIncomplete = true;
    const entry = exits.entry({ ...state, pc: target, freshA: 0, freshB: 0 });
    if (!cache.isLinked(entry) && !looksCalled(this.cpu)) entry.missingFrom = procedure;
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
      !exit.stored &&
      !this.cpu.bus.caches &&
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

  /** Leaves code that keeps coming back at once, such as a polling loop, to the interpreter. */
  private backOffIfShort(entry: Exit, bundle: Bundle, cycles: number): void {
    entry.shortRuns = cycles < SHORTEST_PAYING_RUN ? entry.shortRuns + 1 : 0;
    if (entry.shortRuns < SHORT_RUNS_ALLOWED) return;
    entry.shortRuns = 0;
    recordOf(bundle).backOffUntil = bundle.runs + BACK_OFF;
  }
}
