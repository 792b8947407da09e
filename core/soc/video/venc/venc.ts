/** The video encoder, which keeps the display's timing and sends what the OSD composes. */
import { peek } from '../../../bus/host-access.js';
import { register, ro, rw } from '../../../bus/register-table.js';
import type { Cell, Chip } from '../../../chip/chip.js';
import { SetUpCheck, type Problem } from '../../../chip/set-up-check.js';
import { defineRule } from '../../../findings/rule.js';
import { BLACK, fillColour, fromRgb, linesInField, type Frame } from '../../../media/video.js';
import { eventNumber } from '../../../megamodule/intc/events.js';
import { gcd, SECOND, STOPPED, type Alarm, type Time } from '../../../time/clock.js';
import * as shape from '../../../util/shape.js';
import type { ClockTree } from '../../clocks/clock-tree.js';
import type { SystemModule } from '../../pins/system-module.js';
import { moveLine, STRIP } from '../frame-memory.js';
import { composeLine, type LineReader } from '../osd/compose.js';
import { Osd } from '../osd/osd.js';
import { VIDEO_CLOCK, VIDEO_PINS } from '../rules.js';
import { LARGEST_RASTER, rasterOf, type Raster } from './raster.js';
import { vencRegisters, type VencRegisters } from './registers.js';

const VIDEO_BLANK = defineRule('video-blank', {
  summary: 'The encoder runs, but its output is off, or its DACs have no power or no clock.',
  unverified: true,
});

export interface VencState {
  /** The raster, latched as a frame begins. Undefined while the encoder is stopped. */
  raster: Raster | undefined;
  field: number;
  /** The tick of the field's sync, and how many lines of its picture have gone out. */
  start: number;
  line: number;
}

const STATE = shape.object<VencState>({
  raster: shape.optional(
    shape.object<Raster>({
      lineTicks: shape.whole(1, 2 ** 14),
      lines: shape.whole(1, 2 ** 14),
      blankLines: shape.upTo(2 ** 15),
      width: shape.upTo(LARGEST_RASTER),
      height: shape.upTo(LARGEST_RASTER),
      interlaced: shape.flag,
    }),
  ),
  field: shape.upTo(1),
  start: shape.count,
  line: shape.upTo(2 ** 15),
});

const VENCINT = eventNumber('VENCINT');
const ALL_DACS = 0xf;

/** White, yellow, cyan, green, magenta, red, blue and black: a bit each for red, green and blue. */
const BARS = [0b111, 0b110, 0b011, 0b010, 0b101, 0b100, 0b001, 0b000];

const fieldsIn = ({ interlaced }: Raster): number => (interlaced ? 2 : 1);

export class Venc {
  readonly registers: VencRegisters;
  private readonly control;
  private readonly osd: Osd;
  private readonly cell: Cell<VencState>;
  private readonly alarm: Alarm;
  private readonly check: SetUpCheck;
  /** The frame that is going out. It is no part of the device's state. */
  private output: Frame | undefined;

  constructor(
    private readonly chip: Chip,
    private readonly system: SystemModule,
    private readonly clocks: ClockTree,
  ) {
    const module = chip.modules.VPSS_MMR;
    const update = (): void => this.update();
    this.registers = vencRegisters({ written: update });
    chip.registers({ name: 'VENC', start: 0x01c7_2400, size: 0x200, module }, this.registers);
    this.osd = new Osd(chip);
    this.control = chip.registers(
      { name: 'VPBE', start: 0x01c7_2780, size: 0x80, module },
      {
        PID: register(0x00, { PID: ro(31, 0) }, { reset: 0x00be_0400 }),
        PCR: register(0x04, { VENC_DIV: rw(1), CLK_OFF: rw(0) }, { written: update }),
      },
    ).PCR;
    const initial = (): VencState => ({ raster: undefined, field: 0, start: 0, line: 0 });
    this.cell = chip.cell('VENC', STATE, initial, module);
    const clock = chip.scheduler.clock('VENC');
    this.alarm = chip.scheduler.alarm('VENC', clock, (tick) => this.advance(tick));
    this.check = new SetUpCheck(chip, 'VENC', () => this.problem);
    for (const event of ['pins', 'psc', 'clock', 'reset'] as const) chip.on(event, update);
  }

  /** Whether frames are going out. */
  get busy(): boolean {
    return this.alarm.time !== undefined;
  }

  /** What a frame would show if it were read from memory now. It changes nothing. */
  picture(): Frame | undefined {
    const { raster } = this.cell.state;
    if (!raster || !this.busy) return undefined;
    const frame = this.newFrame(raster);
    const read: LineReader = (address, bytes) =>
      bytes.fill(0).set(peek(this.chip.bus, address >>> 0, bytes.length));
    for (let field = 0; field < fieldsIn(raster); field++)
      this.send(raster, field, 0, raster.height / fieldsIn(raster), read, frame);
    return frame;
  }

  private get period(): Time {
    const { control } = this;
    if (control.get('CLK_OFF') || !this.chip.modules.VPSS_MMR.enabled) return STOPPED;
    return this.clocks.periods()['VPSS.VENCCLK'] << BigInt(control.get('VENC_DIV'));
  }

