/** A PLL with its controller, of which the chip has two: PLLC1 and PLLC2. */
import type { Master } from '../../bus/region.js';
import { register, ro, rw, type Register, type Write } from '../../bus/register-table.js';
import type { Cell, Chip, ResetType } from '../../chip/chip.js';
import { INPUT_PERIOD, STOPPED, type Alarm, type Time } from '../../time/clock.js';
import * as shape from '../../util/shape.js';
import { PllChecks, type PllControl, type PllLimits } from './pll-checks.js';

/** What sets the two controllers apart. */
export interface PllDesign extends PllLimits {
  start: number;
  /** Reset values. `ratios` has one entry for each SYSCLK. */
  pllm: number;
  ratios: number[];
  bypassRatio: number;
  alnctl: number;
  /** Whether the controller has AUXCLK, OBSCLK and RSTYPE. */
  main: boolean;
}

export const PLLC1: PllDesign = {
  name: 'PLLC1',
  start: 0x01c4_0800,
  pllm: 16,
  ratios: [0, 2, 5],
  bypassRatio: 0,
  alnctl: 7,
  main: true,
  multipliers: [14, 30],
  outputHz: [300e6, 700e6],
  waitShare: 1,
};

export const PLLC2: PllDesign = {
  name: 'PLLC2',
  start: 0x01c4_0c00,
  pllm: 19,
  ratios: [1, 9],
  bypassRatio: 1,
  alnctl: 0,
  main: false,
  multipliers: [14, 32],
  outputHz: [300e6, 900e6],
  // The EVM's library times these waits with the loops that it uses for PLL1, on a CPU that by
  // then runs at full speed, and boards work.
  waitShare: 1 / 3,
};

/** How long a GO operation takes, in input cycles. No source gives a figure. */
const GO_CYCLES = 32;

const ENABLED = 0x8000;
const RESET_FLAGS: Record<ResetType, number> = { 'power-on': 1, warm: 2, max: 4 };

export class Pllc {
  /** Called when a rate may have changed. */
  onChange: () => void = () => {};

  /** The ratios in force, which follow PLLDIVn only at a GO. */
  private readonly ratios: Cell<number[]>;
  private readonly dividers: Register[];
  private readonly go: Alarm;
  private readonly checks: PllChecks;
  private readonly common;
  private readonly mainOnly;

  constructor(
    chip: Chip,
    readonly design: PllDesign,
  ) {
    const { name, start, ratios, main } = design;
    const eachClock = <T>(
      label: (n: number) => string,
      field: (bit: number) => T,
    ): Record<string, T> => Object.fromEntries(ratios.map((_, i) => [label(i + 1), field(i)]));
    const bits = (test: (divider: Register, i: number) => boolean): number =>
      this.dividers.reduce((all, each, i) => all | (Number(test(each, i)) << i), 0);
    const written = (): void => this.onChange();

    this.checks = new PllChecks(chip, design);
    this.ratios = chip.cell(`${name} ratios`, shape.exactly(ratios.length, shape.upTo(31)), () => [
      ...ratios,
    ]);
    this.go = chip.scheduler.alarm(`${name} GO`, chip.clkin, () => this.finishGo());
    this.dividers = ratios.map((ratio, i) =>
      register<string>(
        0x118 + 4 * i,
        { [`D${i + 1}EN`]: rw(15), RATIO: rw(4, 0) },
        { reset: ENABLED | ratio, written: (write) => this.dividerWritten(i, write) },
      ),
    );

    this.common = {
      PID: register(
        0x000,
        { TYPE: ro(23, 16), CLASS: ro(15, 8), REV: ro(7, 0) },
        { reset: 0x0001_080d },
      ),
      PLLCTL: register(
        0x100,
        {
          CLKMODE: rw(8),
          PLLENSRC: rw(5),
          PLLDIS: rw(4),
          PLLRST: rw(3), // 0 holds the PLL in reset
          PLLPWRDN: rw(1),
          PLLEN: rw(0),
        },
        { reset: 0x72, written: ({ old, master }) => this.controlWritten(old, master) },
      ),
      PLLM: register(
        0x110,
        { PLLM: rw(4, 0) },
        { reset: design.pllm, written: (write) => this.multiplierWritten(write) },
      ),
      ...eachClock(
        (n) => `PLLDIV${n}`,
        (i) => this.dividers[i],
      ),
      BPDIV: register(
        0x12c,
        { BPDEN: rw(15), RATIO: rw(4, 0) },
        { reset: ENABLED | design.bypassRatio, written },
      ),
      PLLCMD: register(0x138, { GOSET: rw(0) }, { written: (write) => this.commandWritten(write) }),
      PLLSTAT: register(
        0x13c,
        { STABLE: ro(2), GOSTAT: ro(0) },
        { reset: 4, peek: (): number => 4 | Number(this.go.armed) },
      ),
      ALNCTL: register(
        0x140,
        eachClock(
          (n) => `ALN${n}`,
          (i) => rw(i),
        ),
        { reset: design.alnctl },
      ),
      DCHANGE: register(
        0x144,
        eachClock(
          (n) => `SYS${n}`,
          (i) => ro(i),
        ),
        {
          peek: () => bits((each, i) => each.get('RATIO') !== this.ratios.state[i]),
        },
      ),
      CKSTAT: register<string>(
        0x14c,
        { BPON: ro(3), ...(main && { OBSON: ro(1), AUXON: ro(0) }) },
        { reset: main ? 0xb : 0x8, peek: (): number => this.clockStatus() },
      ),
      SYSTAT: register(
        0x150,
        eachClock(
          (n) => `SYS${n}ON`,
          (i) => ro(i),
        ),
        {
          reset: 2 ** ratios.length - 1,
          peek: () => bits(({ value }) => (value & ENABLED) !== 0),
        },
      ),
    };
    this.mainOnly = {
      RSTYPE: register(0x0e4, { MRST: ro(2), XWRST: ro(1), POR: ro(0) }, { reset: 1 }),
      OSCDIV1: register(0x124, { OD1EN: rw(15), RATIO: rw(4, 0) }, { reset: ENABLED, written }),
      CKEN: register(0x148, { OBSEN: rw(1), AUXEN: rw(0) }, { reset: 3, written }),
    };
    chip.registers({ name, start, size: 0x400 }, { ...this.common, ...(main && this.mainOnly) });
    chip.onReset((type) => {
      this.go.cancel();
      this.mainOnly.RSTYPE.value = RESET_FLAGS[type];
    });
  }

