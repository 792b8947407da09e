/** The CCD controller, which stores the lines of each field that a decoder sends. */
import type { Cell, Chip } from '../../../chip/chip.js';
import { SetUpCheck, type Problem } from '../../../chip/set-up-check.js';
import { defineRule } from '../../../findings/rule.js';
import {
  frameTicks,
  linesInField,
  STANDARDS,
  WIDTH,
  type Picture,
  type Standard,
} from '../../../media/video.js';
import { eventNumber } from '../../../megamodule/intc/events.js';
import type { Alarm } from '../../../time/clock.js';
import { hex } from '../../../util/text.js';
import type { SystemModule } from '../../pins/system-module.js';
import { moveLine, STRIP } from '../frame-memory.js';
import { VIDEO_CLOCK, VIDEO_PINS } from '../rules.js';
import { ccdcRegisters, type CcdcRegisters } from './registers.js';
import { type CcdcState, type Field, initialState, type Layout, STATE } from './state.js';

const DROPPED_FRAME = defineRule('dropped-frame', {
  summary: 'A program that exchanges capture buffers gave no new one in time for a frame.',
  unverified: true,
});

/** What drives the chip's video input pins. Its frames begin at multiples of their length. */
export interface VideoDecoder {
  /** Why the decoder sends nothing, if that is so. */
  readonly problem: string | undefined;
  standard(): Standard;
  /**
   * Starts the input, as a field is to be stored. False if the input starts with the next field.
   */
  begin(field: Field): boolean;
  /** Whether `lines` can answer without a wait. */
  ready(field: Field): boolean;
  lines(field: Field, first: number, count: number): Uint8Array;
  /** Called when one of the decoder's registers has been written. */
  onChange: () => void;
}

const NAME = 'the CCDC';
const LINE_BYTES = 2 * WIDTH;
const VDINT = [eventNumber('VDINT0'), eventNumber('VDINT1')];
const KEEPS_ALL = 0xffff_00ff;
const YCBCR_8_BIT = 2;

/** A program that has changed buffers this often is taken to want each frame in another. */
const EXCHANGES_SEEN = 2;

const lengthOf = ({ standard, number }: Field): number =>
  linesInField(STANDARDS[standard].lines, number);

function tickOf({ standard, frameStart, number }: Field, line: number): number {
  const { lines, lineTicks } = STANDARDS[standard];
  return frameStart + (number * linesInField(lines, 0) + line) * lineTicks;
}

export class Ccdc {
  readonly registers: CcdcRegisters;
  /** Called at the end of a field if SDR2RSZ is set. `read` gives the field's stored part. */
  onField: (read: () => Picture) => void = () => {};
  private readonly cell: Cell<CcdcState>;
  private readonly alarm: Alarm;
  private readonly check: SetUpCheck;

  constructor(
    private readonly chip: Chip,
    private readonly system: SystemModule,
    private readonly decoder: VideoDecoder,
  ) {
    const module = chip.modules.VPSS_MMR;
    const update = (): void => this.update();
    this.registers = ccdcRegisters(chip, { written: update });
    chip.registers({ name: 'CCDC', start: 0x01c7_0400, size: 0x400, module }, this.registers);
    this.cell = chip.cell('CCDC', STATE, initialState, module);
    this.alarm = chip.scheduler.alarm('CCDC', chip.clkin, (tick) => this.advance(tick));
    this.alarm.ready = () =>
      !this.state.layout || !this.state.field || decoder.ready(this.state.field);
    this.check = new SetUpCheck(chip, 'CCDC', () => this.problem);
    module.onReset(() => this.alarm.cancel());
    decoder.onChange = update;
    chip.on('pins', update);
    chip.on('psc', update);
  }

  private get state(): CcdcState {
    return this.cell.state;
  }

  /** Why no sync comes. */
  private get syncProblem(): Problem | undefined {
    const waits = 'capture is enabled, but no field comes, since';
    if (!this.registers.SYN_MODE.get('VDHDEN'))
      return [VIDEO_CLOCK, `${waits} the CCDC ignores syncs: set SYN_MODE.VDHDEN`];
    if (!this.system.registers.PINMUX0.get('CCDCSEL'))
      return [VIDEO_PINS, `${waits} the CCDC has no pins: set PINMUX0.CCDCSEL`];
    const { problem } = this.decoder;
    return problem === undefined ? undefined : [VIDEO_CLOCK, `${waits} ${problem}`];
  }

