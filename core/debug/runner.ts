/** Runs a target in slices, forwards or backwards, from a resume to its stop. */
import { Fault } from '../bus/fault.js';
import type { Pause } from '../machine.js';
import { UserError } from '../util/errors.js';
import type { History } from './history/history.js';
import { ReverseRun } from './history/reverse-run.js';
import { ReverseSearch } from './history/reverse-search.js';
import type { TargetParts } from './parts.js';
import { CYCLES_TO_NEXT_ISSUE } from './run-control.js';
import type { Stop, StopCause } from './stop.js';

/**
 * - `more`: call `advance` again.
 * - `idle`: the CPU sleeps, is in reset or has no clock, and nothing inside the device will wake it.
 * - `waiting`: the program waits for console input, or the device for a frame or for samples.
 * - `stopped`: the device is halted, and `lastStop` says why.
 */
export type Progress = 'more' | 'idle' | 'waiting' | 'stopped';

/**
 * Several runs that clients see as one, such as a step through the source. It yields each run, is
 * told why that stopped, and returns the stop to report. Another stop ends it early.
 */
export type Plan = Generator<Run, StopCause | undefined, StopCause>;

/** Looks at the device now and then, as it runs forwards. */
export interface Sampler {
  /** The cycle at which a slice is to end, for the next look. */
  readonly due: number;
  poll(): void;
}

export interface Run {
  backwards: boolean;
  mode: 'continue' | 'step';
}

/** The methods that `Target` forwards here are documented there. */
export class Runner {
  running = false;
  lastStop: Stop;
  /** Whether the last slice ended between two cycles, and not at a stop within one. */
  betweenCycles = false;
  sampler: Sampler | undefined;

  private stepping = false;
  private halting = false;
  private plan: Plan | undefined;
  /** Set while the device runs backwards. */
  private reverseRun: ReverseRun | undefined;

  /** `settle` acts on what a debugger has written, as the device is about to run. */
  constructor(
    private readonly parts: TargetParts,
    private readonly settle: () => void,
  ) {
    const { breakpoints, control, inferiorCalls } = parts;
    this.lastStop = { reason: 'halt', pc: inferiorCalls.pc, cycles: 0 };
    breakpoints.onWatchHit = (hit) =>
      this.reverseRun ? this.reverseRun.search.watchHit(hit) : control.queue(hit);
  }

  get runsBackwards(): boolean {
    return this.reverseRun !== undefined;
  }

  resume(mode: Run['mode']): void {
    this.endReverseRun();
    this.endPlan();
    this.beginForwards(mode);
    if (!this.running) this.start();
  }

  reverse(mode: Run['mode']): void {
    this.requireHistory();
    this.halt();
    this.beginBackwards(mode);
    this.start();
  }

  follow(plan: Plan): void {
    this.halt();
    this.plan = plan;
    this.start();
    this.arrive({ reason: 'step' });
  }

  requireHistory(): History {
    const { history } = this.parts;
    if (!history) throw new UserError('bad-state', 'the device keeps no history: see --history');
    return history;
  }

  private beginForwards(mode: Run['mode']): void {
    const { history, control } = this.parts;
    this.stepping = mode === 'step';
    if (this.stepping) history?.recordStep();
    control.begin(this.stepping);
  }

  private beginBackwards(mode: Run['mode']): void {
    const { events, machine, breakpoints, control, program } = this.parts;
    const history = this.requireHistory();
    events.emit('beforeTimeTravel', { cause: 'reverse' });
    this.stepping = false;
    const search = new ReverseSearch(machine, history, breakpoints, control, program);
    this.reverseRun = new ReverseRun(mode, machine, history, control, search);
  }