  private get problem(): Problem | undefined {
    if (!this.registers.VMOD.get('VENC') || !this.chip.modules.VPSS_MMR.enabled) return undefined;
    const waits = 'the encoder is enabled, but sends no field and raises no VENCINT, since';
    if (this.control.get('CLK_OFF'))
      return [VIDEO_CLOCK, `${waits} its clock is off: clear VPBE.PCR.CLK_OFF`];
    if (!this.alarm.clock.running)
      return [
        VIDEO_CLOCK,
        `${waits} it has no clock: set VPSS_CLKCTL.VENCLKEN, and run the clock that MUXSEL selects`,
      ];
    if (!rasterOf(this.registers))
      return [
        VIDEO_CLOCK,
        `${waits} HINT, HVALID, VINT, VSTART and VVALID describe no picture of up to ${LARGEST_RASTER} by ${LARGEST_RASTER}`,
      ];
    return this.outputProblem;
  }

  /** Why the picture reaches neither the DACs nor the digital pins. */
  private get outputProblem(): Problem | undefined {
    const { VMOD, DACTST } = this.registers;
    const { PINMUX0, VPSS_CLKCTL } = this.system.registers;
    const dark = 'the encoder runs, but the display stays black, since';
    if (PINMUX0.get('VENCSEL') || PINMUX0.get('RGBSEL')) return undefined;
    if (VMOD.get('VMD'))
      return [VIDEO_PINS, `${dark} the digital output has no pins: set PINMUX0.VENCSEL`];
    if (!VMOD.get('VIE')) return [VIDEO_BLANK, `${dark} its output is off: set VMOD.VIE`];
    if (DACTST.get('DAPD') === ALL_DACS)
      return [VIDEO_BLANK, `${dark} every DAC is powered down: clear bits 15:12 of DACTST`];
    if (!VPSS_CLKCTL.get('DACCLKEN'))
      return [VIDEO_BLANK, `${dark} the DACs have no clock: set VPSS_CLKCTL.DACCLKEN`];
    return undefined;
  }

  private update(): void {
    const { alarm, cell } = this;
    alarm.clock.setPeriod(this.period);
    this.check.restart();
    if (!this.registers.VMOD.get('VENC')) {
      cell.state.raster = undefined;
      alarm.cancel();
    } else if (!alarm.armed) {
      alarm.after(1);
    }
  }

  private advance(tick: number): void {
    const { state } = this.cell;
    const { raster, field, line } = state;
    const rows = raster ? raster.height / fieldsIn(raster) : 0;
    if (raster && line < rows) {
      const { media } = this.chip;
      state.line = Math.min(rows, line + STRIP);
      const read: LineReader = (address, bytes) =>
        moveLine(this.chip, 'the OSD', 'read', address, bytes);
      // A sink that comes in the middle of a frame waits for the next.
      const frame = media.wantsFrames ? this.output : undefined;
      this.send(raster, field, line, state.line, read, frame);
      if (frame && state.line === rows && field === fieldsIn(raster) - 1) media.show(frame);
    } else {
      this.sync(tick);
    }
    this.schedule();
  }

  private sync(tick: number): void {
    const { state } = this.cell;
    state.field = state.raster?.interlaced ? 1 - state.field : 0;
    state.start = tick;
    state.line = 0;
    if (state.field === 0) state.raster = rasterOf(this.registers);
    if (!state.raster) return;
    const { media } = this.chip;
    if (state.field === 0 && !media.recorder.replaying())
      this.output = media.wantsFrames ? this.newFrame(state.raster, this.output) : undefined;
    this.osd.latch();
    this.registers.VSTAT.set('FIDST', state.field);
    this.chip.signal(VENCINT);
  }

  private schedule(): void {
    const { raster, field, start, line } = this.cell.state;
    if (!raster) return;
    const rows = raster.height / fieldsIn(raster);
    const length = raster.interlaced ? linesInField(raster.lines, field) : raster.lines;
    const next = line < rows ? raster.blankLines + Math.min(rows, line + STRIP) : length;
    this.alarm.at(start + next * raster.lineTicks);
  }

  /** Makes a frame to draw in, reusing the memory of `old` if that has the right size. */
  private newFrame({ width, height, interlaced, lines, lineTicks }: Raster, old?: Frame): Frame {
    const time = this.alarm.clock.period * BigInt(lines * lineTicks);
    const unit = gcd(SECOND, time);
    const size = 2 * width * height;
    const data = old?.data.length === size ? old.data : new Uint8Array(size);
    return { width, height, interlaced, rate: [Number(SECOND / unit), Number(time / unit)], data };
  }

  /** Reads some lines of a field, and draws them if there is a frame. */
  private send(
    raster: Raster,
    field: number,
    first: number,
    end: number,
    read: LineReader,
    frame: Frame | undefined,
  ): void {
    const { VMOD, VDPRO } = this.registers;
    const pitch = 2 * raster.width;
    const dark = VMOD.get('BLNK') === 1 || this.outputProblem !== undefined;
    const fits = frame?.width === raster.width && frame.height === raster.height;
    for (let line = first; line < end; line++) {
      const at = (line * fieldsIn(raster) + field) * pitch;
      const row = fits ? frame.data.subarray(at, at + pitch) : undefined;
      composeLine(this.osd.scene, field, line, read, row);
      if (row && dark) fillColour(row, BLACK);
      else if (row && VDPRO.get('CBMD')) drawBars(row, VDPRO.get('CBTYP') ? 255 : 191.25);
    }
  }
}

function drawBars(row: Uint8Array, level: number): void {
  const edge = (bar: number): number => 4 * Math.round((bar * row.length) / (4 * BARS.length));
  BARS.forEach((bits, bar) => {
    const colour = fromRgb((bits >> 2) * level, ((bits >> 1) & 1) * level, (bits & 1) * level);
    fillColour(row.subarray(edge(bar), edge(bar + 1)), colour);
  });
}
