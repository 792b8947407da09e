/** The resizer's arithmetic: polyphase filters across and then down, with sharpening between. */

/** One direction's settings. */
export interface Filter {
  /** Input pixels for each 256 of output. */
  ratio: number;
  phase: number;
  /** Signed, with 256 for 1. */
  coefficients: number[];
  /** Pixels of output. */
  size: number;
}

export interface Resizing {
  across: Filter;
  down: Filter;
  /** Pixels to pass over at the start of each line. */
  start: number;
  /** Which byte of a pixel has its luma; undefined for one 8-bit plane. */
  luma: 0 | 1 | undefined;
  bilinearChroma: boolean;
  sharpening: { algorithm: number; gain: number; slope: number; core: number };
}

const isLong = ({ ratio }: Filter): boolean => ratio > 512;
const tapsOf = (filter: Filter): number => (isLong(filter) ? 7 : 4);
const positionOf = (filter: Filter, n: number): number =>
  (isLong(filter) ? 64 : 32) * filter.phase + n * filter.ratio;
const clip = (value: number): number => (value < 0 ? 0 : value > 255 ? 255 : value);

/** The first input pixel of an output pixel, and where its coefficients begin. */
function locate(filter: Filter, n: number): [pixel: number, coefficient: number] {
  const position = positionOf(filter, n);
  const rounded = isLong(filter) ? (position + 32) >> 6 : (position + 16) >> 5;
  return isLong(filter) ? [rounded >> 2, 8 * (rounded & 3)] : [rounded >> 3, 4 * (rounded & 7)];
}

/** Sharpening uses up two pixels at each end. */
const marginOf = ({ sharpening, luma }: Resizing): number =>
  luma !== undefined && sharpening.algorithm ? 2 : 0;

/** What IN_SIZE has to be. */
export function inputSize(resizing: Resizing): { width: number; height: number } {
  const { across, down } = resizing;
  return {
    width: locate(across, across.size + 2 * marginOf(resizing) - 1)[0] + 7,
    height: locate(down, down.size - 1)[0] + tapsOf(down),
  };
}

/** Returns a function that resizes one line. */
function lineResizer(resizing: Resizing): (input: Uint8Array) => Uint8Array {
  const { across, start, luma, bilinearChroma, sharpening } = resizing;
  const margin = marginOf(resizing);
  const { coefficients } = across;
  const taps = tapsOf(across);
  const places = Array.from({ length: across.size + 2 * margin }, (_, n) => locate(across, n));
  const pixels = Int32Array.from(places, ([pixel]) => start + pixel);
  const sets = Int32Array.from(places, ([, coefficient]) => coefficient);
  const stride = luma === undefined ? 1 : 2;
  const lumas = new Uint8Array(places.length);

  const filterChroma = (input: Uint8Array, n: number, offset: number): number => {
    if (bilinearChroma) {
      const position = positionOf(across, n) + 256 * start + (isLong(across) ? 640 : 256);
      const [at, fraction] = [4 * (position >> 9) + offset, position & 511];
      return (input[at] * (512 - fraction) + input[at + 4] * fraction + 256) >> 9;
    }
    let sum = 128;
    for (let tap = 0; tap < taps; tap++)
      sum += (input[4 * ((pixels[n] + tap) >> 1) + offset] - 128) * coefficients[sets[n] + tap];
    return clip(128 + (sum >> 8));
  };

  const sharpened = (n: number): number => {
    const { algorithm, gain, slope, core } = sharpening;
    const near = lumas[n - 1] + lumas[n + 1];
    const high =
      algorithm === 1
        ? (2 * lumas[n] - near) >> 1
        : (6 * lumas[n] - 2 * near - lumas[n - 2] - lumas[n + 2]) >> 2;
    const strength = Math.max(0, Math.min(gain, (Math.abs(high) - core) * slope));
    return clip(lumas[n] + ((high * strength + 8) >> 4));
  };

  return (input) => {
    for (let n = 0; n < lumas.length; n++) {
      let sum = 128;
      for (let tap = 0, at = stride * pixels[n] + (luma ?? 0); tap < taps; tap++, at += stride)
        sum += input[at] * coefficients[sets[n] + tap];
      lumas[n] = clip(sum >> 8);
    }
    if (luma === undefined) return lumas.slice();
    const output = new Uint8Array(2 * across.size);
    for (let n = 0; n < across.size; n++) {
      output[2 * n + luma] = margin ? sharpened(n + margin) : lumas[n];
      output[2 * n + 1 - luma] = filterChroma(input, (n & -2) + margin, 2 * (n & 1) + 1 - luma);
    }
    return output;
  };
}

/** `read` gives each line of the input once, in order, with room for the filter at its end. */
export function resize(
  resizing: Resizing,
  read: (row: number) => Uint8Array,
  write: (row: number, bytes: Uint8Array) => void,
): void {
  const { down } = resizing;
  const taps = tapsOf(down);
  const resizeLine = lineResizer(resizing);
  const lines: Uint8Array[] = [];
  let sums: Int32Array | undefined;
  for (let row = 0; row < down.size; row++) {
    const [first, set] = locate(down, row);
    while (lines.length < first + taps) lines.push(resizeLine(read(lines.length)));
    const output = new Uint8Array(lines[0].length);
    sums = (sums ?? new Int32Array(output.length)).fill(128);
    for (let tap = 0; tap < taps; tap++) {
      const [line, weight] = [lines[first + tap], down.coefficients[set + tap]];
      for (let i = 0; weight !== 0 && i < output.length; i++) sums[i] += line[i] * weight;
    }
    for (let i = 0; i < output.length; i++) output[i] = clip(sums[i] >> 8);
    write(row, output);
  }
}
