/** Pictures, their colour conversions, and the two standards of the board's video parts. */

/** Every picture here is YCbCr 4:2:2, with bytes in the order Cb, Y0, Cr, Y1. */
export interface Picture {
  width: number;
  height: number;
  data: Uint8Array;
}

export interface Frame extends Picture {
  /** Frames a second, as a numerator and a denominator. */
  rate: readonly [number, number];
  /** The even rows are one field, which comes first, and the odd rows the other. */
  interlaced: boolean;
}

export type Colour = readonly [y: number, cb: number, cr: number];

export const BLACK: Colour = [16, 128, 128];

/** Pixels in a line of either standard. */
export const WIDTH = 720;

/** BT.601 timing, at 27 MHz. `blankLines` lie between a field's sync and its picture. */
export const STANDARDS = {
  NTSC: { lineTicks: 1716, lines: 525, blankLines: 18, height: 480, rate: [30_000, 1001] },
  PAL: { lineTicks: 1728, lines: 625, blankLines: 22, height: 576, rate: [25, 1] },
} as const;

export type Standard = keyof typeof STANDARDS;

export const STANDARD_NAMES = Object.keys(STANDARDS) as Standard[];

export const frameTicks = (standard: Standard): number =>
  STANDARDS[standard].lines * STANDARDS[standard].lineTicks;

/** An interlaced frame has an odd number of lines, and its first field gets the extra one. */
export const linesInField = (lines: number, field: number): number => (lines + 1 - field) >> 1;

export const toByte = (value: number): number =>
  value < 0 ? 0 : value > 255 ? 255 : (value + 0.5) | 0;

export function fillColour(data: Uint8Array, [y, cb, cr]: Colour): Uint8Array {
  data.set([cb, y, cr, y].slice(0, data.length));
  for (let done = 4; done < data.length; done *= 2) data.copyWithin(done, 0, done);
  return data;
}

// BT.601, between full-range RGB and the 16 to 235 of video.

export const lumaOf = (r: number, g: number, b: number): number =>
  16 + (65.481 * r + 128.553 * g + 24.966 * b) / 255;
export const cbOf = (r: number, g: number, b: number): number =>
  128 + (-37.797 * r - 74.203 * g + 112 * b) / 255;
export const crOf = (r: number, g: number, b: number): number =>
  128 + (112 * r - 93.786 * g - 18.214 * b) / 255;

export const fromRgb = (r: number, g: number, b: number): Colour => [
  toByte(lumaOf(r, g, b)),
  toByte(cbOf(r, g, b)),
  toByte(crOf(r, g, b)),
];

/** Converts a picture to four bytes a pixel, with an opaque alpha. */
export function toRgba({ width, height, data }: Picture): Uint8ClampedArray<ArrayBuffer> {
  const rgba = new Uint8ClampedArray(4 * width * height);
  for (let pixel = 0; pixel < width * height; pixel++) {
    const pair = 4 * (pixel >> 1);
    const y = 1.164383 * (data[2 * pixel + 1] - 16);
    const cb = data[pair] - 128;
    const cr = data[pair + 2] - 128;
    rgba[4 * pixel] = y + 1.596027 * cr;
    rgba[4 * pixel + 1] = y - 0.391762 * cb - 0.812968 * cr;
    rgba[4 * pixel + 2] = y + 2.017232 * cb;
    rgba[4 * pixel + 3] = 255;
  }
  return rgba;
}
