/** How each of a timer's modes joins its registers into counters. */
import type { AnyRegister, Register } from '../../bus/register-table.js';
import type { Chain, Counter } from './counter.js';

export const MODE = { wide: 0, dual: 1, watchdog: 2, chained: 3 };
const CONTINUOUS = 2;

export interface Counts {
  low: number;
  high: number;
  prescale: number;
}

/** The registers that set a timer up. */
interface Settings {
  PRD12: AnyRegister;
  PRD34: AnyRegister;
  TCR: Pick<Register<'CLKSRC12' | 'ENAMODE12' | 'ENAMODE34'>, 'get'>;
  TGCR: Pick<Register<'TIMMODE' | 'TIM12RS' | 'TIM34RS' | 'PSC34'>, 'get'>;
}

export interface RunningChain extends Chain {
  /** 0 raises the low event, and 1 the high one. */
  half: number;
  store(counts: Counts, count: bigint, prescale: bigint): void;
}

/** The counters that are counting. `watching` says that the watchdog's keys have started it. */
export function chainsOf(registers: Settings, counts: Counts, watching: boolean): RunningChain[] {
  const { PRD12, PRD34, TCR, TGCR } = registers;
  const mode = TGCR.get('TIMMODE');
  const low = counter(counts.low, PRD12.value, 32);
  const high = counter(counts.high, PRD34.value, 32);
  const [lowFree, highFree] = [TGCR.get('TIM12RS'), TGCR.get('TIM34RS')];
  const enable = TCR.get('CLKSRC12') ? 0 : TCR.get('ENAMODE12');
  const continuous = enable >= CONTINUOUS;
  if (mode === MODE.dual) {
    const chains: RunningChain[] = [];
    if (lowFree && enable) chains.push({ counter: low, continuous, half: 0, store: storeLow });
    if (highFree && TCR.get('ENAMODE34')) {
      chains.push({
        prescaler: counter(counts.prescale, TGCR.get('PSC34'), 4),
        counter: high,
        continuous: TCR.get('ENAMODE34') >= CONTINUOUS,
        half: 1,
        store: storeHigh,
      });
    }
    return chains;
  }
  if (!lowFree || !highFree || !(mode === MODE.watchdog ? watching : enable)) return [];
  if (mode === MODE.chained)
    return [{ prescaler: high, counter: low, continuous, half: 0, store: storeChained }];
  const wide = {
    count: (high.count << 32n) | low.count,
    period: (high.period << 32n) | low.period,
    bits: 64,
  };
  return [{ counter: wide, continuous, half: 0, store: storeWide }];
}

function counter(count: number, period: number, bits: number): Counter {
  return { count: BigInt(count), period: BigInt(period), bits };
}

function storeLow(counts: Counts, count: bigint): void {
  counts.low = Number(count);
}

function storeHigh(counts: Counts, count: bigint, prescale: bigint): void {
  counts.high = Number(count);
  counts.prescale = Number(prescale);
}

function storeChained(counts: Counts, count: bigint, prescale: bigint): void {
  counts.low = Number(count);
  counts.high = Number(prescale);
}

function storeWide(counts: Counts, count: bigint): void {
  storeChained(counts, BigInt.asUintN(32, count), count >> 32n);
}
