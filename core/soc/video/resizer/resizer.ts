/** The resizer's registers and control, which process one frame for each ENABLE. */
import type { Access } from '../../../bus/region.js';
import { register, ro, rw, times, type Register } from '../../../bus/register-table.js';
import type { Cell, Chip } from '../../../chip/chip.js';
import { defineRule } from '../../../findings/rule.js';
import type { Picture } from '../../../media/video.js';
import { eventNumber } from '../../../megamodule/intc/events.js';
import type { Alarm } from '../../../time/clock.js';
import * as shape from '../../../util/shape.js';
import { hex } from '../../../util/text.js';
import { dmaChannel } from '../../dma/events.js';
import { alignedRegister, moveLine } from '../frame-memory.js';
import { inputSize, resize, type Filter, type Resizing } from './filters.js';

const RESIZER_SET_UP = defineRule('resizer-set-up', {
  summary: 'The resizer was given ratios or sizes that do not fit, or was written while busy.',
  unverified: true,
});

const START = 0x01c7_0c00;
const NAME = 'the resizer';

/** The offsets of the registers that may be written while the resizer is busy. */
const SHADOWED = [0x04, 0x18, 0x1c, 0x20, 0x24];

const TICKS_PER_BYTE = 2;
const SMALLEST_RATIO = 64;
const WIDEST = { short: 1280, long: 640 };
const [RSZINT, RSZEVT] = [eventNumber('RSZINT'), dmaChannel('RSZEVT')];

type Pair = Register<'ODD' | 'EVEN'>;

const pairs = (offset: number): Pair[] =>
  times(16, (k) => register(offset + 4 * k, { ODD: rw(25, 16), EVEN: rw(9, 0) }));
const named = (prefix: string, all: Pair[]): Record<string, Pair> =>
  Object.fromEntries(all.map((each, k) => [`${prefix}${2 * k + 1}${2 * k}`, each]));
const coefficientsOf = (all: Pair[]): number[] =>
  all.flatMap((each) => [each.get('EVEN'), each.get('ODD')]).map((each) => (each << 22) >> 22);

export class Resizer {
  private readonly registers;
  private readonly filters = { across: pairs(0x28), down: pairs(0x68) };
  /** SDR_INADD, SDR_INOFF, SDR_OUTADD and SDR_OUTOFF, as they were when the frame began. */
  private readonly latched: Cell<number[]>;
  private readonly alarm: Alarm;

  constructor(private readonly chip: Chip) {
    const module = chip.modules.VPSS_MMR;
    const place = { VERT: rw(28, 16), HORZ: rw(12, 0) };
    this.registers = {
      PID: register(0x00, { PID: ro(31, 0) }, { reset: 0x0010_fe00 }),
      PCR: register(0x04, { BUSY: ro(1), ENABLE: rw(0) }, { written: (): void => this.start() }),
      RSZ_CNT: register(
        0x08,
        {
          ...{ CBILIN: rw(29), INPSRC: rw(28), INPTYP: rw(27), YCPOS: rw(26) },
          ...{ VSTPH: rw(25, 23), HSTPH: rw(22, 20), VRSZ: rw(19, 10), HRSZ: rw(9, 0) },
        },
        { reset: 0x0003_fcff },
      ),
      OUT_SIZE: register(0x0c, { VERT: rw(26, 16), HORZ: rw(10, 0) }),
      IN_START: register(0x10, place),
      IN_SIZE: register(0x14, place),
      SDR_INADD: alignedRegister(chip, 'RESZ.SDR_INADD', 0x18),
      SDR_INOFF: alignedRegister(chip, 'RESZ.SDR_INOFF', 0x1c, 15),
      SDR_OUTADD: alignedRegister(chip, 'RESZ.SDR_OUTADD', 0x20),
      SDR_OUTOFF: alignedRegister(chip, 'RESZ.SDR_OUTOFF', 0x24, 15),
      YENH: register(0xa8, { ALGO: rw(17, 16), GAIN: rw(15, 12), SLOP: rw(11, 8), CORE: rw(7, 0) }),
    };
    chip.registers(
      { name: 'RESZ', start: START, size: 0x400, module, admit: (access) => this.admit(access) },
      {
        ...this.registers,
        ...named('HFILT', this.filters.across),
        ...named('VFILT', this.filters.down),
      },
    );
    this.latched = chip.cell(
      'resizer',
      shape.exactly(4, shape.address),
      () => [0, 0, 0, 0],
      module,
    );
    this.alarm = chip.alarm('resizer', module, () => this.finishFromMemory());
  }

  /** Takes a field from the CCDC, if the resizer is waiting for one. */
  offer(read: () => Picture): void {
    const { PCR, RSZ_CNT } = this.registers;
    if (!PCR.get('ENABLE') || PCR.get('BUSY') || RSZ_CNT.get('INPSRC')) return;
    const { width, data } = read();
    this.begin();
    this.finish((row, bytes) => {
      const line = data.subarray(2 * width * row, 2 * width * (row + 1));
      bytes.fill(0).set(line.subarray(0, bytes.length));
    });
  }

