/** A timer's counts as straight lines, which are far quicker to read than its exact arithmetic. */
import type { Course } from '../../bus/region.js';
import type { Clock } from '../../time/clock.js';
import { toPeriod } from './counter.js';
import type { Counts, Running } from './modes.js';

/** From the tick `from`, at which it has `value` and is `phase` ticks towards the next. */
export interface Line extends Course {
  from: number;
  value: number;
  phase: number;
}

export const valueAt = ({ from, value, phase, period }: Line, tick: number): number =>
  value + Math.floor((tick - from + phase) / period);

/** `chains` and `counts` are as they stand at the tick `from`. */
export function linesOf(
  clock: Clock,
  from: number,
  chains: Running[],
  counts: Counts,
): Record<keyof Counts, Line> {
  const line = (name: keyof Counts, ticks = Infinity, period = Infinity, phase = 0): Line => ({
    clock,
    until: from + ticks,
    period,
    from,
    value: counts[name],
    phase,
  });
  const lines = { low: line('low'), high: line('high'), prescale: line('prescale') };
  for (const { counter, prescaler, continuous, half } of chains) {
    const [main, second] =
      half === 0 ? (['low', 'high'] as const) : (['high', 'prescale'] as const);
    const steps = Math.min(Number(toPeriod(counter)), 2 ** 32 - 1 - counts[main]);
    const ticks = prescaler ? Number(toPeriod(prescaler)) : steps;
    if (prescaler) lines[second] = line(second, Math.min(ticks, 2 ** 32 - 1 - counts[second]), 1);
    if (toPeriod(counter) === 0n && !continuous) continue;
    if (counter.bits === 64) lines.high = line('high', steps);
    if (!prescaler) {
      lines[main] = line(main, steps, 1);
    } else if (prescaler.count > prescaler.period) {
      lines[main] = line(main, ticks);
    } else {
      const period = Number(prescaler.period) + 1;
      lines[main] = line(main, ticks + steps * period, period, Number(prescaler.count));
    }
  }
  return lines;
}
