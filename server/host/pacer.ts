/** Slows a device to the wall clock in real time, and bounds how fast it skips idle time. */
import type { Machine, Pause } from '../../core/machine.js';
import { fromSeconds, toSeconds, type Time } from '../../core/time/clock.js';

/** The device time run at once in real time. Steps count device time, so that a run repeats. */
const STEP = fromSeconds(0.004);
/** A device that has fallen further behind than this, or was halted, does not race to catch up. */
const MAX_LAG_MS = 200;
/** The longest delay, and so the longest that a request to halt may wait. */
const MAX_DELAY_MS = 8;
/**
 * How many cycles of waiting may be skipped in a millisecond. Without a bound, a program that waits
 * for ever would keep a core busy, and soon count more cycles than a number holds.
 */
const SKIPPED_PER_MS = { batch: 100e6, served: 5e6, nothingScheduled: 0.6e6 };

export class Pacer {
  /** The host's time at which the device may go on. */
  private due = 0;
  private time: Time = 0n;
  private skipped = 0;

  constructor(
    private readonly machine: Machine,
    private readonly realTime: boolean,
  ) {}

  /** Call before the device runs. Returns the time of its next pause, no later than `end`. */
  begin(end: Time | undefined): Pause | undefined {
    const { scheduler, engine } = this.machine;
    this.skipped = engine.skippedCycles;
    if (!this.realTime) return end === undefined ? undefined : { time: end, certain: true };
    const now = (this.time = scheduler.now);
    const step = now - (now % STEP) + STEP;
    return { time: end !== undefined && end < step ? end : step, certain: end !== undefined };
  }

  /** Call after the device has run. Returns the milliseconds that it now has to wait. */
  finish(batch: boolean): number {
    const { scheduler, engine } = this.machine;
    const kind = batch ? 'batch' : scheduler.empty ? 'nothingScheduled' : 'served';
    const passed = this.realTime
      ? 1000 * Math.max(0, toSeconds(scheduler.now - this.time))
      : (engine.skippedCycles - this.skipped) / SKIPPED_PER_MS[kind];
    const now = performance.now();
    if (this.due < now - MAX_LAG_MS) this.due = now;
    this.due = Math.min(this.due + passed, now + MAX_DELAY_MS);
    return this.due - now;
  }
}
