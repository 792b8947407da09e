import { Fault } from '../../fault.js';
import type { Bundle } from '../bundle.js';
import type { Engine, Skipper } from '../busy-wait/skipper.js';
import { CONTROL, EFR } from '../control-table.js';
import type { Cpu } from '../cpu.js';
import { BLANK_BLOCK, type Packet } from '../packet.js';
import type { Tracer } from '../tracer.js';
import type { Translator } from '../translator/translator.js';
import { NOBODY, type Watcher } from '../watcher.js';
import { commonCycles, type CommonCycles, type Pace } from './common-cycles.js';
import { check, stopsBefore } from './objections.js';

/** Translated cycles that take about as long as one interpreted cycle. */
const TRANSLATED_PER_EFFORT = 64;
/** And the interpreted cycles that take as long as a piece of translation, or as new code. */
const EFFORT_PER_PIECE = 20_000;
const EFFORT_PER_DECODING = 250;
const NEVER = 2 ** 30;
/** The cycles between two looks at whether the skipper's attempt has failed. */
const PIECE = 128;
/** The cycles by which a stall may delay a turn's first packet. */
const LONGEST_STALL = 1;
/** How far translated code runs before a search for a loop that waits. */
const SEARCH_LEAD = 1200;

/** Runs the CPU a cycle at a time. Where a run is cut changes neither results nor cycle counts. */
export class Interpreter implements Pace, Engine {
  watcher = NOBODY;
  tracer: Tracer | undefined = undefined;
  /** True while a cycle is in progress, so that a bus access knows that an instruction made it. */
  running = false;
  /** Takes hot code off the interpreter's hands, if there is one. */
  translator: Translator | undefined = undefined;
  /** Passes over busy-wait loops, if there is one. */
  skipper: Skipper | undefined = undefined;
  /** Control has just come to a place where translated code may begin. */
  arrived = false;
  /** What is left of the last run's effort. */
  effort = 0;
  /** The bundle at which the last cycles broke off, since it is hot, a loop that waits, or the `goal`. */
  arrivedAt: Bundle | undefined = undefined;
  /** The address, signed, at which they are to break off, in place of the others. */
  private goal: number | undefined = undefined;
  /** The watcher has stopped the run, in the middle of the skipper's work. */
  private stopped = false;
  /** A run may not end for lack of effort before this cycle: see `Translator.inexactCycles`. */
  private earliestEnd = 0;
  private yielded = false;
  /** Cycles that may still run before the CPU looks up from its work. */
  budget = 0;
  /** How often a bundle must have run to be offered. */
  private hot = NEVER;
  /** Whether a loop that waits is the skipper's just now. */
  private minds = false;
  /** Up to this cycle a turn is to run, since the skipper has let its wait go. */
  private released = -1;

  private readonly common: CommonCycles;

  constructor(private readonly cpu: Cpu) {
    this.common = commonCycles(cpu, this);
  }

  /** Returns from `run` after the current cycle. */
  yield(): void {
    this.yielded = true;
    this.budget = 0;
  }

  /** Looks for an interrupt after the current cycle, since one may now be due. */
  reconsider(): void {
    this.budget = 0;
  }

  /**
   * Runs until the cycle count reaches `deadline` or something yields; a dormant CPU skips there.
   * It also ends after about as long as `effort` interpreted cycles take. Returns true if the
   * watcher stopped it, and a fault that no handler takes, with the faulting cycle undone.
   */
  run(deadline: number, effort: number): boolean | Fault {
    const { cpu } = this;
    const { pipeline, interrupts } = cpu;
    this.effort = effort;
    if (cpu.dormant) {
      cpu.cycles = deadline;
      return false;
    }
    this.yielded = this.stopped = false;
    this.earliestEnd = 0;
    this.released = -1;
    this.running = true;
    try {
      let translator = this.tracer ? undefined : this.translator;
      const skipper = this.tracer ? undefined : this.skipper;
      if (this.tracer) cpu.disturb();
      while (cpu.cycles < deadline && !this.yielded && !cpu.dormant) {
        if (skipper?.pass(deadline)) {
          if (this.effort <= 0 && cpu.cycles >= this.earliestEnd) break;
          continue;
        }
        const effort = Math.max(this.effort, this.earliestEnd - cpu.cycles);
        if (effort <= 0) break;
        if (effort > this.effort) translator = undefined;
        const { quiet } = interrupts;
        if (!quiet && this.turnToHandler()) return true;
        const { cycles } = cpu;
        const calm = quiet && !pipeline.asleep && !this.watcher.everyIssue;
        this.budget = calm ? Math.min(deadline - cycles, effort, 0x10000) | 0 : 1;
        this.hot = calm && translator ? translator.eagerness.runs : NEVER;
        this.minds = calm && skipper !== undefined && effort <= this.effort;
        this.arrivedAt = undefined;
        if (this.runCycles(!quiet)) return true;
        this.spend(cpu.cycles - cycles);
        if (this.handOver(translator, deadline)) translator = undefined;
        if (this.stopped) return true;
      }
      return false;
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      pipeline.annul();
      if (!error.ierr || !interrupts.exceptionsEnabled) return error;
      cpu.control.merge(CONTROL.IERR, error.ierr, -1);
      interrupts.takeException(EFR.IXF);
      return false;
    } finally {
      this.running = false;
    }
  }

