/**
 * Executes a CPU. The interpreter runs it, and hands hot code to the translator and busy waits to the
 * skipper. Where a run is cut, and which of the three has run a cycle, changes no result.
 */
import { Fault } from '../bus/fault.js';
import type { Bundle } from '../cpu/bundle.js';
import { CONTROL, EFR } from '../cpu/control-table.js';
import type { Cpu } from '../cpu/cpu.js';
import { recordOf } from './bundle-record.js';
import { Skipper } from './busy-wait/skipper.js';
import { Interpreter, NEVER } from './interpreter/interpreter.js';
import { ExecutionProfile } from './profile/profile.js';
import type { Recorder } from './recorder.js';
import { WHEN_HOT, type TieringPolicy } from './translator/runtime/tiering-policy.js';
import { Translator } from './translator/translator.js';

export const ENGINES = ['translate', 'interpret'] as const;
export type EngineName = (typeof ENGINES)[number];

/** Effort is host time, counted in interpreted cycles. This is the translated cycles in one unit of it. */
const TRANSLATED_PER_EFFORT = 64;
const EFFORT_PER_TRANSLATION_SLICE = 20_000;
/** The cycles by which a stall may delay the first packet of a loop. */
const LONGEST_STALL = 1;
/** How far translated code runs before a search for a busy wait. */
const SEARCH_LEAD = 1200;

export class Engine {
  translator: Translator | undefined = undefined;
  private readonly skipper: Skipper | undefined = undefined;
  private readonly profile = new ExecutionProfile();
  private readonly interpreter: Interpreter;
  /** A run may not end for lack of effort before this cycle: see `Translator.inexactCycles`. */
  private earliestEnd = 0;
  /** Up to this cycle a wait's loop is to run, since the skipper has just left it. */
  private waitResumesAfter = -1;

  constructor(
    private readonly cpu: Cpu,
    name: EngineName,
  ) {
    this.interpreter = new Interpreter(cpu, this.profile);
    if (name === 'interpret') return;
    this.translateWith(WHEN_HOT);
    this.skipper = new Skipper(cpu, this.interpreter, this.profile, (earliestEnd) => {
      this.earliestEnd = Math.max(this.earliestEnd, earliestEnd);
      this.waitResumesAfter = cpu.cycles + LONGEST_STALL;
    });
  }

  translateWith(policy: TieringPolicy): Translator {
    this.translator = new Translator(this.cpu, this.profile, policy);
    this.translator.record(this.interpreter.recorder);
    return this.translator;
  }

  /** Starts recording, or with no recorder stops. Only then has the last one been told everything. */
  record(recorder: Recorder | undefined): void {
    this.cpu.endSkippedWait();
    this.interpreter.recorder = recorder;
    this.translator?.record(recorder);
  }

  /** What is left of the last run's effort. */
  get effort(): number {
    return this.interpreter.effort;
  }

  /** The cycles of busy waits that were passed over. */
  get skippedCycles(): number {
    return this.skipper?.skipped ?? 0;
  }

  /** Call before the CPU's state is read, since during a skipped wait only its cycle count moves. */
  catchUp(): void {
    this.skipper?.catchUp();
  }

  /**
   * Runs until the cycle count reaches `deadline` or something yields; a dormant CPU skips there.
   * It also ends after about as long as `effort` interpreted cycles take. Returns true if the
   * watcher stopped it, and a fault that no handler takes, with the faulting cycle undone.
   */
  run(deadline: number, effort: number): boolean | Fault {
    const { cpu, interpreter } = this;
    interpreter.effort = effort;
    if (cpu.dormant) {
      cpu.cycles = deadline;
      return false;
    }
    interpreter.yielded = interpreter.stopped = false;
    this.earliestEnd = 0;
    this.waitResumesAfter = -1;
    cpu.executing = true;
    try {
      return this.runTo(deadline);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      cpu.pipeline.annul();
      if (!error.ierr || !cpu.interrupts.exceptionsEnabled) return error;
      cpu.control.merge(CONTROL.IERR, error.ierr, -1);
      cpu.interrupts.takeException(EFR.IXF);
      return false;
    } finally {
      cpu.executing = false;
    }
  }

