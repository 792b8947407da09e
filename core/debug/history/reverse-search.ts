import type { Watcher } from '../../cpu/watcher.js';
import type { Machine } from '../../machine.js';
import type { Breakpoints } from '../breakpoints.js';
import { departureOf, type Departure, type RunControl, type Services } from '../run-control.js';
import type { StopCause } from '../stop.js';
import type { History } from './history.js';
import type { Place } from './place.js';

/** What a search is for. */
export interface Wanted {
  /** Breakpoints and watchpoints. */
  hits?: boolean;
  issues?: boolean;
  /** An interrupt that took the CPU from here. */
  interrupt?: Departure;
}

export interface Sighting {
  /** Just before it happened. */
  place: Place;
  /** Nothing for an interrupt. */
  cause?: StopCause;
  /** The instruction that did it, if one did. */
  address?: number;
}

/** Follows a replay in the place of run control, and notes the last thing that was wanted. */
export class ReverseSearch implements Watcher {
  last: Sighting | undefined;
  count = 0;
  /** With `halting` it stops before the next issue, and keeps that one's addresses. */
  halting = false;
  issuing: number[] = [];
  private wanted: Wanted = {};

  constructor(
    private readonly machine: Machine,
    private readonly history: History,
    private readonly breakpoints: Breakpoints,
    private readonly control: RunControl,
    private readonly services: Services,
  ) {}

  lookFor(wanted: Wanted): void {
    this.wanted = wanted;
    this.last = undefined;
    this.count = 0;
    // Code with a breakpoint in it is not translated, which would make a long way slow.
    this.breakpoints.mute(!wanted.hits);
  }

  get epoch(): number {
    return this.control.epoch;
  }

  get everyIssue(): boolean {
    return (this.halting || this.wanted.issues === true) && !this.machine.cpuHold;
  }

  watches(address: number): boolean {
    return this.breakpoints.at(address) !== undefined || this.services.watches(address);
  }

  beforeIssue(addresses: number[]): boolean {
    this.issuing = addresses;
    if (this.halting) return true;
    if (this.wanted.issues) {
      this.see({ reason: 'step' }, addresses[0]);
    } else {
      for (const address of addresses) {
        const id = this.breakpoints.striking(address);
        if (id !== undefined) this.see({ reason: 'breakpoint', id }, address);
      }
    }
    for (const address of addresses) this.services.serve(address);
    return false;
  }

  beforeInterrupt(): boolean {
    const { interrupt } = this.wanted;
    const taken = interrupt && departureOf(this.machine.cpu);
    if (taken && taken.pc === interrupt.pc && taken.sp === interrupt.sp) this.see(undefined);
    return false;
  }

  watchHit(hit: StopCause): void {
    const { cpu } = this.machine;
    if (cpu.executing) this.see(hit, cpu.accessing >>> 0);
    else this.see(hit, undefined, true);
  }

  private see(cause: StopCause | undefined, address?: number, due = false): void {
    this.last = { place: { ...this.history.here, due }, cause, address };
    this.count++;
  }
}
