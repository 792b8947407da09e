/** Reads and writes PNG pictures. */
import { createRequire } from 'node:module';
import type * as Pngjs from 'pngjs';
import { cbOf, crOf, lumaOf, toByte, toRgba, type Picture } from '../../core/media/video.js';
import { printable } from '../../core/util/text.js';
import type { Planes } from './planes.js';
import { cannotPlay } from './diagnostics.js';

export const PNG_SIGNATURE = '\x89PNG\r\n\x1a\n';
/** The most pixels in an input's picture or frame: 8K video, or a 40-megapixel photograph. */
export const MAX_PIXELS = 40_000_000;
const [WIDTH_AT, HEIGHT_AT] = [16, 20];
const RGB = 2;

const library = (): typeof Pngjs => createRequire(import.meta.url)('pngjs') as typeof Pngjs;

/** Transparent pixels become black. */
export function readPng(name: string, file: Buffer): Planes {
  if (
    file.length > HEIGHT_AT + 4 &&
    file.readUInt32BE(WIDTH_AT) * file.readUInt32BE(HEIGHT_AT) > MAX_PIXELS
  )
    throw cannotPlay(name, 'video', `it has more than ${MAX_PIXELS} pixels`);
  // Some programs leave bytes after the last chunk, which the library would not take.
  const end = file.lastIndexOf('\0\0\0\0IEND', undefined, 'latin1');
  let png: Pngjs.PNG;
  try {
    png = library().PNG.sync.read(end < 0 ? file : file.subarray(0, end + 12));
  } catch (error) {
    const cause = end < 0 ? 'it is cut short' : printable((error as Error).message, 80);
    throw cannotPlay(name, 'video', `the PNG is damaged (${cause})`);
  }
  const { width, height, data } = png;
  if (width * height === 0) throw cannotPlay(name, 'video', 'the PNG has no pixels');
  return [lumaOf, cbOf, crOf].map((component) => {
    const plane = new Uint8Array(width * height);
    for (let i = 0, at = 0; i < plane.length; i++, at += 4) {
      const opacity = data[at + 3] / 255;
      plane[i] = toByte(
        component(data[at] * opacity, data[at + 1] * opacity, data[at + 2] * opacity),
      );
    }
    return { width, height, data: plane };
  });
}

export function encodePng(picture: Picture): Uint8Array {
  const { width, height } = picture;
  const png = { width, height, data: Buffer.from(toRgba(picture).buffer) } as Pngjs.PNG;
  return library().PNG.sync.write(png, { colorType: RGB, filterType: 1, deflateLevel: 3 });
}
