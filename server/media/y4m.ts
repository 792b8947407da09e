/** Reads and writes YUV4MPEG2: a header line, and then frames, each a line and its planes. */
import type { Frame } from '../../core/media/video.js';
import { printable } from '../../core/util/text.js';
import { toPlanes, type Planes } from './planes.js';
import { MAX_PIXELS } from './png.js';

export const Y4M_SIGNATURE = 'YUV4MPEG2 ';
export const FRAME_LINE = 'FRAME\n';

export interface Y4mHeader {
  width: number;
  height: number;
  /** Frames a second, if the header gives a rate. */
  rate: number | undefined;
  /** The chroma subsampling in words, such as `4:2:0` or `grey`. */
  sampling: string;
  /** The size of each chroma plane. */
  chroma: { width: number; height: number } | undefined;
  bits: number;
  fullRange: boolean;
  frameBytes: number;
}

/** How many pixels share their chroma, across and down. */
const SAMPLINGS: Partial<Record<string, number[]>> = {
  411: [4, 1],
  420: [2, 2],
  422: [2, 1],
  444: [1, 1],
};

/** Returns the problem in words if the header cannot be used. */
export function parseHeader(line: string): Y4mHeader | string {
  const words = line.trimEnd().split(' ').slice(1);
  const value = (letter: string): string | undefined =>
    words.find((each) => each[0] === letter)?.slice(1);
  const [width, height] = ['W', 'H'].map((letter) =>
    Number(/^\d+$/.exec(value(letter) ?? '')?.[0] ?? 0),
  );
  if (width * height === 0) return 'its Y4M header gives no size';
  if (width * height > MAX_PIXELS) return `its frames have more than ${MAX_PIXELS} pixels`;
  const format = value('C') ?? '420';
  const [, kind, alpha, depth] =
    /^(mono|411|420|422|444)(?:jpeg|mpeg2|paldv|(alpha)|p?(9|1[0-6]))?$/.exec(format) ?? [];
  if (!kind) return `its colour format, ${printable(format, 20)}, is not known`;
  const [across, down] = SAMPLINGS[kind] ?? [];
  const chroma = across
    ? { width: Math.ceil(width / across), height: Math.ceil(height / down) }
    : undefined;
  const [frames, seconds] = (value('F') ?? '').split(':').map(Number);
  const rate = frames / seconds;
  const bits = Number(depth ?? 8);
  const samples =
    width * height * (alpha ? 2 : 1) + (chroma ? 2 * chroma.width * chroma.height : 0);
  return {
    width,
    height,
    rate: rate > 0 && rate < Infinity ? rate : undefined,
    sampling: chroma ? [...kind].join(':') : 'grey',
    chroma,
    bits,
    fullRange: words.includes('XCOLORRANGE=FULL'),
    frameBytes: samples * (bits > 8 ? 2 : 1),
  };
}

/** The planes of a frame, in 8 bits and in the range of video. */
export function planesOf(header: Y4mHeader, bytes: Uint8Array): Planes {
  const { width, height, chroma, bits, fullRange } = header;
  let next = 0;
  const plane = (size: { width: number; height: number }, range: number): Planes[number] => {
    const count = size.width * size.height;
    const raw = bytes.subarray(next, (next += bits > 8 ? 2 * count : count));
    if (bits === 8 && !fullRange) return { width: size.width, height: size.height, data: raw };
    const data = new Uint8Array(count);
    const [scale, offset] = fullRange ? [range / (2 ** bits - 1), 16.5] : [2 ** (8 - bits), 0.5];
    for (let i = 0; i < count; i++)
      data[i] = Math.min(
        255,
        (bits > 8 ? raw[2 * i] | (raw[2 * i + 1] << 8) : raw[i]) * scale + offset,
      );
    return { width: size.width, height: size.height, data };
  };
  const grey = { width: 1, height: 1, data: Uint8Array.of(128) };
  return [plane({ width, height }, 219), ...[0, 1].map(() => (chroma ? plane(chroma, 224) : grey))];
}

/** The pixel aspect ratios of standard video on a 4:3 screen. */
const PIXEL_SHAPES: Partial<Record<string, string>> = { '720x480': '8:9', '720x576': '16:15' };

export function headerFor({ width, height, rate, interlaced }: Omit<Frame, 'data'>): string {
  const shape = PIXEL_SHAPES[`${width}x${height}`] ?? '0:0';
  // Readers keep a rate in 32 bits.
  const fraction =
    Math.max(...rate) < 2 ** 31 ? rate : [Math.round((1e6 * rate[0]) / rate[1]), 1e6];
  return `${Y4M_SIGNATURE}W${width} H${height} F${fraction.join(':')} I${interlaced ? 't' : 'p'} A${shape} C422\n`;
}

/** Encodes one frame as a whole Y4M file. */
export function encodeY4m(frame: Frame): Uint8Array {
  const planes = toPlanes(frame).map(({ data }) => data);
  return Buffer.concat([Buffer.from(headerFor(frame) + FRAME_LINE), ...planes]);
}
