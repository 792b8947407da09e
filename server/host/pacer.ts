import type { Machine, Pause } from '../../core/machine.js';
import { fromSeconds, toSeconds, type Time } from '../../core/time/clock.js';

/** In real time the device runs this far at once. The steps are in its own time, so a run repeats. */
const STEP = fromSeconds(0.004);
/** A device that has fallen further behind than this, or was halted, does not race to catch up. */
const MOST_LAG_MS = 200;
/** A request to halt may have to wait this long. */
const LONGEST_REST_MS = 8;
/**
 * How many cycles of waiting may be skipped in a millisecond. Without a bound, a program that waits
 * for ever would keep a core busy, and soon count more cycles than a number holds.
 */
const SKIPPED_PER_MS = { batch: 100e6, served: 5e6, nothingScheduled: 0.6e6 };

/** Holds a device back to the host's clock. */
export class Pacer {
  /** The host's time at which the device may go on. */
  private due = 0;
  private time: Time = 0n;
  private skipped = 0;

  constructor(
    private readonly machine: Machine,
    private readonly realTime: boolean,
  ) {}

  /** Call before the device runs. Gives where it has to pause, which is no later than `end`. */
  begin(end: Time | undefined): Pause | undefined {
    const { scheduler, engine } = this.machine;
    this.skipped = engine.skippedCycles;
    if (!this.realTime) return end === undefined ? undefined : { time: end, certain: true };
    const now = (this.time = scheduler.now);
    const step = now - (now % STEP) + STEP;
    return { time: end !== undefined && end < step ? end : step, certain: end !== undefined };
  }

  /** Call after it has run. Gives the milliseconds that it now has to wait. */
  finish(batch: boolean): number {
    const { scheduler, engine } = this.machine;
    const kind = batch ? 'batch' : scheduler.empty ? 'nothingScheduled' : 'served';
    const passed = this.realTime
      ? 1000 * Math.max(0, toSeconds(scheduler.now - this.time))
      : (engine.skippedCycles - this.skipped) / SKIPPED_PER_MS[kind];
    const now = performance.now();
    if (this.due < now - MOST_LAG_MS) this.due = now;
    this.due = Math.min(this.due + passed, now + LONGEST_REST_MS);
    return this.due - now;
  }
}