  /** Gives the bundle that it broke off at to the skipper or the translator. True if that one has done all it can. */
  private handOver(translator: Translator | undefined, deadline: number): boolean {
    const { arrivedAt: bundle, skipper } = this;
    const minds = this.minds && this.cpu.cycles > this.released;
    if (!bundle) return false;
    const searches = minds && skipper !== undefined && skipper.untilSearch <= 0;
    if (skipper && minds && bundle.wait) {
      skipper.enter(bundle, bundle.wait, deadline);
    } else if (searches && translator) {
      // Just after an event a loop stops waiting, so the search is made some way on.
      const { cycles } = this.cpu;
      const start = cycles + SEARCH_LEAD;
      if (deadline - cycles < 2 * SEARCH_LEAD) return !this.offer(translator, bundle, deadline);
      if (!this.offer(translator, bundle, start) || this.cpu.cycles === cycles)
        skipper.search(deadline);
    } else {
      return translator !== undefined && !this.offer(translator, bundle, deadline);
    }
    // The stall bits of the cycle before are gone, as they are after translated code.
    this.earliestEnd = Math.max(this.earliestEnd, this.cpu.cycles + 1);
    return false;
  }

  private spend(effort: number): void {
    this.effort -= effort;
    if (this.skipper) this.skipper.untilSearch -= effort;
  }

  /** False if the deadline is now so near that the rest is the interpreter's. */
  private offer(translator: Translator, bundle: Bundle, deadline: number): boolean {
    const { cpu } = this;
    const { cycles } = cpu;
    const affordable = Math.min(
      Math.max(1, this.effort) * TRANSLATED_PER_EFFORT,
      translator.longestRun,
    );
    const { pieces } = translator;
    const spent = translator.run(bundle, Math.min(deadline - cycles, affordable));
    this.spend(Math.ceil((cpu.cycles - cycles) / TRANSLATED_PER_EFFORT));
    this.effort -= (translator.pieces - pieces) * EFFORT_PER_PIECE;
    this.earliestEnd = Math.max(this.earliestEnd, cpu.cycles + translator.inexactCycles);
    if (!spent) return true;
    if (deadline - cycles <= affordable || cpu.cycles === cycles) return false;
    this.arrived = true;
    return true;
  }

  /** Uses up the budget, but breaks off to offer a hot bundle. True if the watcher stopped it. */
  private runCycles(interruptPending: boolean): boolean {
    const { cpu, tracer, common } = this;
    const { pipeline, packets, loop: buffer } = cpu;
    const { epoch, everyIssue } = this.watcher;
    const alone = tracer === undefined && !everyIssue && !pipeline.asleep && !interruptPending;
    for (; this.budget > 0; this.budget--, cpu.cycles++) {
      if (alone) {
        if (buffer.loop === undefined) {
          if (common.runPlain(epoch)) return false;
        } else if (buffer.cruising && common.runKernel(buffer.loop, epoch)) {
          return false;
        }
      }
      const { loop } = buffer;
      const fetches =
        pipeline.idle === 0 && !pipeline.asleep && (loop === undefined || loop.fetching);
      const packet = fetches ? (packets.recall(pipeline.pc | 0) ?? this.fetch()) : undefined;
      const bundle = buffer.gather(packet);
      if (bundle === undefined) {
        pipeline.setFresh(0, 0, 0);
      } else {
        // A stall freezes everything but time.
        if (pipeline.stall(bundle)) continue;
        if (this.arrived && this.offers(bundle)) return false;
        if (everyIssue || bundle.unwatchedIn !== epoch) {
          if (stopsBefore(this.watcher, bundle, packet)) return true;
          if (bundle.unwatchedIn !== epoch) cpu.bus.monitor?.spoil();
        }
      }
      if (packet !== undefined || loop?.loading === true || (bundle?.unitsTwice ?? 0) !== 0)
        check(cpu, bundle, packet);
      if (bundle !== undefined) {
        tracer?.issuing(bundle, packet);
        common.issue(bundle, tracer === undefined ? buffer.sampled(packet) : -1);
      }
      if (packet !== undefined) {
        pipeline.pc = packet.next;
        pipeline.idle = packet.idle;
      } else if (pipeline.idle > 0) {
        pipeline.idle--;
      }
      buffer.advance(packet, interruptPending && pipeline.branchShadow <= 1);
      tracer?.retiring?.();
      pipeline.retire();
      if (packet?.blank && alone) this.passZeros(packet);
    }
    return false;
  }

