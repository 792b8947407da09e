/** A 64-bit timer, of which Timer2 is the watchdog. */
import type { Access, Ramp } from '../../bus/region.js';
import { maskOf, register, ro, rw, w1c, type Write } from '../../bus/register-table.js';
import type { Cell, Chip } from '../../chip/chip.js';
import type { Module } from '../../chip/module.js';
import { defineRule } from '../../findings/rule.js';
import { eventNumber } from '../../megamodule/intc/events.js';
import type { Alarm } from '../../time/clock.js';
import * as shape from '../../util/shape.js';
import { dmaChannel } from '../dma/events.js';
import { countsAfter, ticksToEvent } from './counter.js';
import { chainsOf, MODE, type Counts, type RunningChain } from './modes.js';
import { rampsOf, valueAt, type CountRamp } from './ramps.js';
import { afterKey, type Watchdog } from './watchdog.js';

const TIMER_SET_UP = defineRule('timer-set-up', {
  summary: 'A timer was enabled in reset, or without a period, a clock or a mode that it has.',
  unverified: true,
});

const TDDR34 = rw(15, 12);

/** An event further off than this, four months, would take the cycle count past exact numbers. */
const HORIZON = 2n ** 48n;

/** How long an enabled timer may wait for the rest of its set-up, in ticks: a millisecond. */
const SET_UP_TICKS = 27_000;

interface State {
  /** The tick at which the counter registers held what is stored in them. */
  since: number;
  /** TIM34 as it was when TIM12 was last read in 64-bit mode. */
  latched: number | undefined;
  lastEvent: number | undefined;
  /** The output in clock mode. */
  toggled: boolean;
  watchdog: Watchdog;
}

const STATE = shape.object<State>({
  since: shape.count,
  latched: shape.optional(shape.word),
  lastEvent: shape.optional(shape.count),
  toggled: shape.flag,
  watchdog: shape.oneOf(['disabled', 'pre-active', 'active', 'service', 'bad-key', 'timed-out']),
});

export class Timer {
  /** An enabled watchdog protects its set-up. */
  private readonly guarded = {
    unlocked: (): number => (this.state.watchdog === 'disabled' ? -1 : 0),
    written: (): void => this.configured(),
  };

  readonly registers = {
    PID12: register(
      0x00,
      { TYPE: ro(22, 16), CLASS: ro(15, 8), REVISION: ro(7, 0) },
      { reset: 0x0001_0701 },
    ),
    EMUMGT: register(0x04, { SOFT: rw(1), FREE: rw(0) }),
    TIM12: register(
      0x10,
      { TIM12: rw(31, 0) },
      {
        ...this.guarded,
        peek: (): number => this.count('low'),
        read: () => this.latch(),
        readIsPure: (): boolean => this.latchIsCurrent,
        ramp: (): Ramp => this.ramp('low'),
      },
    ),
    TIM34: register(
      0x14,
      { TIM34: rw(31, 0) },
      {
        ...this.guarded,
        peek: (): number => this.state.latched ?? this.count('high'),
        read: (): void => (this.state.latched = undefined),
        readIsPure: (): boolean => this.latchIsCurrent,
        ramp: (): Ramp => this.ramp('high'),
      },
    ),
    PRD12: register(0x18, { PRD12: rw(31, 0) }, this.guarded),
    PRD34: register(0x1c, { PRD34: rw(31, 0) }, this.guarded),
    TCR: register(
      0x20,
      {
        ENAMODE34: rw(23, 22),
        CLKSRC12: rw(8),
        ENAMODE12: rw(7, 6),
        PWID12: rw(5, 4),
        CP12: rw(3),
        INVINP12: rw(2),
        INVOUTP12: rw(1),
        TSTAT12: ro(0),
      },
      {
        ...this.guarded,
        peek: (): number => this.registers.TCR.value | Number(this.output),
        ramp: (): Ramp | undefined => this.outputRamp,
      },
    ),
    TGCR: register(
      0x24,
      { TDDR34, PSC34: rw(11, 8), TIMMODE: rw(3, 2), TIM34RS: rw(1), TIM12RS: rw(0) },
      {
        ...this.guarded,
        peek: (): number =>
          (this.registers.TGCR.value & ~maskOf(TDDR34)) | (this.count('prescale') << TDDR34.low),
        ramp: (): Ramp => this.ramp('prescale'),
      },
    ),
    WDTCR: register(
      0x28,
      { WDKEY: rw(31, 16), WDFLAG: w1c(15), WDEN: rw(14) },
      { written: (write) => this.keyWritten(write) },
    ),
  };

