/**
 * Watches a replay in place of run control, and keeps the last event that a reverse run looks for.
 */
import type { Watcher } from '../../cpu/watcher.js';
import type { Machine } from '../../machine.js';
import type { Breakpoints } from '../breakpoints.js';
import {
  interruptPointOf,
  type InterruptPoint,
  type ProgramServices,
  type RunControl,
} from '../run-control.js';
import type { StopCause } from '../stop.js';
import type { History } from './history.js';
import type { Place } from './place.js';

/** What a search is for. */
export interface SearchGoal {
  /** Breakpoints and watchpoints. */
  hits?: boolean;
  /** Every cycle that issues an instruction. */
  issues?: boolean;
  /** An interrupt that was taken at this point. */
  interrupt?: InterruptPoint;
}

export interface SearchHit {
  /** The place just before the event. */
  place: Place;
  /** Absent for an interrupt. */
  cause?: StopCause;
  /** The instruction that caused the event, if one did. */
  address?: number;
}

export class ReverseSearch implements Watcher {
  last: SearchHit | undefined;
  count = 0;
  /** Set to stop the replay before the next issue. */
  halting = false;
  /** The addresses of the latest issue. */
  issuing: number[] = [];
  private goal: SearchGoal = {};

  constructor(
    private readonly machine: Machine,
    private readonly history: History,
    private readonly breakpoints: Breakpoints,
    private readonly control: RunControl,
    private readonly services: ProgramServices,
  ) {}

  lookFor(goal: SearchGoal): void {
    this.goal = goal;
    this.last = undefined;
    this.count = 0;
    // Code with a breakpoint in it is not translated, which would make a long replay slow.
    this.breakpoints.mute(!goal.hits);
  }

  get epoch(): number {
    return this.control.epoch;
  }

  get everyIssue(): boolean {
    return (this.halting || this.goal.issues === true) && !this.machine.cpuHold;
  }

  watches(address: number): boolean {
    return this.breakpoints.at(address) !== undefined || this.services.watches(address);
  }

  beforeIssue(addresses: number[]): boolean {
    this.issuing = addresses;
    if (this.halting) return true;
    if (this.goal.issues) {
      this.recordHit({ reason: 'step' }, addresses[0]);
    } else {
      for (const address of addresses) {
        const id = this.breakpoints.triggeredAt(address);
        if (id !== undefined) this.recordHit({ reason: 'breakpoint', id }, address);
      }
    }
    for (const address of addresses) this.services.serve(address);
    return false;
  }

  beforeInterrupt(): boolean {
    const { interrupt } = this.goal;
    const taken = interrupt && interruptPointOf(this.machine.cpu);
    if (taken && taken.pc === interrupt.pc && taken.sp === interrupt.sp) this.recordHit(undefined);
    return false;
  }

  watchHit(hit: StopCause): void {
    const { cpu } = this.machine;
    if (cpu.executing) this.recordHit(hit, cpu.accessing >>> 0);
    else this.recordHit(hit, undefined, true);
  }

  private recordHit(cause: StopCause | undefined, address?: number, due = false): void {
    this.last = { place: { ...this.history.here, due }, cause, address };
    this.count++;
  }
}