  /** Takes the NOPs that follow one in its block at a stroke. */
  private passZeros({ next }: Packet): void {
    const { cpu, watcher } = this;
    const { pipeline } = cpu;
    if (pipeline.pc !== next || !pipeline.drained || cpu.loop.active || cpu.packets.onFetch) return;
    const most = Math.min(this.budget - 1, (-next & (BLANK_BLOCK - 1)) / 4);
    let count = 0;
    while (count < most && !watcher.watches(next + 4 * count)) count++;
    pipeline.pc = (next + 4 * count) >>> 0;
    cpu.cycles += count;
    cpu.instructions += count;
    this.budget -= count;
  }

  private fetch(): Packet {
    const { packets, pipeline } = this.cpu;
    const { decodings } = packets;
    const packet = packets.get(pipeline.pc);
    if (packets.decodings !== decodings) {
      this.effort -= EFFORT_PER_DECODING;
      this.reconsider();
    }
    return packet;
  }

  offers(bundle: Bundle): boolean {
    const { hot } = this;
    this.arrived = false;
    const breaks =
      this.goal === undefined
        ? (bundle.wait !== undefined && this.minds && this.cpu.cycles > this.released) ||
          (hot !== NEVER && bundle.runs >= hot && bundle.runs >= bundle.restsUntil)
        : this.goal === (this.cpu.pipeline.pc | 0);
    if (breaks) this.arrivedAt = bundle;
    return breaks;
  }

  release(earliestEnd: number): void {
    this.earliestEnd = Math.max(this.earliestEnd, earliestEnd);
    this.released = this.cpu.cycles + LONGEST_STALL;
    this.arrived = true;
  }

  runTo(address: number, limit: number, tracer?: Tracer): boolean {
    const { cpu } = this;
    this.goal = address | 0;
    this.arrivedAt = undefined;
    this.tracer = tracer;
    try {
      while (cpu.cycles < limit && !this.arrivedAt && !this.yielded && !this.stopped) {
        if (!cpu.interrupts.quiet || cpu.pipeline.asleep || cpu.bus.monitor?.spoilt) break;
        this.budget = Math.min(limit - cpu.cycles, PIECE) | 0;
        this.stopped = this.runCycles(false);
      }
      return this.arrivedAt !== undefined && !this.yielded;
    } finally {
      this.goal = this.tracer = undefined;
    }
  }

  replayTo(cycle: number, unwatched: Watcher): void {
    const { cpu, watcher, tracer, running, budget, hot, minds } = this;
    this.watcher = unwatched;
    this.tracer = undefined;
    this.running = true;
    this.hot = NEVER;
    this.minds = false;
    while (cpu.cycles < cycle) {
      this.budget = (cycle - cpu.cycles) | 0;
      this.runCycles(false);
    }
    this.watcher = watcher;
    this.tracer = tracer;
    this.running = running;
    this.budget = budget;
    this.hot = hot;
    this.minds = minds;
  }

  /** Takes an exception or interrupt if one can be taken now. True if the watcher objects. */
  private turnToHandler(): boolean {
    const { interrupts } = this.cpu;
    const exception = interrupts.dueException;
    if (exception) {
      interrupts.takeException(exception);
    } else if (!interrupts.blocked) {
      if (this.watcher.beforeInterrupt()) return true;
      interrupts.takeInterrupt(interrupts.pending);
    }
    return false;
  }
}
