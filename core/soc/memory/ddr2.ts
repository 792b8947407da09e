/** The DDR2 controller, which lets the memory be used once it has been set up. */
import type { Access, Verdict } from '../../bus/region.js';
import { register, ro, rw, type Behaviour, type Write } from '../../bus/register-table.js';
import type { Cell, Chip } from '../../chip/chip.js';
import { defineRule } from '../../findings/rule.js';
import { hertz, type Alarm } from '../../time/clock.js';
import * as shape from '../../util/shape.js';
import { hex } from '../../util/text.js';
import { megahertz } from '../clocks/pll-checks.js';
import type { Pllc } from '../clocks/pllc.js';
import type { SystemModule } from '../pins/system-module.js';
import { interruptRegisters } from './interrupt-mask.js';

const DDR2_NOT_READY = defineRule('ddr2-not-ready', {
  summary: 'DDR2 memory was used before its clock and controller were set up and calibrated.',
});

export const DDR2_BASE = 0x8000_0000;
export const DDR2_SIZE = 0x1000_0000;

const CLOCK_HZ = [125e6, 166.67e6];
const VTP_CYCLES = 33;

/** What calibration finds for PCH and NCH: the middle of their range. */
const VTP_RESULT = (16 << 5) | 16;

/** The set-up sequence itself reads the memory once, and may write it first. */
const DUMMY_ACCESSES = 2;

const CL_BITS = 7 << 9;

/** The steps that need doing only once, in the order of the sequence. */
const STEPS = {
  configured: 'write SDBCR',
  SDTIMR: 'write SDTIMR while SDBCR.TIMUNLOCK = 1',
  SDTIMR2: 'write SDTIMR2 while SDBCR.TIMUNLOCK = 1',
  locked: 'clear SDBCR.TIMUNLOCK',
  refreshed: 'write the refresh rate to SDRCR',
  restarted: 'take LPSC 13 through SyncReset and back to Enable',
};

/** The last step, VTP calibration, has steps of its own. */
const VTP_STEPS = {
  start: 'set VTPIOCR.EN and RECAL',
  wait: `wait ${VTP_CYCLES} VTP clocks`,
  open: 'set DDRVTPER.EN',
  copy: 'copy DDRVTPR to VTPIOCR',
  finish: 'clear VTPIOCR.EN',
};

const ALL_STEPS = [...(Object.keys(STEPS) as (keyof typeof STEPS)[]), 'calibrated'] as const;

type Step = (typeof ALL_STEPS)[number];
type VtpStep = keyof typeof VTP_STEPS;

interface Progress {
  done: Partial<Record<Step, boolean>>;
  dummyAccesses: number;
  /** A VTP calibration has run to its end. */
  measured: boolean;
  /** The first step that the calibration under way still lacks, or that the last one lacked. */
  vtpLacks?: VtpStep;
}

const PROGRESS = shape.object<Progress>({
  done: shape.alike(ALL_STEPS, shape.optional(shape.flag)),
  dummyAccesses: shape.count,
  measured: shape.flag,
  vtpLacks: shape.optional(shape.oneOf(['start', 'wait', 'open', 'copy', 'finish'])),
});

export class Ddr2 {
  private readonly progress: Cell<Progress>;
  private readonly calibration: Alarm;
  private readonly registers;

  constructor(
    private readonly chip: Chip,
    private readonly pllc2: Pllc,
    system: SystemModule,
  ) {
    const module = chip.modules.DDR2;
    const vtpClock = chip.scheduler.clock('DDR2 VTP');
    this.progress = chip.cell<Progress>('DDR2', PROGRESS, () => ({
      done: {},
      dummyAccesses: 0,
      measured: false,
    }));
    this.calibration = chip.scheduler.alarm(
      'DDR2 VTP',
      vtpClock,
      () => (this.progress.state.measured = true),
    );
    const timing = (step: Step, reset: number): Behaviour => ({
      reset,
      unlocked: (): number => (this.timingUnlocked ? -1 : 0),
      written: (): void => this.complete(step, this.timingUnlocked),
    });

    // Software writes set patterns to the reserved fields, and reads them back.
    this.registers = chip.registers(
      { name: 'DDR2', start: 0x2000_0000, size: 0x8000, module, survivesModuleReset: true },
      {
        SDRSTAT: register(
          0x04,
          { PHYRDY: ro(2) },
          { reset: 0x2000_0000, peek: (): number => 0x2000_0000 | (this.phyOn ? 4 : 0) },
        ),
        SDBCR: register(
          0x08,
          {
            RESERVED24: rw(26, 24),
            BOOTUNLOCK: rw(23),
            RESERVED19: rw(22, 19),
            DDRDRIVE: rw(18),
            RESERVED16: rw(17, 16),
            TIMUNLOCK: rw(15),
            NM: rw(14),
            CL: rw(11, 9),
            IBANK: rw(6, 4),
            PAGESIZE: rw(2, 0),
          },
          {
            reset: 0x0117_0a20,
            unlocked: (write): number =>
              write.field('TIMUNLOCK') || this.timingUnlocked ? -1 : ~CL_BITS,
            written: (write): void => {
              this.complete('configured');
              this.complete('locked', !write.field('TIMUNLOCK'));
            },
          },
        ),
        SDRCR: register(
          0x0c,
          { SR: rw(31), MCLKSTOPEN: rw(30), RR: rw(15, 0) },
          { reset: 0x884, written: (): void => this.complete('refreshed') },
        ),
        SDTIMR: register(
          0x10,
          {
            T_RFC: rw(31, 25),
            T_RP: rw(24, 22),
            T_RCD: rw(21, 19),
            T_WR: rw(18, 16),
            T_RAS: rw(15, 11),
            T_RC: rw(10, 6),
            T_RRD: rw(5, 3),
            T_WTR: rw(1, 0),
          },
          timing('SDTIMR', 0x356b_4b9b),
        ),
        SDTIMR2: register(
          0x14,
          { T_XSNR: rw(22, 16), T_XSRD: rw(15, 8), T_RTP: rw(7, 5), T_CKE: rw(4, 0) },
          timing('SDTIMR2', 0x001d_f145),
        ),
        PBBPR: register(0x20, { PR_OLD_COUNT: rw(7, 0) }, { reset: 0xff }),
        ...interruptRegisters('', 0xc0, { LT: 2 }),
        DDRPHYCR: register(
          0xe4,
          {
            RESERVED6: rw(31, 6),
            DLLRESET: rw(5),
            DLLPWRDN: rw(4),
            RESERVED3: rw(3),
            READLAT: rw(2, 0),
          },
          { reset: 0x4000_641f, written: (): void => this.remapIfNotReady() },
        ),
        VTPIOCR: register(
          0xf0,
          { RECAL: rw(15), EN: rw(13), PCH: rw(9, 5), NCH: rw(4, 0) },
          { reset: 0x1f, written: (write): void => this.vtpWritten(write) },
        ),
      },
    );
    const open = (): boolean => system.registers.DDRVTPER.get('EN') === 1;
    const result: Behaviour = {
      peek: () => (open() && this.progress.state.measured ? VTP_RESULT : 0),
      read: () => this.vtpResultRead(open()),
    };
    chip.registers(
      { name: 'DDR2', start: 0x01c4_2000, size: 0x400 },
      { DDRVTPR: register(0x38, { PCH: ro(9, 5), NCH: ro(4, 0) }, result) },
    );

    module.onReset(() => {
      this.calibration.cancel();
      this.complete('restarted', 'configured' in this.progress.state.done);
    });
    chip.on('psc', (event) => event.module === module.lpsc && this.remapIfNotReady());
    chip.bus.verdictsDependOn(() => this.missing().steps.length > 0);
    chip.on('clock', () => {
      vtpClock.setPeriod(pllc2.periods.SYSCLKBP);
      this.remapIfNotReady();
    });
  }

