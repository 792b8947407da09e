/** Shows a buffer's bytes as an image. */
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { toRgba } from '../../../core/media/video.js';

type Rgba = ArrayLike<number>;

const scaled = (value: number, bits: number): number =>
  Math.round((255 * (value % 2 ** bits)) / (2 ** bits - 1));

/** For each format: the bytes in a pixel, and how a row becomes red, green, blue and alpha. */
export const PIXEL_FORMATS = {
  grey: [1, (row) => [...row].flatMap((level) => [level, level, level, 255])],
  UYVY: [2, (data, width) => toRgba({ width, height: 1, data })],
  RGB565: [
    2,
    (row, length) =>
      Array.from({ length }, (_, x) => row[2 * x] | (row[2 * x + 1] << 8)).flatMap((pixel) => [
        scaled(pixel >> 11, 5),
        scaled(pixel >> 5, 6),
        scaled(pixel, 5),
        255,
      ]),
  ],
} satisfies Record<string, [number, (row: Uint8Array, width: number) => Rgba]>;

export interface ImageLayout {
  format: keyof typeof PIXEL_FORMATS;
  width: number;
  height: number;
  /** The bytes from the start of one row to that of the next. */
  pitch: number;
}

export function Bitmap({
  bytes,
  format,
  width,
  height,
  pitch,
}: ImageLayout & { bytes: Uint8Array }): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    const [size, convert] = PIXEL_FORMATS[format];
    const image = new ImageData(width, height);
    // Rows beyond the end of memory stay clear.
    for (let y = 0; y < height && y * pitch + width * size <= bytes.length; y++)
      image.data.set(
        convert(bytes.subarray(y * pitch, y * pitch + width * size), width),
        4 * width * y,
      );
    canvas.current?.getContext('2d')?.putImageData(image, 0, 0);
  }, [bytes, format, width, height, pitch]);
  return (
    <figure>
      <div class="bitmap">
        <canvas ref={canvas} width={width} height={height} role="img" aria-label="Image" />
      </div>
      <figcaption>
        {width} × {height}, {format}
      </figcaption>
    </figure>
  );
}