  private admit({ kind, address }: Access): boolean {
    if (kind !== 'write' || !this.alarm.armed || SHADOWED.includes((address - START) & ~3))
      return true;
    this.report(
      'busy',
      `was busy, and dropped a write to ${hex(address)}: wait for PCR.BUSY to clear`,
    );
    return false;
  }

  private report(subject: string, problem: string): void {
    this.chip.findings.raise(RESIZER_SET_UP, subject, `${NAME} ${problem}`);
  }

  private get resizing(): Resizing {
    const { RSZ_CNT, OUT_SIZE, IN_START, YENH } = this.registers;
    const plane = RSZ_CNT.get('INPTYP') === 1;
    const filter = (letter: 'H' | 'V', size: number, coefficients: Pair[]): Filter => ({
      ratio: RSZ_CNT.get(`${letter}RSZ`) + 1,
      phase: RSZ_CNT.get(`${letter}STPH`),
      coefficients: coefficientsOf(coefficients),
      size,
    });
    return {
      across: filter('H', OUT_SIZE.get('HORZ') & -2, this.filters.across),
      down: filter('V', OUT_SIZE.get('VERT'), this.filters.down),
      start: IN_START.get('HORZ'),
      luma: plane ? undefined : RSZ_CNT.get('YCPOS') ? 0 : 1,
      bilinearChroma: RSZ_CNT.get('CBILIN') === 1,
      sharpening: {
        algorithm: YENH.get('ALGO'),
        gain: YENH.get('GAIN'),
        slope: YENH.get('SLOP'),
        core: YENH.get('CORE'),
      },
    };
  }

  private start(): void {
    const { PCR, RSZ_CNT } = this.registers;
    if (!PCR.get('ENABLE') || PCR.get('BUSY') || !RSZ_CNT.get('INPSRC')) return;
    this.begin();
    const { resizing } = this;
    const { width, height } = inputSize(resizing);
    const pixels = Math.max(1, width * height, resizing.across.size * resizing.down.size);
    this.alarm.after(TICKS_PER_BYTE * pixels * (resizing.luma === undefined ? 1 : 2));
  }

  private begin(): void {
    const { PCR, IN_SIZE, OUT_SIZE, SDR_INADD, SDR_INOFF, SDR_OUTADD, SDR_OUTOFF } = this.registers;
    PCR.set('ENABLE', 0);
    PCR.set('BUSY', 1);
    this.latched.state = [SDR_INADD, SDR_INOFF, SDR_OUTADD, SDR_OUTOFF].map(({ value }) => value);
    const { resizing } = this;
    const { across, down } = resizing;
    const { width, height } = inputSize(resizing);
    const widest = down.ratio > 512 ? WIDEST.long : WIDEST.short;
    if (Math.min(across.ratio, down.ratio) < SMALLEST_RATIO)
      this.report(
        'ratio',
        `enlarges by 4 at most: HRSZ and VRSZ must be ${SMALLEST_RATIO - 1} or more`,
      );
    if (across.size > widest || across.size !== OUT_SIZE.get('HORZ'))
      this.report(
        'width',
        `cannot make lines of ${OUT_SIZE.get('HORZ')} pixels: with this VRSZ, OUT_SIZE.HORZ must be even and ${widest} at most`,
      );
    if (IN_SIZE.get('HORZ') !== width || IN_SIZE.get('VERT') !== height)
      this.report(
        'size',
        `was told of ${IN_SIZE.get('HORZ')} by ${IN_SIZE.get('VERT')} pixels, but its ratios, phases and OUT_SIZE take ${width} by ${height}: on silicon the result is undefined unless IN_SIZE says so`,
      );
  }

  private finishFromMemory(): void {
    const [address, pitch] = this.latched.state;
    this.finish((row, bytes) => moveLine(this.chip, NAME, 'read', address + row * pitch, bytes));
    this.start();
  }

  private finish(readLine: (row: number, bytes: Uint8Array) => void): void {
    const { chip, resizing } = this;
    const [, , address, pitch] = this.latched.state;
    const bytesPerPixel = resizing.luma === undefined ? 1 : 2;
    const pixels = Math.max(0, resizing.start + inputSize(resizing).width + 1) & -2;
    const line = new Uint8Array(bytesPerPixel * pixels + 8);
    const read = (row: number): Uint8Array => {
      readLine(this.registers.IN_START.get('VERT') + row, line.subarray(0, -8));
      return line;
    };
    resize(resizing, read, (row, bytes) =>
      moveLine(chip, NAME, 'write', address + row * pitch, bytes),
    );
    this.registers.PCR.set('BUSY', 0);
    chip.signal(RSZINT);
    chip.requestDma(RSZEVT);
  }
}
