/** A timer's counts as linear ramps, which are far quicker to read than its exact arithmetic. */
import type { Ramp } from '../../bus/region.js';
import type { Clock } from '../../time/clock.js';
import { toPeriod } from './counter.js';
import type { Counts, RunningChain } from './modes.js';

/** A count that at the tick `from` has `value`, and is `phase` ticks towards the next. */
export interface CountRamp extends Ramp {
  from: number;
  value: number;
  phase: number;
}

export const valueAt = ({ from, value, phase, period }: CountRamp, tick: number): number =>
  value + Math.floor((tick - from + phase) / period);

/** `chains` and `counts` are as they stand at the tick `from`. */
export function rampsOf(
  clock: Clock,
  from: number,
  chains: RunningChain[],
  counts: Counts,
): Record<keyof Counts, CountRamp> {
  const ramp = (name: keyof Counts, ticks = Infinity, period = Infinity, phase = 0): CountRamp => ({
    clock,
    until: from + ticks,
    period,
    from,
    value: counts[name],
    phase,
  });
  const ramps = { low: ramp('low'), high: ramp('high'), prescale: ramp('prescale') };
  for (const { counter, prescaler, continuous, half } of chains) {
    const [main, second] =
      half === 0 ? (['low', 'high'] as const) : (['high', 'prescale'] as const);
    const steps = Math.min(Number(toPeriod(counter)), 2 ** 32 - 1 - counts[main]);
    const ticks = prescaler ? Number(toPeriod(prescaler)) : steps;
    if (prescaler) ramps[second] = ramp(second, Math.min(ticks, 2 ** 32 - 1 - counts[second]), 1);
    if (toPeriod(counter) === 0n && !continuous) continue;
    if (counter.bits === 64) ramps.high = ramp('high', steps);
    if (!prescaler) {
      ramps[main] = ramp(main, steps, 1);
    } else if (prescaler.count > prescaler.period) {
      ramps[main] = ramp(main, ticks);
    } else {
      const period = Number(prescaler.period) + 1;
      ramps[main] = ramp(main, ticks + steps * period, period, Number(prescaler.count));
    }
  }
  return ramps;
}