  private get problem(): Problem | undefined {
    const { PCR } = this.registers;
    return PCR.get('ENABLE') && this.chip.modules.VPSS_MMR.enabled ? this.syncProblem : undefined;
  }

  /** Follows a change to the CCDC's set-up, pins or clock, or to the decoder. */
  private update(): void {
    const { state, alarm } = this;
    this.check.restart();
    if (this.syncProblem || !this.chip.modules.VPSS_MMR.enabled) {
      state.field = state.layout = undefined;
      this.registers.PCR.set('BUSY', 0);
      alarm.cancel();
    } else if (state.field) {
      if (alarm.tick !== undefined && alarm.tick > alarm.clock.ticks) this.schedule(state.field);
    } else {
      alarm.at(tickOf(this.fieldFrom(alarm.clock.ticks + 1), 0));
    }
  }

  /** The first field that begins no earlier than a tick. */
  private fieldFrom(tick: number): Field {
    const standard = this.decoder.standard();
    const length = frameTicks(standard);
    const frameStart = tick - (tick % length);
    const second = { standard, frameStart, number: 1 };
    if (tick > frameStart && tick <= tickOf(second, 0)) return second;
    return {
      standard,
      frameStart: tick === frameStart ? tick : frameStart + length,
      number: 0,
    };
  }

  /** The lines at which VDINT0 and VDINT1 fire. */
  private get interruptLines(): number[] {
    const { VDINT } = this.registers;
    return [VDINT.get('VDINT0'), VDINT.get('VDINT1')];
  }

  private schedule(field: Field): void {
    const { line, layout } = this.state;
    const now = this.alarm.clock.ticks;
    const stops = layout ? [line - (line % STRIP) + STRIP, ...this.interruptLines] : [];
    const ahead = stops.filter((each) => each > line && tickOf(field, each) >= now);
    this.alarm.at(tickOf(field, Math.min(lengthOf(field), ...ahead)));
  }

  private advance(tick: number): void {
    const { state } = this;
    if (state.field) {
      const { field, layout } = state;
      const line = (tick - tickOf(field, 0)) / STANDARDS[field.standard].lineTicks;
      if (layout) this.store(field, this.layoutOf(field, layout), line);
      state.line = line;
      if (line >= lengthOf(field)) this.end(field);
    }
    if (!state.field) {
      const field = this.fieldFrom(tick);
      // The decoder has changed its standard.
      if (tickOf(field, 0) > tick) return this.alarm.at(tickOf(field, 0));
      this.begin(field);
    }
    if (state.field) this.schedule(state.field);
    if (!state.layout) return;
    this.interruptLines.forEach((line, n) => line === state.line && this.chip.signal(VDINT[n]));
  }

  private begin(field: Field): void {
    const { state } = this;
    const { PCR, SYN_MODE, SDR_ADDR } = this.registers;
    const interlaced = SYN_MODE.get('FLDMODE') === 1;
    state.field = field;
    state.line = state.stored = 0;
    SYN_MODE.set('FLDSTAT', interlaced ? field.number ^ SYN_MODE.get('FLDPOL') : 0);
    if (!PCR.get('ENABLE') || !this.decoder.begin(field)) {
      state.buffer = undefined;
      state.exchanges = 0;
      return;
    }
    PCR.set('BUSY', 1);
    const layout = (state.layout = this.layoutOf(field));
    state.address = (SDR_ADDR.value + layout.offsets[0] * layout.pitch) >>> 0;
    if (layout.stores && field.number === 0) this.noteBuffer(SDR_ADDR.value);
  }

  private noteBuffer(buffer: number): void {
    const { state } = this;
    if (buffer !== (state.buffer ?? buffer)) {
      state.exchanges++;
    } else if (state.exchanges >= EXCHANGES_SEEN) {
      const message = `the CCDC had no new SDR_ADDR as a frame began, so it writes over the frame at ${hex(buffer)}, which is lost: process each frame in less time, or give buffers back sooner`;
      this.chip.findings.raise(DROPPED_FRAME, 'CCDC', message);
    }
    state.buffer = buffer;
  }

