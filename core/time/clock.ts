/** Virtual time, the clocks that count it, and the alarms that are set on them. */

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

/** Converts seconds to a time, to the nearest cycle of the input clock. */
export function fromSeconds(seconds: number): Time {
  return BigInt(Math.round(seconds * INPUT_HZ)) * INPUT_PERIOD;
}

export const toSeconds = (time: Time): number => Number(time) / Number(SECOND);

/** Immutable: a change of rate replaces the whole object. */
export interface ClockState {
  period: Time;
  /** When the period was set, and how many ticks had passed by then. */
  since: Time;
  base: number;
}

/** What clocks and alarms need of the scheduler. */
export interface Timeline {
  readonly now: Time;
  /** The CPU's clock, and the cycles that it has counted. */
  readonly cpuClock: Clock;
  readonly cycles: number;
  cycleAt(time: Time): number;
  /** Called when the time of every alarm may have changed. */
  changed(): void;
  /** Called when an alarm was set or cancelled. */
  moved(alarm: Alarm): void;
}

/** A clock counts `ticks` in exactly `cycles` of the CPU. */
export interface Ratio {
  ticks: number;
  cycles: number;
}

/** Converts between a clock's ticks and the CPU's cycles in numbers, far quicker than bigints. */
interface Scale extends Ratio {
  own: ClockState;
  cpu: ClockState;
  /** Whether all of the scale's numbers are whole. If not, they are rounded. */
  exact: boolean;
  /**
   * At the CPU's cycle `from`, the clock had counted `base` ticks and `phase / cycles` of another.
   */
  from: number;
  base: number;
  phase: number;
}

/** Within these limits, arithmetic on a scale is exact, or else is off by far less than `MARGIN`. */
const [LARGEST_TERM, LONGEST_USE, MARGIN] = [2n ** 16n, 2 ** 31, 1e-4];

export const gcd = (a: bigint, b: bigint): bigint => (b === 0n ? a : gcd(b, a % b));

const isNearWhole = (value: number): boolean => Math.abs(value - Math.round(value)) < MARGIN;

/** Counts ticks by computing them from the time: nothing is ever ticked. */
export class Clock {
  state: ClockState = { period: STOPPED, since: 0n, base: 0 };
  private cachedScale: Scale | undefined = undefined;

  constructor(private readonly timeline: Timeline) {}

  get period(): Time {
    return this.state.period;
  }

  get running(): boolean {
    // Comparing times is slow, and only a running clock has a scale.
    return this.cachedScale?.own === this.state || this.state.period !== STOPPED;
  }

  get ticks(): number {
    const { scale } = this;
    if (scale) {
      const ticks =
        (scale.phase + (this.timeline.cycles - scale.from) * scale.ticks) / scale.cycles;
      if (scale.exact || !isNearWhole(ticks)) return scale.base + Math.floor(ticks);
    }
    const { period, since, base } = this.state;
    return period === STOPPED ? base : base + Number((this.timeline.now - since) / period);
  }

  /** The ratio to the CPU's clock. Undefined if either is stopped, or the ratio is not simple. */
  get ratio(): Ratio | undefined {
    const { scale } = this;
    return scale?.exact ? scale : undefined;
  }

  private get scale(): Scale | undefined {
    const { cachedScale } = this;
    const { cpuClock, cycles } = this.timeline;
    const holds =
      cachedScale?.own === this.state &&
      cachedScale.cpu === cpuClock.state &&
      Math.abs(cycles - cachedScale.from) < LONGEST_USE;
    return holds ? cachedScale : (this.cachedScale = this.findScale());
  }

  private findScale(): Scale | undefined {
    const { period, since, base } = this.state;
    const { cpuClock, cycles: from } = this.timeline;
    if (period === STOPPED || !cpuClock.running) return undefined;
    const passed = this.timeline.now - since;
    const unit = gcd(period, cpuClock.period);
    return {
      own: this.state,
      cpu: cpuClock.state,
      exact: period / unit <= LARGEST_TERM && cpuClock.period / unit <= LARGEST_TERM,
      ticks: Number(cpuClock.period / unit),
      cycles: Number(period / unit),
      from,
      base: base + Number(passed / period),
      phase: Number((passed % period) / unit),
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

  /** The first CPU cycle by which the clock has counted a tick. */
  cycleOf(tick: number): number {
    const { scale } = this;
    if (scale) {
      const cycles = ((tick - scale.base) * scale.cycles - scale.phase) / scale.ticks;
      const sure = Math.abs(cycles) < LONGEST_USE && (scale.exact || !isNearWhole(cycles));
      if (sure) return scale.from + Math.ceil(cycles);
    }
    const time = tick < Infinity ? this.timeOf(tick) : undefined;
    return time === undefined ? Infinity : this.timeline.cycleAt(time);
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
  /** Kept by the scheduler: whether the alarm is queued, and the CPU cycle in which it is due. */
  queued = false;
  dueCycle = Infinity;
  /** While this returns false, the alarm stays due and the device's time stands still. */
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
