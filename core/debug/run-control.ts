/**
 * Decides where the CPU stops.
 *
 * It always stops just before a cycle that issues something, with the PC on an instruction of that
 * cycle, so a stop leaves the pipeline exactly as it was.
 */
import { B15 } from '../cpu/abi.js';
import type { Cpu } from '../cpu/cpu.js';
import { ENTRY_CYCLES } from '../cpu/interrupts.js';
import type { Watcher } from '../cpu/watcher.js';
import type { Breakpoints } from './breakpoints.js';
import type { StopCause } from './stop.js';

/** Where the debugger stands within one cycle, in which several instructions may issue. */
export interface Position {
  /** The instruction shown as the PC. */
  shown: number | undefined;
  /** The addresses already reported, which a resume goes past. */
  reported: number[];
  softwareBreakpointReported: boolean;
}

/** What the debugger does for the program, such as host I/O, just before an address issues. */
export interface ProgramServices {
  /** Grows whenever `watches` changes its answers. */
  readonly epoch: number;
  watches(address: number): boolean;
  /** `wait` holds the CPU until the outside world has answered. */
  serve(address: number): StopCause | 'wait' | undefined;
}

/**
 * Where an interrupt was taken. The stack pointer tells the return there from another pass through
 * the same code.
 */
export interface InterruptPoint {
  pc: number;
  sp: number;
}

/**
 * The point of an interrupt taken now. A stack pointer in flight counts, since it lands before the
 * handler starts.
 */
export function interruptPointOf({ pipeline, registers }: Cpu): InterruptPoint {
  const sp = pipeline.inFlight.findLast(({ target }) => target === B15)?.value ?? registers[B15];
  return { pc: pipeline.pc, sp };
}

interface Step {
  issued: boolean;
  /** Set while the step waits for an interrupt handler to return to this point. */
  interruptedAt?: InterruptPoint;
}

/** Enough for the longest run of cycles in which nothing issues, short of IDLE. */
export const CYCLES_TO_NEXT_ISSUE = 64;

/** Beyond this many handlers that have not returned, the oldest is assumed never to. */
const MAX_POSTPONED = 16;

export const blankPosition = (): Position => ({
  shown: undefined,
  reported: [],
  softwareBreakpointReported: false,
});

export class RunControl implements Watcher {
  /**
   * Whether an earlier step began at a cycle. If a handler starts there, a step enters it and does
   * not pass over it.
   */
  wasSteppedFrom: (cycle: number) => boolean = () => false;

  private cause: StopCause | undefined;
  /** Stops that have triggered, to be reported one by one. */
  private queued: StopCause[] = [];
  private step: Step | undefined;
  /**
   * Issues that were reported as stops and then delayed by an interrupt. They are not reported
   * again.
   */
  private postponed: (InterruptPoint & { position: Position })[] = [];
  private current = blankPosition();
  private currentCycle = 0;
  private changes = 0;

  constructor(
    private readonly cpu: Cpu,
    private readonly breakpoints: Breakpoints,
    private readonly services: ProgramServices,
  ) {
    cpu.watcher = this;
  }

  get epoch(): number {
    return this.breakpoints.epoch + this.services.epoch + this.changes;
  }

  get everyIssue(): boolean {
    return this.queued.length > 0 || (this.step !== undefined && !this.step.interruptedAt);
  }

  get position(): Position {
    if (this.currentCycle !== this.cpu.cycles) this.position = blankPosition();
    return this.current;
  }

  set position(position: Position) {
    this.current = position;
    this.currentCycle = this.cpu.cycles;
  }

  /** Forgets all that belongs to the program that ran before. */
  reset(): void {
    this.queued = [];
    this.postponed = [];
    this.position = blankPosition();
    this.changes++;
  }

  begin(step: boolean): void {
    this.step = step ? { issued: false } : undefined;
  }

  /** Stops before the next issue. */
  queue(cause: StopCause): void {
    const repeats = (other: StopCause): boolean =>
      'id' in other && 'id' in cause && other.id === cause.id;
    if (!this.queued.some(repeats)) this.queued.push(cause);
    this.cpu.yield();
  }

