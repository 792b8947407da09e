/** Plays a Y4M video or a PNG still into the video decoder, with one frame in memory. */
import type { VideoSource } from '../../core/media/media.js';
import { STANDARDS, WIDTH, type Standard } from '../../core/media/video.js';
import { printable } from '../../core/util/text.js';
import { readOrWait, type InputBytes, type Reading } from './input-bytes.js';
import { toPicture } from './planes.js';
import { PNG_SIGNATURE, readPng } from './png.js';
import { isSameRate } from './rates.js';
import { ffmpegCommand, cannotPlay, wrongFormat, type Note } from './diagnostics.js';
import { parseHeader, planesOf, Y4M_SIGNATURE, type Y4mHeader } from './y4m.js';

const LONGEST_HEADER = 4096;
const LONGEST_FRAME_LINE = 256;
const LARGEST_PNG = 255 * 2 ** 20;

const rateOf = (standard: Standard): number =>
  STANDARDS[standard].rate[0] / STANDARDS[standard].rate[1];

function standardOf(height: number, rate?: number): Standard {
  if (height === STANDARDS.NTSC.height) return 'NTSC';
  return height === STANDARDS.PAL.height || rate === 25 || rate === 50 ? 'PAL' : 'NTSC';
}

const describe = (width: number, height: number, sampling: string, rate?: number): string =>
  `${width}x${height} ${sampling}${rate ? ` at ${Number(rate.toFixed(2))} frames/s` : ''}`;

/** Makes a function that notes, once, that the input is converted to the decoder's format. */
function conversionNote(name: string, was: string, note: Note): (standard: Standard) => void {
  let noted = false;
  return (standard) => {
    const becomes = describe(WIDTH, STANDARDS[standard].height, '4:2:2', rateOf(standard));
    if (!noted) note(`${printable(name)} is ${was}, and is converted to ${standard}: ${becomes}`);
    noted = true;
  };
}

function still(name: string, file: Buffer, note: Note): VideoSource {
  const planes = readPng(name, file);
  const [{ width, height }] = planes;
  const noteConversion = conversionNote(name, describe(width, height, 'PNG'), note);
  const frames: Partial<Record<Standard, Uint8Array>> = {};
  return {
    standard: standardOf(height),
    frame(_, standard) {
      if (width !== WIDTH || height !== STANDARDS[standard].height) noteConversion(standard);
      return (frames[standard] ??= toPicture(planes, WIDTH, STANDARDS[standard].height).data);
    },
  };
}

class Y4mVideo implements VideoSource {
  readonly standard: Standard;
  /** The number of frames, once the end of the input has been reached. */
  private frames = Infinity;
  /** A frame's number, and the position of its `FRAME` line. */
  private cursor: [number, number];
  private last: { number: number; standard: Standard; data: Uint8Array } | undefined;
  private readonly noteConversion: (standard: Standard) => void;

  constructor(
    private readonly input: InputBytes,
    private readonly header: Y4mHeader,
    private readonly start: number,
    private readonly note: Note,
  ) {
    const { width, height, sampling, rate, bits, fullRange } = header;
    this.standard = standardOf(height, rate);
    this.cursor = [0, start];
    const format = `${bits > 8 ? `${bits}-bit ` : ''}${fullRange ? 'full-range ' : ''}${sampling}`;
    this.noteConversion = conversionNote(input.name, describe(width, height, format, rate), note);
  }

  /** The position of the planes after the `FRAME` line at `position`, or why there are none. */
  planesAfter(position: number): number | 'waiting' | 'end' | 'damaged' {
    const { input } = this;
    const bytes = input.read(position, Math.min(LONGEST_FRAME_LINE, this.header.frameBytes + 6));
    if (!bytes) return 'waiting';
    if (bytes.length === 0) return 'end';
    const line = /^FRAME( [^\n]*)?\n/.exec(Buffer.from(bytes).toString('latin1'));
    if (!line) return 'damaged';
    const planes = position + line[0].length;
    const last = input.read(planes + this.header.frameBytes - 1, 1);
    return !last ? 'waiting' : last.length > 0 ? planes : 'damaged';
  }

  frame(count: number, standard: Standard): Uint8Array | undefined {
    const { header, last } = this;
    const speed = (header.rate ?? rateOf(standard)) / rateOf(standard);
    const number = (isSameRate(speed, 1) ? count : Math.floor(count * speed + 1e-6)) % this.frames;
    if (last?.number === number && last.standard === standard) return last.data;
    if (number < this.cursor[0]) this.cursor = [0, this.start];
    for (;;) {
      const [at, position] = this.cursor;
      const planes = this.planesAfter(position);
      if (planes === 'waiting') return undefined;
      if (typeof planes === 'string') {
        // A long pipe cannot be rewound to repeat it, so its last frame stays on.
        if (this.frames < Infinity || at === 0) return this.lastFrame(standard);
        this.endAt(at, planes === 'damaged');
        return this.frame(count, standard);
      }
      if (at < number) {
        this.cursor = [at + 1, planes + header.frameBytes];
        continue;
      }
      const bytes = this.input.read(planes, header.frameBytes) ?? new Uint8Array();
      const { height } = STANDARDS[standard];
      const native = header.sampling === '4:2:2' && header.bits === 8 && !header.fullRange;
      if (!native || header.width !== WIDTH || header.height !== height || !isSameRate(speed, 1))
        this.noteConversion(standard);
      this.last = {
        number,
        standard,
        data: toPicture(planesOf(header, bytes), WIDTH, height).data,
      };
      return this.last.data;
    }
  }

  private lastFrame(standard: Standard): Uint8Array {
    const { last } = this;
    return last?.standard === standard
      ? last.data
      : new Uint8Array(2 * WIDTH * STANDARDS[standard].height);
  }

  private endAt(frames: number, damaged: boolean): void {
    const { name } = this.input;
    this.frames = frames;
    if (damaged)
      this.note(
        `${printable(name)} is cut short or damaged after ${frames} frames, and only those are played. To mend it: ${ffmpegCommand(name, 'video')}`,
      );
  }
}

/** Reads as far as is needed to know that the input is valid. */
export function* openVideo(input: InputBytes, note: Note): Reading<VideoSource> {
  const { name } = input;
  const head = yield* readOrWait(input, 0, 16);
  const begins = (signature: string): boolean => head.toString('latin1').startsWith(signature);
  if (begins(PNG_SIGNATURE)) {
    const file = yield* readOrWait(input, 0, LARGEST_PNG + 1);
    if (file.length > LARGEST_PNG)
      throw cannotPlay(name, 'video', `it is larger than ${LARGEST_PNG >> 20} MB`);
    return still(name, file, note);
  }
  if (!begins(Y4M_SIGNATURE)) throw wrongFormat(name, 'video', head);
  const text = (yield* readOrWait(input, 0, LONGEST_HEADER)).toString('latin1');
  const length = text.indexOf('\n') + 1;
  const header = length > 0 ? parseHeader(text.slice(0, length)) : 'its Y4M header has no end';
  if (typeof header === 'string') throw cannotPlay(name, 'video', header);
  const video = new Y4mVideo(input, header, length, note);
  let first;
  while ((first = video.planesAfter(length)) === 'waiting') yield;
  if (first === 'end') throw cannotPlay(name, 'video', 'it has no frame');
  if (first === 'damaged')
    throw cannotPlay(name, 'video', 'its first frame is cut short or damaged');
  return video;
}