  /** Whether the dividers run on the PLL, not on the input clock. */
  get selected(): boolean {
    return this.control().selected;
  }

  private control(value = this.common.PLLCTL.value): PllControl {
    const { fields } = this.common.PLLCTL;
    const bit = (name: keyof typeof fields): boolean => ((value >> fields[name].low) & 1) === 1;
    return {
      external: bit('CLKMODE'),
      requested: bit('PLLEN'),
      selected: bit('PLLEN') && !bit('PLLENSRC'),
      disabled: bit('PLLDIS'),
      inReset: !bit('PLLRST'),
      poweredDown: bit('PLLPWRDN'),
    };
  }

  private get multiplier(): number {
    return this.common.PLLM.get('PLLM') + 1;
  }

  /** The period of each output, by name. */
  get periods(): Record<string, Time> {
    const { selected, disabled, inReset, poweredDown } = this.control();
    const PLLOUT =
      disabled || inReset || poweredDown ? STOPPED : INPUT_PERIOD / BigInt(this.multiplier);
    const divide = (period: Time, { value }: { value: number }, ratio = value & 31): Time =>
      value & ENABLED ? period * BigInt(ratio + 1) : STOPPED;

    const periods: Record<string, Time> = { PLLOUT };
    this.dividers.forEach((divider, i) => {
      periods[`SYSCLK${i + 1}`] = divide(
        selected ? PLLOUT : INPUT_PERIOD,
        divider,
        this.ratios.state[i],
      );
    });
    periods.SYSCLKBP = divide(INPUT_PERIOD, this.common.BPDIV);
    if (!this.design.main) return periods;
    const { CKEN, OSCDIV1 } = this.mainOnly;
    periods.AUXCLK = CKEN.get('AUXEN') ? INPUT_PERIOD : STOPPED;
    periods.OBSCLK = CKEN.get('OBSEN') ? divide(INPUT_PERIOD, OSCDIV1) : STOPPED;
    return periods;
  }

  private clockStatus(): number {
    const { SYSCLKBP, OBSCLK, AUXCLK } = this.periods;
    return (SYSCLKBP ? 8 : 0) | (OBSCLK ? 2 : 0) | (AUXCLK ? 1 : 0);
  }

  private controlWritten(old: number, master: Master): void {
    const [before, after] = [this.control(old), this.control()];
    const unapplied = this.common.DCHANGE.peek() !== 0 && !this.go.armed;
    this.checks.controlWritten(before, after, unapplied, master);
    this.retuned();
  }

  private multiplierWritten(write: Write<'PLLM'>): void {
    if (!write.changed('PLLM')) return;
    this.checks.multiplierChanged(this.control(), write.master);
    this.retuned();
  }

  private dividerWritten(index: number, write: Write): void {
    if (write.changed('RATIO') && this.go.armed && write.master !== 'host')
      this.checks.outOfOrder(
        `PLLDIV${index + 1} was changed during a GO operation: first wait for PLLSTAT.GOSTAT = 0`,
      );
    if (this.design.main && !(write.value & ENABLED)) this.checks.dividerStopped(index + 1);
    this.onChange();
  }

  private commandWritten(write: Write<'GOSET'>): void {
    if (!write.field('GOSET')) return;
    this.go.after(GO_CYCLES);
    if (write.master === 'host') this.go.fire();
  }

  private finishGo(): void {
    this.ratios.state = this.dividers.map((each) => each.get('RATIO'));
    if (this.design.main) this.checks.checkRatio(this.ratios.state.map((ratio) => ratio + 1));
    this.retuned();
  }

  private retuned(): void {
    const cpuDivider = this.design.main ? this.ratios.state[0] + 1 : undefined;
    if (this.selected) this.checks.checkRange(this.multiplier, cpuDivider);
    this.onChange();
  }
}
