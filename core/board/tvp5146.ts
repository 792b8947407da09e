/** The EVM's video decoder, which sends what is plugged in as 8-bit BT.656. */
import type { Cell, Chip } from '../chip/chip.js';
import {
  BLACK,
  fillColour,
  frameTicks,
  linesInField,
  STANDARDS,
  toByte,
  WIDTH,
  type Standard,
} from '../media/video.js';
import type { VideoDecoder } from '../soc/video/ccdc/ccdc.js';
import type { Field } from '../soc/video/ccdc/state.js';
import type { Clock } from '../time/clock.js';
import * as shape from '../util/shape.js';
import type { I2cPart } from './i2c-bus.js';

export const DECODER_ADDRESS = 0x5d;

const REGISTER = {
  ...{ standard: 0x02, power: 0x03, brightness: 0x09, contrast: 0x0a, saturation: 0x0b, hue: 0x0c },
  ...{ outputs: 0x34, status: 0x3a, signal: 0x3b, detected: 0x3f },
};
const RESET_VALUES = {
  ...{ 0x01: 0x0f, 0x04: 0x23, 0x05: 0x10, 0x08: 0x02, 0x09: 0x80, 0x0a: 0x80, 0x0b: 0x80 },
  ...{ 0x0e: 0x0e, 0x33: 0x40, 0x35: 0xff, 0x36: 0xff, 0x37: 0xff, 0x38: 0xff },
};

/** The ROM's version, and the part's number. */
const IDENTITY: Partial<Record<number, number>> = { 0x70: 0x08, 0x80: 0x51, 0x81: 0x46 };

/** The timing that each code in register 2 asks for. 0 leaves it to the signal. */
const TIMINGS = [undefined, 'NTSC', 'PAL', 'NTSC', 'PAL', 'NTSC', 'PAL', 'NTSC'] as const;

const DRIVES_DATA_AND_CLOCK = 0x11;
const [LOCKED, FIFTY_HZ, PRESENT, AUTOMATIC] = [0x0e, 0x60, 0x80, 0x80];
const NEUTRAL = 0x80;

export interface DecoderState {
  registers: Uint8Array;
  pointer: number;
  /** The next byte that is written sets the pointer. */
  pointing: boolean;
  /** The tick at which the input's first frame began. */
  origin: number | undefined;
}

const STATE = shape.object<DecoderState>({
  registers: shape.block(256),
  pointer: shape.byte,
  pointing: shape.flag,
  origin: shape.optional(shape.count),
});

function initial(): DecoderState {
  const registers = new Uint8Array(256);
  for (const [number, value] of Object.entries(RESET_VALUES)) registers[Number(number)] = value;
  return { registers, pointer: 0, pointing: false, origin: undefined };
}

export class Tvp5146 implements I2cPart, VideoDecoder {
  onChange: () => void = () => {};
  private readonly cell: Cell<DecoderState>;

  /** `clock` runs at 27 MHz. */
  constructor(
    private readonly chip: Chip,
    private readonly clock: Clock,
  ) {
    this.cell = chip.persistentCell('TVP5146', STATE, initial());
    chip.onReset((type) => type === 'power-on' && (this.cell.state = initial()));
  }

  select(reading: boolean): boolean {
    this.cell.state.pointing = !reading;
    return true;
  }

  write(byte: number): void {
    const { state } = this.cell;
    if (state.pointing) {
      state.pointer = byte;
      state.pointing = false;
      return;
    }
    state.registers[state.pointer] = byte;
    state.pointer = (state.pointer + 1) & 0xff;
    this.onChange();
  }

  read(): number {
    const { state } = this.cell;
    const { pointer } = state;
    state.pointer = (pointer + 1) & 0xff;
    return IDENTITY[pointer] ?? this.status(pointer) ?? state.registers[pointer];
  }

  private status(number: number): number | undefined {
    if (![REGISTER.status, REGISTER.signal, REGISTER.detected].includes(number)) return undefined;
    const present = this.chip.media.videoStandard() !== undefined;
    const standard = this.standard();
    if (number === REGISTER.status)
      return (present ? LOCKED : 0) | (standard === 'PAL' ? FIFTY_HZ : 0);
    if (number === REGISTER.detected)
      return (
        this.cell.state.registers[REGISTER.standard] & 7 || AUTOMATIC | TIMINGS.indexOf(standard)
      );
    const { lines, lineTicks } = STANDARDS[standard];
    const second = this.clock.ticks % frameTicks(standard) >= linesInField(lines, 0) * lineTicks;
    return (present ? PRESENT : 0) | (Number(second) << 4);
  }

  get problem(): string | undefined {
    const { registers } = this.cell.state;
    if (registers[REGISTER.power] & 1)
      return 'the TVP5146 is powered down: clear bit 0 of its register 0x03';
    return (registers[REGISTER.outputs] & DRIVES_DATA_AND_CLOCK) === DRIVES_DATA_AND_CLOCK
      ? undefined
      : 'the TVP5146 drives no pixel clock or data: write 0x11 to its register 0x34, at I2C address 0x5d';
  }

  standard(): Standard {
    const chosen = TIMINGS[this.cell.state.registers[REGISTER.standard] & 7];
    return chosen ?? this.chip.media.videoStandard() ?? 'NTSC';
  }

  /** A real source may have any phase. The model's is such that its first frame is taken whole. */
  begin({ frameStart, number }: Field): boolean {
    if (number === 0) this.cell.state.origin ??= frameStart;
    return this.cell.state.origin !== undefined;
  }

  private frameNumber({ standard, frameStart }: Field): number {
    const since = frameStart - (this.cell.state.origin ?? frameStart);
    return Math.max(0, Math.round(since / frameTicks(standard)));
  }

  ready(field: Field): boolean {
    return this.chip.media.hasFrame(this.frameNumber(field), field.standard);
  }

  /** Lines below the picture, and all lines if there is no signal, are black. */
  lines(field: Field, first: number, count: number): Uint8Array {
    const { standard, number } = field;
    const shown = Math.min(count, STANDARDS[standard].height / 2 - first);
    const picture =
      shown > 0
        ? this.chip.media.lines(this.frameNumber(field), standard, 2 * first + number, shown)
        : undefined;
    const size = 2 * WIDTH * count;
    if (picture?.length === size) return this.adjusted(picture);
    const lines = fillColour(new Uint8Array(size), BLACK);
    if (picture) lines.set(this.adjusted(picture).subarray(0, size));
    return lines;
  }

  /** Applies the brightness, contrast, saturation and hue that the registers hold. */
  private adjusted(picture: Uint8Array): Uint8Array {
    const [brightness, contrast, saturation, hue] = this.cell.state.registers.subarray(
      REGISTER.brightness,
    );
    if ([brightness, contrast, saturation].every((each) => each === NEUTRAL) && hue === 0)
      return picture;
    const angle = (((hue << 24) >> 24) * Math.PI) / NEUTRAL;
    const [same, other] = [Math.cos(angle), Math.sin(angle)].map(
      (each) => (each * saturation) / NEUTRAL,
    );
    return picture.map((value, i) => {
      if (i & 1)
        return toByte(((value - BLACK[0]) * contrast) / NEUTRAL + BLACK[0] + brightness - NEUTRAL);
      const rotated = (picture[i ^ 2] - NEUTRAL) * (i & 2 ? -other : other);
      return toByte(NEUTRAL + (value - NEUTRAL) * same + rotated);
    });
  }
}