  /** A run has ended. The device stops, unless a plan has another for it. */
  private arrive(cause: StopCause): Progress {
    const next = this.plan?.next(cause);
    if (!next || next.done || this.halting) {
      this.stop(next && !next.done ? { reason: 'halt' } : (next?.value ?? cause));
      return 'stopped';
    }
    this.parts.control.stopped();
    this.betweenCycles = false;
    if (next.value.backwards) this.beginBackwards(next.value.mode);
    else this.beginForwards(next.value.mode);
    return 'more';
  }

  private endPlan(): void {
    this.plan?.return(undefined);
    this.plan = undefined;
  }

  private start(): void {
    this.running = true;
    this.parts.events.emit('resume', { cycle: this.parts.machine.cpu.cycles });
  }

  advance(budget: number, limit: number, pause?: Pause): Progress {
    if (!this.running) return 'stopped';
    if (this.reverseRun) return this.advanceBackwards(this.reverseRun, budget);
    const { machine, history, control } = this.parts;
    if (!history) this.settle();
    machine.pause = pause;
    // A halt has to reach the next issue.
    const due = this.halting ? limit : (this.sampler?.due ?? limit);
    const outcome = (history ?? machine).run(budget, Math.min(limit, due));
    this.sampler?.poll();
    machine.pause = undefined;
    this.betweenCycles = outcome !== 'stopped';
    // A CPU that is held issues nothing, so neither a stop nor a step can wait for an issue.
    const held = machine.cpuHold !== undefined;
    if (held && (this.stepping || this.plan)) this.requestHalt();
    const cause =
      outcome instanceof Fault
        ? this.faultCause(outcome)
        : control.takeCause(held || machine.cpu.dormant);
    if (!cause) return outcome === 'stopped' ? 'waiting' : outcome === 'idle' ? 'idle' : 'more';
    // `stop` drains the UARTs at the program's end, which replay would not repeat.
    if (cause.reason === 'exit' || cause.reason === 'abort') history?.edit();
    return this.arrive(cause);
  }

  private advanceBackwards(reverseRun: ReverseRun, budget: number): Progress {
    const cause = reverseRun.advance(budget);
    if (!cause) return 'more';
    this.reverseRun = undefined;
    return this.arrive(cause);
  }

  requestHalt(): void {
    this.halting = this.running;
    if (this.reverseRun) this.reverseRun.halting = true;
    else if (this.running) this.parts.control.queue({ reason: 'halt' });
  }

  halt(): void {
    const { machine, control } = this.parts;
    this.requestHalt();
    if (this.reverseRun || (!machine.cpu.dormant && !machine.cpuHold))
      this.advance(
        this.reverseRun ? CYCLES_TO_NEXT_ISSUE : Infinity,
        machine.cpu.cycles + CYCLES_TO_NEXT_ISSUE,
      );
    if (this.running) this.stop(control.takeCause(true) ?? { reason: 'halt' });
  }

  /**
   * Halts a reverse run, if there is one: nothing may change the device while it searches its
   * history.
   */
  endReverseRun(): void {
    if (this.reverseRun) this.halt();
  }

  /** Ends a step at a reset, after which it has no place to go on from. */
  endStep(): void {
    if (this.stepping || this.plan) this.requestHalt();
  }

  /** Puts the PC on the instruction that is to blame. */
  faultCause({ cause, message, address }: Fault): StopCause {
    const { cpu } = this.parts.machine;
    this.parts.control.position.shown =
      address ?? (cause === 'bad-access' ? cpu.accessing >>> 0 : cpu.pipeline.pc);
    return { reason: 'fault', cause, message };
  }

  stop(cause: StopCause): void {
    const { events, machine, control, inferiorCalls } = this.parts;
    if (cause.reason === 'exit' || cause.reason === 'abort') machine.blocks.uarts.drain();
    machine.chip.media.flush();
    control.stopped();
    this.endPlan();
    this.running = this.betweenCycles = this.halting = false;
    this.lastStop = { ...cause, pc: inferiorCalls.pc, cycles: machine.cpu.cycles };
    events.emit('stop', this.lastStop);
  }
}
