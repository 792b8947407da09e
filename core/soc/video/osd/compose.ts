/** Lays the OSD's windows over each other, a line at a time. */
import { cbOf, crOf, fillColour, lumaOf, toByte, type Colour } from '../../../media/video.js';

/** In pixels of the display, and in lines of a field. */
export interface Area {
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Window extends Area {
  address: number;
  pitch: number;
  /** Each field has rows of its own in memory. */
  frameMode: boolean;
  /** The horizontal and vertical zoom factors. */
  across: number;
  down: number;
}

export interface VideoWindow extends Window {
  /** Three bytes a pixel, and not YCbCr. */
  rgb: boolean;
  crFirst: boolean;
}

export interface BitmapWindow extends Window {
  /** The bits in a pixel. 16 means RGB565; any other goes through `map`, and then `table`. */
  bits: number;
  map: number[];
  table: Uint8Array;
  blend: number;
  /** The transparency key. If there is one, only pixels of this value are blended. */
  key: number | undefined;
  attenuated: boolean;
}

export interface Scene {
  background: Colour;
  invertsFields: boolean;
  /** The video windows, rearmost first. */
  videos: VideoWindow[];
  bitmaps: BitmapWindow[];
  /** Four bits for each pixel of the first bitmap: whether it blinks, and its blend. */
  attributes: (Window & { hidesBlinking: boolean }) | undefined;
  /** `sides` and `ends` say how thick the cursor's frame is. */
  cursor: (Area & { colour: Colour; sides: number; ends: number }) | undefined;
}

export type LineReader = (address: number, bytes: Uint8Array) => void;

/** The blend that hides what is beneath. The others count eighths. */
const OPAQUE = 7;

const BLINKS = 8;

/** Room for the widest window, at three bytes a pixel. */
const [pixels, attributePixels] = [0, 1].map(() => new Uint8Array(3 * 4096));

/** The pixels of a window that fall on a line, if any do. */
function fetch(
  window: Window,
  bits: number,
  field: number,
  line: number,
  read: LineReader,
  buffer = pixels,
): Uint8Array | undefined {
  const { y, width, height, address, pitch, frameMode, across, down } = window;
  if (line < y || line >= y + height) return undefined;
  const row = Math.floor((frameMode ? 2 * (line - y) + field : line - y) / down);
  const count = (Math.ceil(width / across) + 1) & -2;
  const bytes = buffer.subarray(0, Math.ceil((count * bits) / 8));
  read(address + row * pitch, bytes);
  return bytes;
}

/** A pair of pixels takes its colour from the first. */
function put(row: Uint8Array, x: number, y: number, cb: number, cr: number, blend = OPAQUE): void {
  const eighths = blend === OPAQUE ? 8 : blend;
  const rest = 8 - eighths;
  const at = 2 * x;
  row[at + 1] = (y * eighths + row[at + 1] * rest + 4) >> 3;
  if (x & 1) return;
  row[at] = (cb * eighths + row[at] * rest + 4) >> 3;
  row[at + 2] = (cr * eighths + row[at + 2] * rest + 4) >> 3;
}

function putRgb(row: Uint8Array, x: number, r: number, g: number, b: number, blend = OPAQUE): void {
  put(row, x, toByte(lumaOf(r, g, b)), toByte(cbOf(r, g, b)), toByte(crOf(r, g, b)), blend);
}

const visibleWidth = (row: Uint8Array, { x, width }: Area): number =>
  Math.max(0, Math.min(width, row.length / 2 - x));

function drawVideo(row: Uint8Array, window: VideoWindow, bytes: Uint8Array): void {
  const { x, across, rgb, crFirst } = window;
  const width = visibleWidth(row, window);
  if (width > 0 && across === 1 && !rgb && !crFirst && (x | width) % 2 === 0)
    return row.set(bytes.subarray(0, 2 * width), 2 * x);
  const cb = crFirst ? 2 : 0;
  for (let i = 0; i < width; i++) {
    const n = Math.floor(i / across);
    const pair = 4 * (n >> 1);
    if (rgb) putRgb(row, x + i, bytes[3 * n], bytes[3 * n + 1], bytes[3 * n + 2]);
    else put(row, x + i, bytes[2 * n + 1], bytes[pair + cb], bytes[pair + 2 - cb]);
  }
}

/** The leftmost pixel of a byte is in its high bits. */
function pixelAt(bytes: Uint8Array, bits: number, n: number): number {
  if (bits === 16) return bytes[2 * n] | (bytes[2 * n + 1] << 8);
  const bit = n * bits;
  return (bytes[bit >> 3] >> (8 - bits - (bit & 7))) & ((1 << bits) - 1);
}

/** `blendAt` may give a pixel of the display another blend. */
function drawBitmap(
  row: Uint8Array,
  window: BitmapWindow,
  bytes: Uint8Array,
  blendAt: ((x: number) => number | undefined) | undefined,
): void {
  const { x, across, bits, map, table, key, attenuated } = window;
  for (let i = 0, width = visibleWidth(row, window); i < width; i++) {
    const value = pixelAt(bytes, bits, Math.floor(i / across));
    const blend = blendAt?.(x + i) ?? (key === undefined || value === key ? window.blend : OPAQUE);
    if (blend === 0) continue;
    if (bits === 16) {
      const [r, g, b] = [(value >> 11) / 31, ((value >> 5) & 63) / 63, (value & 31) / 31];
      putRgb(row, x + i, 255 * r, 255 * g, 255 * b, blend);
      continue;
    }
    const at = 3 * map[value];
    const y = attenuated ? toByte(16 + (219 * table[at]) / 255) : table[at];
    const cb = attenuated ? toByte(16 + (224 * table[at + 1]) / 255) : table[at + 1];
    const cr = attenuated ? toByte(16 + (224 * table[at + 2]) / 255) : table[at + 2];
    put(row, x + i, y, cb, cr, blend);
  }
}

function attributeBlends(
  window: NonNullable<Scene['attributes']>,
  bytes: Uint8Array,
): (x: number) => number | undefined {
  return (x) => {
    if (x < window.x || x >= window.x + window.width) return undefined;
    const attribute = pixelAt(bytes, 4, Math.floor((x - window.x) / window.across));
    return attribute & BLINKS && window.hidesBlinking ? 0 : attribute & OPAQUE;
  };
}

function drawCursor(row: Uint8Array, cursor: NonNullable<Scene['cursor']>, line: number): void {
  const { x, y, width, height, colour, sides, ends } = cursor;
  if (line < y || line >= y + height) return;
  const solid = line < y + ends || line >= y + height - ends;
  for (let i = 0, visible = visibleWidth(row, cursor); i < visible; i++)
    if (solid || i < sides || i >= width - sides) put(row, x + i, ...colour);
}

/** Reads what a line of a field shows, and draws it if there is a row to draw in. */
export function composeLine(
  scene: Scene,
  field: number,
  line: number,
  read: LineReader,
  row: Uint8Array | undefined,
): void {
  const { videos, bitmaps, attributes, cursor } = scene;
  if (scene.invertsFields) field = 1 - field;
  if (row) fillColour(row, scene.background);
  for (const window of videos) {
    const bytes = fetch(window, window.rgb ? 24 : 16, field, line, read);
    if (row && bytes) drawVideo(row, window, bytes);
  }
  for (const window of bitmaps) {
    const bytes = fetch(window, window.bits, field, line, read);
    const blends = bytes && attributes && fetch(attributes, 4, field, line, read, attributePixels);
    if (row && bytes) drawBitmap(row, window, bytes, blends && attributeBlends(attributes, blends));
  }
  if (row && cursor) drawCursor(row, cursor, line);
}