  private readonly module: Module;
  private readonly cell: Cell<State>;
  private readonly alarm: Alarm;
  private readonly setUpCheck: Alarm;
  private readonly isWatchdog: boolean;
  private readonly events: number[];
  private readonly dmaChannels: number[];
  /** Set once an event has left the counts as the last one did. The next then needs no arithmetic. */
  private period: { state: State; ticks: number; halves: number[] } | undefined = undefined;
  /** The counts' ramps, cached until the registers are next stored to. */
  private cachedRamps: { state: State; ramps: Record<keyof Counts, CountRamp> } | undefined;

  constructor(
    private readonly chip: Chip,
    number: 0 | 1 | 2,
  ) {
    const name = `TIMER${number}` as const;
    const module = chip.modules[name];
    this.module = module;
    this.isWatchdog = number === 2;
    this.dmaChannels = (this.isWatchdog ? [] : [`TEVTL${number}`, `TEVTH${number}`]).map(
      dmaChannel,
    );
    this.events = (this.isWatchdog ? ['WDINT'] : [`TINTL${number}`, `TINTH${number}`]).map(
      eventNumber,
    );
    const admit = ({ kind }: Access): boolean => {
      if (kind === 'write') this.catchUp();
      return true;
    };
    const start = 0x01c2_1400 + 0x400 * number;
    chip.registers({ name, start, size: 0x400, module, admit }, this.registers);
    const initial = (): State => ({
      since: module.clock.ticks,
      latched: undefined,
      lastEvent: undefined,
      toggled: false,
      watchdog: 'disabled',
    });
    this.cell = chip.cell(name, STATE, initial, module);
    this.alarm = chip.alarm(name, module, (tick) => this.reached(tick));
    this.setUpCheck = chip.alarm(`${name} set-up`, module, () => this.checkSetUp());
    if (this.isWatchdog) chip.addActivity(() => this.alarm.armed);
  }

  private get state(): State {
    return this.cell.state;
  }

  private get mode(): number {
    return this.registers.TGCR.get('TIMMODE');
  }

  private get output(): boolean {
    const { TCR } = this.registers;
    const { toggled, lastEvent } = this.state;
    if (TCR.get('CP12')) return toggled;
    return lastEvent !== undefined && this.module.clock.ticks - lastEvent <= TCR.get('PWID12');
  }

  /** The ramp of TCR during a pulse on the timer's output, which ends without an event. */
  private get outputRamp(): Ramp | undefined {
    const { clock } = this.module;
    const until = (this.state.lastEvent ?? -Infinity) + this.registers.TCR.get('PWID12');
    return until >= clock.ticks ? { clock, until, period: Infinity } : undefined;
  }

  /** The counts at `since`. */
  private get stored(): Counts {
    const { TIM12, TIM34, TGCR } = this.registers;
    return { low: TIM12.value, high: TIM34.value, prescale: TGCR.get('TDDR34') };
  }

  /** The counters that are counting. */
  private running(counts = this.stored): RunningChain[] {
    return chainsOf(this.registers, counts, ['active', 'service'].includes(this.state.watchdog));
  }

  private counts(tick = this.module.clock.ticks, chains = this.running()): Counts {
    const counts = this.stored;
    for (const chain of chains)
      chain.store(counts, ...countsAfter(chain, BigInt(tick - this.state.since)));
    return counts;
  }

  private ramp(name: keyof Counts, tick = this.module.clock.ticks): CountRamp {
    const { cachedRamps, state } = this;
    const ramp = cachedRamps?.state === state ? cachedRamps.ramps[name] : undefined;
    if (ramp && tick >= ramp.from && tick <= ramp.until) return ramp;
    const counts = this.counts(tick);
    this.cachedRamps = {
      state,
      ramps: rampsOf(this.module.clock, tick, this.running(counts), counts),
    };
    return this.cachedRamps.ramps[name];
  }

  private count(name: keyof Counts): number {
    const { ticks } = this.module.clock;
    return valueAt(this.ramp(name, ticks), ticks);
  }

  private latch(): void {
    if (this.mode === MODE.wide) this.state.latched = this.count('high');
  }

  /** Whether TIM34's latch is clear or holds the present count, so that no read shows it. */
  private get latchIsCurrent(): boolean {
    const { latched } = this.state;
    return latched === undefined || latched === this.count('high');
  }

  /** Brings the stored counts up to a tick. */
  private store(tick: number, chains = this.running()): void {
    const { TIM12, TIM34, TGCR } = this.registers;
    const { low, high, prescale } = this.counts(tick, chains);
    TIM12.value = low;
    TIM34.value = high;
    TGCR.set('TDDR34', prescale);
    this.state.since = tick;
    this.cachedRamps = this.period = undefined;
  }

  /** Call before each write, since a host may write between an event's tick and its alarm. */
  private catchUp(): void {
    const { ticks } = this.module.clock;
    while ((this.alarm.tick ?? Infinity) <= ticks) this.alarm.fire();
    this.store(ticks);
    this.state.latched = undefined;
  }