  private end(field: Field): void {
    const { state } = this;
    const layout = state.layout && this.layoutOf(field, state.layout);
    state.field = state.layout = undefined;
    this.registers.PCR.set('BUSY', 0);
    if (!layout || !this.registers.SYN_MODE.get('SDR2RSZ')) return;
    this.onField(() => {
      const height = Math.max(0, Math.min(layout.lines, lengthOf(field) - layout.firstLine));
      const data = new Uint8Array(height * layout.samples);
      for (let row = 0; row < height; row++) {
        const line = this.decoder.lines(field, layout.firstLine + row, 1);
        data.set(windowOf(line, layout), row * layout.samples);
      }
      return { width: layout.samples / 2, height, data };
    });
  }

  private layoutOf({ number }: Field, latched?: Layout): Layout {
    const { SYN_MODE, HORZ_INFO, VERT_START, VERT_LINES, CULLING, HSIZE_OFF, SDOFST, CCDCFG } =
      this.registers;
    if (latched && !CCDCFG.get('VDLC')) return latched;
    const field = SYN_MODE.get('FLDMODE') ? number ^ SYN_MODE.get('FLDPOL') : 0;
    const second = (field ^ (SDOFST.get('FIINV') & SYN_MODE.get('FLDMODE'))) === 1;
    const steps = (second ? (['LOFTS2', 'LOFTS3'] as const) : (['LOFTS0', 'LOFTS1'] as const)).map(
      (name) => (SDOFST.get(name) < 4 ? SDOFST.get(name) + 1 : 3 - SDOFST.get(name)),
    );
    const firstSample = HORZ_INFO.get('SPH');
    return {
      stores: SYN_MODE.get('WEN') === 1,
      firstSample,
      samples: Math.max(
        0,
        Math.min((HORZ_INFO.get('NPH') + 1) & -16, (LINE_BYTES - firstSample) & -4),
      ),
      firstLine: VERT_START.get(field ? 'SLV1' : 'SLV0'),
      lines: VERT_LINES.get('NLV') + 1,
      culling: CULLING.value,
      pitch: HSIZE_OFF.value,
      offsets: [second ? SDOFST.get('FOFST') + 1 : 0, ...steps],
    };
  }

  /** Writes the lines before `end` that the layout selects. */
  private store(field: Field, layout: Layout, end: number): void {
    const { state } = this;
    const first = Math.max(state.line, layout.firstLine);
    const count = Math.min(end, layout.firstLine + layout.lines) - first;
    if (!layout.stores || count <= 0) return;
    const lines = this.decoder.lines(field, first, count);
    for (let i = 0; i < count; i++) {
      const row = first + i - layout.firstLine;
      if (!(layout.culling & (1 << (row & 7)))) continue;
      const samples = windowOf(lines.subarray(i * LINE_BYTES), layout);
      moveLine(this.chip, NAME, 'write', state.address, this.format(samples, layout, row));
      state.address =
        (state.address + layout.offsets[1 + (state.stored++ & 1)] * layout.pitch) >>> 0;
    }
  }

  /** A line's samples as they go to memory. */
  private format(samples: Uint8Array, { culling }: Layout, row: number): Uint8Array {
    const { SYN_MODE, CCDCFG, DCSUB } = this.registers;
    const ycbcr = SYN_MODE.get('INPMOD') === YCBCR_8_BIT;
    if (DCSUB.value !== 0)
      samples = samples.map((each, i) =>
        ycbcr && i % 2 === 0 ? each : Math.max(0, each - DCSUB.value),
      );
    if (ycbcr && !CCDCFG.get('Y8POS')) samples = swapped(samples);
    if (culling !== KEEPS_ALL)
      samples = samples.filter((_, i) => culling & (1 << ((row & 1 ? 16 : 24) + (i & 7))));
    if (!SYN_MODE.get('PACK8')) samples = new Uint8Array(Uint16Array.from(samples).buffer);
    return CCDCFG.get('BSWD') ? swapped(samples) : samples;
  }
}

const windowOf = (line: Uint8Array, { firstSample, samples }: Layout): Uint8Array =>
  line.subarray(firstSample, firstSample + samples);

function swapped(bytes: Uint8Array): Uint8Array {
  const result = new Uint8Array(bytes.length);
  for (let i = 0; i < bytes.length; i++) result[i] = bytes[i ^ 1];
  return result;
}