  private runTo(deadline: number): boolean {
    const { cpu, interpreter } = this;
    // A tracer has to see every cycle.
    let translator = cpu.tracer ? undefined : this.translator;
    // The skipper knows nothing of the caches.
    const skipper = cpu.tracer || cpu.bus.caches ? undefined : this.skipper;
    if (cpu.tracer) cpu.endSkippedWait();
    while (cpu.cycles < deadline && !interpreter.yielded && !cpu.dormant) {
      if (skipper?.pass(deadline)) {
        if (interpreter.effort <= 0 && cpu.cycles >= this.earliestEnd) break;
        continue;
      }
      const effort = Math.max(interpreter.effort, this.earliestEnd - cpu.cycles);
      if (effort <= 0) break;
      const overdrawn = effort > interpreter.effort;
      if (overdrawn) translator = undefined;
      let { quiet } = cpu.interrupts;
      if (!quiet) {
        if (interpreter.takeInterrupt()) return true;
        quiet = cpu.interrupts.quiet;
      }
      const { cycles } = cpu;
      const goesOn = !cpu.pipeline.asleep && !cpu.watcher.everyIssue;
      const inBulk = quiet && goesOn;
      const policy = inBulk ? translator?.policy : undefined;
      interpreter.hotRuns = policy && cycles >= policy.warmUp ? policy.runs : NEVER;
      interpreter.hotKernelRuns = policy?.kernelRuns ?? NEVER;
      interpreter.waitsAfter = inBulk && skipper && !overdrawn ? this.waitResumesAfter : Infinity;
      const budget = goesOn ? Math.min(deadline - cycles, effort, 0x10000) : 1;
      if (interpreter.run(budget, !quiet)) return true;
      this.spend(cpu.cycles - cycles);
      if (this.handOver(translator, deadline)) translator = undefined;
      if (interpreter.stopped) return true;
    }
    return false;
  }

  /** Gives the bundle at which the interpreter broke off to the skipper or the translator. True if the translator has done all it can. */
  private handOver(translator: Translator | undefined, deadline: number): boolean {
    const { cpu, skipper, interpreter } = this;
    const bundle = interpreter.arrivedAt;
    if (!bundle) return false;
    const { cycles } = cpu;
    const { wait } = recordOf(bundle);
    const maySkip = skipper !== undefined && cycles > interpreter.waitsAfter;
    if (maySkip && wait) {
      skipper.enter(bundle, wait, deadline);
    } else if (maySkip && translator && skipper.untilSearch <= 0) {
      // Just after an event a loop stops waiting, so the search is made some way on.
      if (deadline - cycles < 2 * SEARCH_LEAD)
        return !this.runTranslated(translator, bundle, deadline);
      if (!this.runTranslated(translator, bundle, cycles + SEARCH_LEAD) || cpu.cycles === cycles)
        skipper.search(deadline);
    } else {
      return translator !== undefined && !this.runTranslated(translator, bundle, deadline);
    }
    // The stall bits of the cycle before are gone, as they are after translated code.
    this.earliestEnd = Math.max(this.earliestEnd, cpu.cycles + 1);
    return false;
  }

  private spend(effort: number): void {
    this.interpreter.effort -= effort;
    if (this.skipper) this.skipper.untilSearch -= effort;
  }

  /** False if the deadline is now so near that the rest is the interpreter's. */
  private runTranslated(translator: Translator, bundle: Bundle, deadline: number): boolean {
    const { cpu, interpreter } = this;
    const { cycles } = cpu;
    const affordable = Math.min(
      Math.max(1, interpreter.effort) * TRANSLATED_PER_EFFORT,
      translator.longestRun,
    );
    const { slices } = translator;
    const outOfCycles = translator.run(bundle, Math.min(deadline - cycles, affordable));
    this.spend(Math.ceil((cpu.cycles - cycles) / TRANSLATED_PER_EFFORT));
    interpreter.effort -= (translator.slices - slices) * EFFORT_PER_TRANSLATION_SLICE;
    this.earliestEnd = Math.max(this.earliestEnd, cpu.cycles + translator.inexactCycles);
    if (!outOfCycles) return true;
    if (deadline - cycles <= affordable || cpu.cycles === cycles) return false;
    cpu.atBranchTarget = true;
    return true;
  }
}
