/** Follows the writes to a PLL controller, and reports departures from the manual's sequences. */
import type { Master } from '../../bus/region.js';
import type { Cell, Chip } from '../../chip/chip.js';
import { defineRule } from '../../findings/rule.js';
import { INPUT_HZ, INPUT_PERIOD, type Time } from '../../time/clock.js';
import * as shape from '../../util/shape.js';

const PLL_SEQUENCE = defineRule('pll-sequence', {
  summary: "A step of a PLL controller's sequence was left out or taken out of order.",
});

const PLL_NOT_LOCKED = defineRule('pll-not-locked', {
  summary: 'A PLL was selected fewer than 2000 cycles after it left reset.',
});

const PLL_WAIT = defineRule('pll-wait', {
  summary: "A wait in a PLL controller's sequence was shorter than the data manual asks.",
  unverified: true,
});

const CLOCK_RANGE = defineRule('clock-range', {
  summary: "A multiplier, a PLL's output or the CPU clock is outside the range of the part.",
  unverified: true,
});

const CLOCK_RATIO = defineRule('clock-ratio', {
  summary: "PLLC1's SYSCLK1, SYSCLK2 and SYSCLK3 are not in the ratio 1 : 1/3 : 1/6.",
});

export interface PllLimits {
  name: string;
  multipliers: [number, number];
  outputHz: [number, number];
  /** The part of each wait that must have passed. */
  waitShare: number;
}

/** PLLCTL, decoded. */
export interface PllControl {
  external: boolean;
  /** PLLEN, which selects the PLL only once PLLENSRC is clear. */
  requested: boolean;
  selected: boolean;
  disabled: boolean;
  inReset: boolean;
  poweredDown: boolean;
}

/** The waits of the manual's sequence, in input cycles. */
const WAITS = {
  bypass: { cycles: 4, from: 'PLLEN = 0', purpose: 'the switch to bypass' },
  stabilise: { cycles: 4050, from: 'PLLPWRDN = 0', purpose: 'the PLL to stabilise' },
  reset: { cycles: 128, from: 'PLLRST = 0 and the write of PLLM', purpose: 'the PLL to reset' },
  lock: { cycles: 2000, from: 'PLLRST = 1', purpose: 'the PLL to lock' },
};

type Wait = keyof typeof WAITS;

/** When each wait that is under way began. */
type WaitStarts = Partial<Record<Wait, { time: Time; cycle: number }>>;

const WAIT_STARTS: shape.Shape<WaitStarts> = shape.alike(
  ['bypass', 'stabilise', 'reset', 'lock'],
  shape.optional(shape.object({ time: shape.time, cycle: shape.count })),
);

const FIELDS = {
  external: 'CLKMODE',
  disabled: 'PLLDIS',
  inReset: 'PLLRST',
  poweredDown: 'PLLPWRDN',
} as const;

export const megahertz = (hz: number): string => `${Number((hz / 1e6).toFixed(2))} MHz`;
const microseconds = (cycles: number): string => `${((cycles * 1e6) / INPUT_HZ).toFixed(2)} us`;

export class PllChecks {
  private readonly began: Cell<WaitStarts>;

  constructor(
    private readonly chip: Chip,
    private readonly limits: PllLimits,
  ) {
    this.began = chip.cell(`${limits.name} waits`, WAIT_STARTS, () => ({}));
  }

  outOfOrder(problem: string): void {
    const message = `${this.limits.name}: ${problem}`;
    this.chip.findings.raise(PLL_SEQUENCE, message, message);
  }

  controlWritten(before: PllControl, after: PllControl, unapplied: boolean, master: Master): void {
    const touched = (Object.keys(FIELDS) as (keyof typeof FIELDS)[])
      .filter((key) => before[key] !== after[key])
      .map((key) => FIELDS[key])
      .join(' and ');
    if (after.requested && !before.requested && !after.selected)
      this.outOfOrder('PLLEN = 1 has no effect while PLLENSRC = 1: first clear PLLCTL.PLLENSRC');
    if (before.selected && !after.selected) this.begin('bypass', master);
    if (touched && before.selected && after.selected)
      this.outOfOrder(
        `${touched} changed while the PLL drives the clocks: first switch to bypass with PLLCTL.PLLEN = 0`,
      );
    else if (touched) this.end('bypass', `${touched} changed`, master);

    if (before.poweredDown && !after.poweredDown) {
      if (!before.inReset && !after.inReset)
        this.outOfOrder('the PLL was powered up outside reset: first clear PLLCTL.PLLRST');
      if (!before.disabled && !after.disabled)
        this.outOfOrder('the PLL was powered up with its output on: first set PLLCTL.PLLDIS');
      this.begin('stabilise', master);
    }
    if (!before.inReset && after.inReset) this.begin('reset', master);
    if (before.inReset && !after.inReset) this.released(after, master);
    if (!before.selected && after.selected) this.selected(after, unapplied, master);
  }

