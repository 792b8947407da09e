/**
 * Virtual time, in exact integers. Every clock is the 27 MHz input times a multiplier of 1 to 32,
 * over a divider, so a unit of 1 / lcm(1..32) input cycles makes every period whole.
 */
export type Time = bigint;

export const INPUT_HZ = 27_000_000;
export const INPUT_PERIOD: Time = 144_403_552_893_600n;
export const SECOND: Time = INPUT_PERIOD * BigInt(INPUT_HZ);
/** The period of a clock that is not running. */
export const STOPPED: Time = 0n;

export function hertz(period: Time): number {
  return period === STOPPED ? 0 : Number((SECOND * 1000n) / period) / 1000;
}

/** The time in so many seconds, to the nearest cycle of the input. */
export function fromSeconds(seconds: number): Time {
  return BigInt(Math.round(seconds * INPUT_HZ)) * INPUT_PERIOD;
}

export const toSeconds = (time: Time): number => Number(time) / Number(SECOND);

/** A change of rate replaces it, and never alters it. */
export interface ClockState {
  period: Time;
  /** When the period was set, and how many ticks had passed by then. */
  since: Time;
  base: number;
}

export interface Timeline {
  readonly now: Time;
  /** The CPU's clock, and the cycles that it has counted. */
  readonly cpuClock: Clock;
  readonly cycles: number;
  /** The time of every alarm may have changed. */
  changed(): void;
  /** An alarm was set or cancelled. */
  moved(alarm: Alarm): void;
}

/** How a clock's ticks follow from the CPU's cycles, in numbers, which are far quicker than times. */
export interface Ratio {
  /** It counts `ticks` in exactly `cycles`. */
  ticks: number;
  cycles: number;
  /** At the CPU's cycle `from` it had counted `base`, and `phase / cycles` of another. */
  from: number;
  base: number;
  phase: number;
}

/** Within these limits, all arithmetic on a ratio is exact. */
const [LARGEST_TERM, LONGEST_USE] = [2n ** 16n, 2 ** 32];

export const gcd = (a: bigint, b: bigint): bigint => (b === 0n ? a : gcd(b, a % b));

/** Counts ticks by computing them from the time: nothing is ever ticked. */
export class Clock {
  state: ClockState = { period: STOPPED, since: 0n, base: 0 };
  private known: { own: ClockState; cpu: ClockState; ratio: Ratio | undefined } | undefined;

  constructor(private readonly timeline: Timeline) {}

  get period(): Time {
    return this.state.period;
  }

  get running(): boolean {
    return this.state.period !== STOPPED;
  }

  get ticks(): number {
    const { ratio } = this;
    if (ratio) {
      const { ticks, cycles, from, base, phase } = ratio;
      return base + Math.floor((phase + (this.timeline.cycles - from) * ticks) / cycles);
    }
    const { period, since, base } = this.state;
    return period === STOPPED ? base : base + Number((this.timeline.now - since) / period);
  }

  /** Nothing if either clock is stopped, or if the two have no simple ratio. */
  get ratio(): Ratio | undefined {
    const { known, state: own } = this;
    const { cpuClock, cycles } = this.timeline;
    const holds =
      known?.own === own &&
      known.cpu === cpuClock.state &&
      Math.abs(cycles - (known.ratio?.from ?? cycles)) < LONGEST_USE;
    if (holds) return known.ratio;
    return (this.known = { own, cpu: cpuClock.state, ratio: this.findRatio() }).ratio;
  }

  private findRatio(): Ratio | undefined {
    const { period, since, base } = this.state;
    const { cpuClock, cycles: from, now } = this.timeline;
    if (period === STOPPED || !cpuClock.running) return undefined;
    const unit = gcd(period, cpuClock.period);
    const [ticks, cycles] = [cpuClock.period / unit, period / unit];
    if (ticks > LARGEST_TERM || cycles > LARGEST_TERM) return undefined;
    return {
      ticks: Number(ticks),
      cycles: Number(cycles),
      from,
      base: base + Number((now - since) / period),
      phase: Number(((now - since) % period) / unit),
    };
  }

  /** Alarms on this clock keep their tick, and so move in time. */
  setPeriod(period: Time): void {
    if (period === this.state.period) return;
    this.state = { period, since: this.timeline.now, base: this.ticks };
    this.timeline.changed();
  }

  /** Takes on another clock's rate and count, so that the two tick as one. */
  follow({ state }: Clock): void {
    this.state = state;
    this.timeline.changed();
  }

  ticksWith({ state }: Clock): boolean {
    const { period, since, base } = this.state;
    return period === state.period && since === state.since && base === state.base;
  }

  /** When a tick comes at the present rate; never, if the clock is stopped. */
  timeOf(tick: number): Time | undefined {
    const { period, since, base } = this.state;
    return period === STOPPED ? undefined : since + BigInt(tick - base) * period;
  }
}

/** Something that happens at a given tick of a clock. */
export class Alarm {
  tick: number | undefined = undefined;
  /** The scheduler's notes of when it is due: the time, and the first CPU cycle from then on. */
  dueAt: Time | undefined = undefined;
  dueCycle = Infinity;
  /** While this says no, the alarm stays due and the device's time stands still. */
  ready: (() => boolean) | undefined = undefined;

  constructor(
    private readonly timeline: Timeline,
    readonly clock: Clock,
    /** Receives the tick that the alarm was set for, which may be a little in the past. */
    readonly action: (tick: number) => void,
    /** Of alarms that are due at one time, the lowest fires first. */
    readonly rank: number,
  ) {}

  get armed(): boolean {
    return this.tick !== undefined;
  }

  get time(): Time | undefined {
    return this.tick === undefined ? undefined : this.clock.timeOf(this.tick);
  }

  at(tick: number): void {
    this.tick = tick;
    this.timeline.moved(this);
  }

  after(ticks: number): void {
    this.at(this.clock.ticks + ticks);
  }

  cancel(): void {
    if (this.tick === undefined) return;
    this.tick = undefined;
    this.timeline.moved(this);
  }

  /** Runs a pending action at once. */
  fire(): void {
    const { tick } = this;
    if (tick === undefined) return;
    this.cancel();
    this.action(tick);
  }
}
