/** Identifies and orders the points of a device's history. */
import type { Time } from '../../time/clock.js';

/** The cycle alone is not enough: much can happen in one, and time passes while the CPU is held. */
export interface Place {
  /**
   * How many edits precede the place. An edit is a change that replay cannot repeat: see
   * `Checkpoint.from`.
   */
  era: number;
  cycle: number;
  time: Time;
  /** How many logged inputs precede the place. */
  inputs: number;
  /** Whether scheduler events that are due have yet to fire. */
  due: boolean;
}

/** Negative if `a` is the earlier. */
export function comparePlaces(a: Place, b: Place): number {
  return (
    a.era - b.era ||
    a.cycle - b.cycle ||
    Number(a.time - b.time) ||
    a.inputs - b.inputs ||
    Number(b.due) - Number(a.due)
  );
}

/** The place before all that happens in a cycle. */
export function startOfCycle(era: number, cycle: number): Place {
  return { era, cycle, time: -1n, inputs: -1, due: true };
}
