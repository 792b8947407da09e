/** Reads a buffer's bytes as numbers, and gives their spectrum. */
import FFT from 'fft.js';

type Read = (view: DataView, at: number) => number;

const wide =
  (signed: boolean, bits: number): Read =>
  (view, at) =>
    Number(BigInt[signed ? 'asIntN' : 'asUintN'](bits, view.getBigUint64(at, true)));

/** For each type: its bytes, and how to read it. */
export const SAMPLE_TYPES = {
  int8: [1, (view, at) => view.getInt8(at)],
  uint8: [1, (view, at) => view.getUint8(at)],
  int16: [2, (view, at) => view.getInt16(at, true)],
  uint16: [2, (view, at) => view.getUint16(at, true)],
  int32: [4, (view, at) => view.getInt32(at, true)],
  uint32: [4, (view, at) => view.getUint32(at, true)],
  int40: [8, wide(true, 40)],
  uint40: [8, wide(false, 40)],
  int64: [8, wide(true, 64)],
  uint64: [8, wide(false, 64)],
  float32: [4, (view, at) => view.getFloat32(at, true)],
  float64: [8, (view, at) => view.getFloat64(at, true)],
} satisfies Record<string, [number, Read]>;

export type SampleType = keyof typeof SAMPLE_TYPES;

export interface SampleLayout {
  type: SampleType;
  /** In samples: 2 takes one channel of a stereo pair. */
  stride: number;
  /** The bits after the binary point. */
  q: number;
}

export function samplesOf(bytes: Uint8Array, { type, stride, q }: SampleLayout): number[] {
  const [size, read] = SAMPLE_TYPES[type];
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const length = Math.max(0, Math.floor((bytes.length - size) / (size * stride)) + 1);
  return Array.from({ length }, (_, i) => read(view, i * size * stride) / 2 ** q);
}

/** Below this, a level is rounding noise. */
const FLOOR_DB = -200;

/**
 * The level of each frequency from 0 to half the rate, through a Hann window, in decibels from an
 * amplitude of 1. The samples are padded with zeros to a power of two.
 */
export function spectrumOf(samples: number[]): number[] {
  const size = Math.max(4, 2 ** Math.ceil(Math.log2(samples.length)));
  const window = samples.map((_, i) => Math.sin((Math.PI * (i + 0.5)) / samples.length) ** 2);
  const gain = window.reduce((sum, each) => sum + each, 0);
  const input = Array.from({ length: size }, (_, i) =>
    Number.isFinite(samples[i]) ? samples[i] * window[i] : 0,
  );
  const fft = new FFT(size);
  const output = fft.createComplexArray() as number[];
  fft.realTransform(output, input);
  return Array.from({ length: size / 2 + 1 }, (_, bin) => {
    const sides = bin === 0 || bin === size / 2 ? 1 : 2;
    const amplitude = (sides * Math.hypot(output[2 * bin], output[2 * bin + 1])) / gain;
    return Math.max(FLOOR_DB, 20 * Math.log10(amplitude));
  });
}