  private get timingUnlocked(): boolean {
    return this.registers.SDBCR.get('TIMUNLOCK') === 1;
  }

  private get phyOn(): boolean {
    const { DDRPHYCR } = this.registers;
    return !DDRPHYCR.get('DLLRESET') && !DDRPHYCR.get('DLLPWRDN');
  }

  private complete(step: Step, really = true): void {
    if (really) this.progress.state.done[step] = true;
  }

  private vtpWritten(write: Write<'RECAL' | 'EN'>): void {
    const { state } = this.progress;
    const copied = state.measured && (write.value & 0x3ff) === VTP_RESULT;
    if (!write.field('EN')) {
      if (this.calibration.armed) state.vtpLacks = 'wait';
      this.calibration.cancel();
      this.complete('calibrated', copied);
    } else if (write.field('RECAL') && (write.changed('RECAL') || write.changed('EN'))) {
      state.measured = false;
      state.vtpLacks = 'copy';
      this.calibration.after(VTP_CYCLES);
      if (write.master === 'host') this.calibration.fire();
    } else if (copied) {
      state.vtpLacks = 'finish';
    }
  }

  private vtpResultRead(open: boolean): void {
    const { state } = this.progress;
    if (this.calibration.armed) state.vtpLacks = 'wait';
    else if (state.measured) state.vtpLacks = open ? 'copy' : 'open';
  }

  private get vtpAdvice(): string {
    const { vtpLacks } = this.progress.state;
    const steps = Object.values(VTP_STEPS).join(', ');
    return vtpLacks
      ? `calibrate VTP, and this time ${VTP_STEPS[vtpLacks]} (in order: ${steps})`
      : `calibrate VTP (${steps})`;
  }

  /** The steps still to take. Without some of them the memory works, though not reliably. */
  private missing(): { steps: string[]; works: boolean } {
    const { done } = this.progress.state;
    const hz = hertz(2n * this.pllc2.periods.SYSCLK1);
    const clocked = this.pllc2.selected && hz > 0;
    const { enabled } = this.chip.modules.DDR2;
    const [least, most] = CLOCK_HZ;
    const steps = [
      (hz < least || hz > most) &&
        `${clocked ? 'retune' : 'start'} PLL2 for a DDR2 clock of 125 to 166 MHz (it is ${megahertz(hz)})`,
      !enabled && 'enable LPSC 13 through the PSC',
      !this.phyOn && "clear DDRPHYCR's DLLPWRDN and DLLRESET",
      ...Object.entries(STEPS).map(([step, words]) => !(step in done) && words),
      !done.calibrated && this.vtpAdvice,
    ].filter((step) => step !== false);
    return { steps, works: clocked && enabled && this.phyOn && 'configured' in done };
  }

  /** Empties the bus's page tables if the memory is no longer ready. */
  private remapIfNotReady(): void {
    if (this.missing().steps.length > 0) this.chip.bus.remap();
  }

  /** Judges an access to the memory. */
  admit({ kind, address }: Access): Verdict {
    const { steps, works } = this.missing();
    if (steps.length === 0) return 'open';
    const { state } = this.progress;
    const atDummyAccess = steps[0] === STEPS.restarted && !state.done.calibrated;
    if (atDummyAccess && kind !== 'fetch' && state.dummyAccesses++ < DUMMY_ACCESSES) return 'once';
    const message = `${kind} at ${hex(address)} before DDR2 is set up. Still to do: ${steps.join('; ')}`;
    this.chip.findings.raise(
      DDR2_NOT_READY,
      steps.join(),
      message,
      kind === 'fetch' ? address : undefined,
    );
    return works ? 'once' : 'refused';
  }
}