  private schedule(): void {
    let soonest = HORIZON;
    for (const chain of this.running()) {
      const ticks = ticksToEvent(chain);
      if (ticks !== undefined && ticks < soonest) soonest = ticks;
    }
    const silent = this.isWatchdog && this.mode !== MODE.watchdog;
    if (soonest === HORIZON || silent) this.alarm.cancel();
    else this.alarm.at(this.state.since + Number(soonest));
  }

  private reached(tick: number): void {
    const { state, period } = this;
    const ticks = tick - state.since;
    if (period?.state === state && period.ticks === ticks) {
      state.since = tick;
      this.cachedRamps = undefined;
      this.alarm.at(tick + ticks);
      return this.raise(period.halves, tick);
    }
    const before = this.stored;
    const chains = this.running(before);
    this.store(tick, chains);
    if (this.isWatchdog) return this.timeOut();
    this.schedule();
    const halves = chains
      .filter((chain) => ticksToEvent(chain) === BigInt(ticks))
      .map(({ half }) => half);
    const { low, high, prescale } = this.stored;
    if (low === before.low && high === before.high && prescale === before.prescale)
      this.period = { state, ticks, halves };
    this.raise(halves, tick);
  }

  private raise(halves: number[], tick: number): void {
    const { state } = this;
    for (const half of halves) {
      if (half === 0) state.lastEvent = tick;
      if (half === 0) state.toggled = !state.toggled;
      this.chip.signal(this.events[half]);
      this.chip.requestDma(this.dmaChannels[half]);
    }
  }

  private configured(): void {
    const { TCR } = this.registers;
    const { name } = this.module;
    const { findings } = this.chip;
    this.cachedRamps = this.period = undefined;
    this.schedule();
    if (this.setUpProblem) this.setUpCheck.after(SET_UP_TICKS);
    else this.setUpCheck.cancel();
    if (!TCR.get('ENAMODE12')) return;
    if (TCR.get('CLKSRC12')) {
      const message = `${name} counts its input pin, which nothing drives, so it stands still: clear TCR.CLKSRC12 to count the 27 MHz clock`;
      findings.raise(TIMER_SET_UP, `${name} pin`, message);
    } else if (this.isWatchdog && this.running().length > 0 && this.mode !== MODE.watchdog) {
      const message = `${name} is only a watchdog, and raises no event in another mode: set TGCR.TIMMODE to 2, or use TIMER0 or TIMER1`;
      findings.raise(TIMER_SET_UP, `${name} mode`, message);
    }
  }

  /** What keeps a timer that is enabled from ever raising its low event. */
  private get setUpProblem(): string | undefined {
    const { TCR, TGCR, PRD12, PRD34 } = this.registers;
    if (!TCR.get('ENAMODE12') || this.isWatchdog) return undefined;
    const joined = this.mode !== MODE.dual;
    if (!TGCR.get('TIM12RS') || (joined && !TGCR.get('TIM34RS')))
      return `is held in reset: set TGCR.TIM12RS${joined ? ' and TIM34RS' : ''}`;
    const period = PRD12.value || (this.mode === MODE.wide && PRD34.value);
    return period ? undefined : 'has a period of zero: write PRD12';
  }

  private checkSetUp(): void {
    const { name } = this.module;
    const message = `${name} is enabled in TCR, but raises no event since it ${this.setUpProblem}`;
    this.chip.findings.raise(TIMER_SET_UP, message, message);
  }

  private keyWritten({ field }: Write<'WDKEY' | 'WDFLAG' | 'WDEN'>): void {
    const { TIM12, TIM34, WDTCR } = this.registers;
    const { state } = this;
    if (this.mode !== MODE.watchdog) return;
    if (!this.isWatchdog) {
      const message = `${this.module.name} cannot be a watchdog: use TIMER2`;
      return this.chip.findings.raise(TIMER_SET_UP, `${this.module.name} mode`, message);
    }
    const [before, key] = [state.watchdog, field('WDKEY')];
    state.watchdog = afterKey(before, key, field('WDEN') === 1);
    if (state.watchdog === 'active' && before !== 'active') TIM12.value = TIM34.value = 0;
    if (state.watchdog === 'active' && before === 'pre-active') WDTCR.set('WDFLAG', 0);
    if (state.watchdog !== 'disabled') WDTCR.set('WDEN', state.watchdog !== 'timed-out');
    // A time-out may reset the chip, which must not happen in the middle of a store.
    if (state.watchdog === 'bad-key') this.alarm.after(0);
    else this.schedule();
  }

  private timeOut(): void {
    const { WDTCR } = this.registers;
    this.state.watchdog = 'timed-out';
    WDTCR.set('WDFLAG', 1);
    WDTCR.set('WDEN', 0);
    this.chip.signal(this.events[0]);
    this.chip.emit('watchdog', undefined);
  }
}
