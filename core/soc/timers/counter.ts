/** The arithmetic of a timer's counters, which are computed from elapsed time and never ticked. */

/** Counts up to its period and then starts from zero. One that is past its period wraps first. */
export interface Counter {
  count: bigint;
  period: bigint;
  bits: number;
}

/** A counter, perhaps behind a prescaler that steps it each time that it returns to zero. */
export interface Chain {
  prescaler?: Counter;
  counter: Counter;
  /** The counter starts again after its period. Otherwise it stays there. */
  continuous: boolean;
}

export const toPeriod = ({ count, period, bits }: Counter): bigint =>
  BigInt.asUintN(bits, period - count);

function after(counter: Counter, steps: bigint, continuous: boolean): bigint {
  const beyond = steps - toPeriod(counter);
  if (beyond <= 0n) return BigInt.asUintN(counter.bits, counter.count + steps);
  return continuous ? (beyond - 1n) % (counter.period + 1n) : counter.period;
}

/** The counts of the counter and of its prescaler, some ticks later. */
export function countsAfter(chain: Chain, ticks: bigint): [bigint, bigint] {
  const { prescaler, counter, continuous } = chain;
  if (!prescaler) return [after(counter, ticks, continuous), 0n];
  const beyond = ticks - toPeriod(prescaler);
  const steps = beyond <= 0n ? 0n : 1n + (beyond - 1n) / (prescaler.period + 1n);
  return [after(counter, steps, continuous), after(prescaler, ticks, true)];
}

/** The ticks until the counter next reaches its period, if it ever does. */
export function ticksToEvent({ prescaler, counter, continuous }: Chain): bigint | undefined {
  const steps = toPeriod(counter) || (continuous ? counter.period + 1n : 0n);
  if (steps === 0n || counter.period === 0n) return undefined;
  return prescaler ? toPeriod(prescaler) + 1n + (steps - 1n) * (prescaler.period + 1n) : steps;
}