  /**
   * Why the CPU stopped, or undefined if it only waits. With `now`, a queued stop is taken without
   * waiting for an issue.
   */
  takeCause(now: boolean): StopCause | undefined {
    if (now) this.dropUnmetWatches();
    const cause = this.cause ?? (now ? this.queued.shift() : undefined);
    this.cause = undefined;
    return cause;
  }

  /** Call at every stop. Any stop ends a step and satisfies a request to halt. */
  stopped(): void {
    this.queued = this.queued.filter(({ reason }) => reason !== 'halt');
    this.step = undefined;
  }

  watches(address: number): boolean {
    return (
      this.breakpoints.at(address) !== undefined ||
      this.services.watches(address) ||
      address === this.step?.interruptedAt?.pc ||
      this.postponed.some(({ pc }) => pc === address)
    );
  }

  beforeIssue(addresses: number[], softwareBreakpoint: number | undefined): boolean {
    const isBack = ({ pc, sp }: InterruptPoint): boolean =>
      addresses.includes(pc) && this.cpu.registers[B15] === sp;
    const resumed = this.postponed.findLastIndex(isBack);
    if (resumed >= 0) this.position = this.postponed.splice(resumed)[0].position;
    const { step, position } = this;
    if (step?.interruptedAt && isBack(step.interruptedAt)) step.interruptedAt = undefined;
    const stepping = step !== undefined && !step.interruptedAt;

    this.dropUnmetWatches();
    const triggered = this.queued.findIndex(({ reason }) => reason !== 'halt');
    if (triggered >= 0)
      return this.stop(this.queued.splice(triggered, 1)[0], position.shown ?? addresses[0]);
    // A halt gives way to a breakpoint, which would otherwise count as reported and be passed.
    const halting = this.queued.length > 0;
    if (stepping && step.issued && !halting) return this.stop({ reason: 'step' }, addresses[0]);
    for (const address of addresses) {
      const id = this.breakpoints.triggeredAt(address);
      if (id !== undefined && !position.reported.includes(address))
        return this.stop({ reason: 'breakpoint', id }, address);
    }
    if (halting) return this.stop({ reason: 'halt' }, position.shown ?? addresses[0]);
    if (softwareBreakpoint !== undefined && !position.softwareBreakpointReported) {
      position.softwareBreakpointReported = true;
      return this.stop({ reason: 'software-breakpoint' }, softwareBreakpoint);
    }
    for (const address of addresses) {
      const outcome = this.services.serve(address);
      if (outcome) return outcome === 'wait' || this.stop(outcome, address);
    }
    if (stepping) step.issued = true;
    return false;
  }

  /**
   * A step passes over interrupt handlers, and a watchpoint is reported before the handler starts.
   */
  beforeInterrupt(): boolean {
    this.dropUnmetWatches();
    this.cause = this.queued.shift();
    if (this.cause) return true;
    const { step, position } = this;
    const entersHandler = this.wasSteppedFrom(this.cpu.cycles + ENTRY_CYCLES);
    if (step && entersHandler) step.interruptedAt = undefined;
    const leavesStep = step !== undefined && !step.interruptedAt && !entersHandler;
    if (!leavesStep && position.reported.length === 0) return false;
    const point = interruptPointOf(this.cpu);
    if (leavesStep) step.interruptedAt = point;
    if (position.reported.length > 0) {
      this.postponed = [...this.postponed, { ...point, position }].slice(-MAX_POSTPONED);
      this.position = blankPosition();
    }
    this.changes++;
    return false;
  }

  private dropUnmetWatches(): void {
    if (this.queued.length === 0) return;
    this.queued = this.queued.filter(
      (cause) => cause.reason !== 'watchpoint' || this.breakpoints.holds(cause.id),
    );
  }

  private stop(cause: StopCause, address: number): true {
    const { position } = this;
    this.cause = cause;
    position.shown = address;
    if (!position.reported.includes(address)) position.reported.push(address);
    return true;
  }
}
