/** Converts and scales between planar pictures of any size and the device's interleaved 4:2:2. */
import type { Picture } from '../../core/media/video.js';

export interface Plane {
  width: number;
  height: number;
  data: Uint8Array;
}

/** Y, Cb and Cr. */
export type Planes = Plane[];

/** Where each plane's first byte lies in a picture, and the distance to its next. */
const PLANE_LAYOUTS = [
  [1, 2],
  [0, 4],
  [2, 4],
];

interface Taps {
  count: number;
  /** For each sample of the output, `count` inputs and their weights. */
  sources: Int32Array;
  weights: Float32Array;
}

/** The taps of a triangle filter, which widens when it scales down so that every sample counts. */
function tapsFor(from: number, to: number): Taps {
  const reach = Math.max(1, from / to);
  const count = from === to ? 1 : 2 * Math.ceil(reach);
  const [sources, weights] = [new Int32Array(to * count), new Float32Array(to * count)];
  for (let n = 0; n < to; n++) {
    const centre = ((n + 0.5) * from) / to - 0.5;
    const first = Math.floor(centre - reach) + 1;
    let sum = 0;
    for (let tap = 0; tap < count; tap++) {
      sources[n * count + tap] = Math.max(0, Math.min(from - 1, first + tap));
      sum += weights[n * count + tap] = Math.max(0, 1 - Math.abs(first + tap - centre) / reach);
    }
    for (let tap = 0; tap < count; tap++) weights[n * count + tap] /= sum;
  }
  return { count, sources, weights };
}

function scaleInto(plane: Plane, { width, height, data }: Picture, [first, step]: number[]): void {
  const columns = (2 * width) / step;
  const source = plane.data;
  if (plane.width === columns && plane.height === height) {
    for (let i = 0, at = first; at < data.length; i++, at += step) data[at] = source[i];
    return;
  }
  const [across, down] = [tapsFor(plane.width, columns), tapsFor(plane.height, height)];
  const { count, sources, weights } = across;
  const line = new Float32Array(plane.width);
  for (let row = 0, at = first; row < height; row++) {
    line.fill(0);
    for (let tap = row * down.count; tap < (row + 1) * down.count; tap++) {
      const [start, weight] = [down.sources[tap] * plane.width, down.weights[tap]];
      for (let i = 0; weight > 0 && i < line.length; i++) line[i] += source[start + i] * weight;
    }
    for (let column = 0, tap = 0; column < columns; column++, at += step) {
      let sum = 0.5;
      for (const end = tap + count; tap < end; tap++) sum += line[sources[tap]] * weights[tap];
      data[at] = sum;
    }
  }
}

/** Scales the planes to fill a picture of this size. */
export function toPicture(planes: Planes, width: number, height: number): Picture {
  const picture = { width, height, data: new Uint8Array(2 * width * height) };
  planes.forEach((plane, i) => scaleInto(plane, picture, PLANE_LAYOUTS[i]));
  return picture;
}

/** Splits a picture into planes, which lie in order in `bytes`. That is as long as the picture. */
export function toPlanes(
  { width, height, data }: Picture,
  bytes: Uint8Array = new Uint8Array(data.length),
): Planes {
  let next = 0;
  return PLANE_LAYOUTS.map(([first, step]) => {
    const start = next;
    for (let at = first; at < data.length; at += step) bytes[next++] = data[at];
    return { width: (2 * width) / step, height, data: bytes.subarray(start, next) };
  });
}