  private released({ poweredDown }: PllControl, master: Master): void {
    if (poweredDown)
      this.outOfOrder('the PLL left reset while powered down: first clear PLLCTL.PLLPWRDN');
    this.end('stabilise', 'the PLL left reset', master);
    this.end('reset', 'the PLL left reset', master);
    this.begin('lock', master);
  }

  private selected(control: PllControl, unapplied: boolean, master: Master): void {
    const steps = [
      control.poweredDown && 'clear PLLCTL.PLLPWRDN',
      control.disabled && 'clear PLLCTL.PLLDIS',
      control.inReset && 'set PLLCTL.PLLRST',
    ].filter(Boolean);
    if (steps.length > 0)
      this.outOfOrder(
        `PLLEN = 1 selects a PLL that gives no clock: first ${steps.join(', then ')}`,
      );
    else this.end('lock', 'PLLEN was set', master);
    if (unapplied)
      this.outOfOrder(
        'PLLEN was set while new divider ratios wait for a GO operation: first set PLLCMD.GOSET',
      );
  }

  multiplierChanged({ selected, inReset, poweredDown }: PllControl, master: Master): void {
    if (selected)
      this.outOfOrder(
        'PLLM changed while the PLL drives the clocks: first switch to bypass with PLLCTL.PLLEN = 0',
      );
    else if (!inReset && !poweredDown)
      this.outOfOrder('PLLM changed while the PLL is out of reset: first clear PLLCTL.PLLRST');
    this.end('bypass', 'PLLM changed', master);
    if (inReset) this.begin('reset', master);
  }

  /** A host's writes take no virtual time, so it is taken to have waited. */
  private begin(wait: Wait, master: Master): void {
    const { scheduler, cpu } = this.chip;
    this.began.state[wait] =
      master === 'host' ? undefined : { time: scheduler.now, cycle: cpu.cycles };
  }

  private end(wait: Wait, what: string, master: Master): void {
    const { scheduler, cpu, findings } = this.chip;
    const began = this.began.state[wait];
    this.began.state[wait] = undefined;
    if (!began || master === 'host') return;
    const { cycles, from, purpose } = WAITS[wait];
    const { name, waitShare } = this.limits;
    const passed = Number(scheduler.now - began.time) / Number(INPUT_PERIOD);
    if (passed >= cycles * waitShare) return;
    // The lock time is known to be 2000 cycles, but not for certain of which clock.
    const certain = wait === 'lock' && cpu.cycles - began.cycle < cycles;
    const message = `${name}: ${what} only ${microseconds(passed)} after ${from}: wait ${microseconds(cycles)} (${cycles} input cycles) for ${purpose}`;
    findings.raise(certain ? PLL_NOT_LOCKED : PLL_WAIT, `${name} ${wait}`, message);
  }

  checkRatio(dividers: number[]): void {
    const [first, second, third] = dividers;
    if (second === 3 * first && third === 6 * first) return;
    const message = `${this.limits.name} divides by ${dividers.join(', ')}, but SYSCLK1, SYSCLK2 and SYSCLK3 must keep the ratio 1 : 1/3 : 1/6: set PLLDIV1 to PLLDIV3 to divide by 1, 3, 6 or by 2, 6, 12`;
    this.chip.findings.raise(CLOCK_RATIO, dividers.join(), message);
  }

  dividerStopped(number: number): void {
    const message = `${this.limits.name}.PLLDIV${number} was written with D${number}EN = 0, which stops SYSCLK${number} and breaks its fixed ratio to the others: keep bit 15 set`;
    this.chip.findings.raise(CLOCK_RATIO, `stopped ${number}`, message);
  }

  /** `cpuDivider` is given for the PLL that clocks the CPU. */
  checkRange(multiplier: number, cpuDivider: number | undefined): void {
    const { name, multipliers, outputHz } = this.limits;
    const { variant, findings } = this.chip;
    const output = INPUT_HZ * multiplier;
    const least = Math.max(multipliers[0], Math.ceil(outputHz[0] / INPUT_HZ));
    const most = Math.min(multipliers[1], Math.floor(outputHz[1] / INPUT_HZ));
    let message: string;
    if (multiplier < least || multiplier > most)
      message = `${name} multiplies by ${multiplier} to ${megahertz(output)}, outside its range of ${megahertz(least * INPUT_HZ)} to ${megahertz(most * INPUT_HZ)}: set PLLM between ${least - 1} and ${most - 1}`;
    else if (cpuDivider && output / cpuDivider > variant.maxHz)
      message = `${name}.SYSCLK1 runs the CPU at ${megahertz(output / cpuDivider)}, above the ${megahertz(variant.maxHz)} of the fastest ${variant.name}: lower PLLM or raise the dividers`;
    else return;
    findings.raise(CLOCK_RANGE, message, message);
  }
}
