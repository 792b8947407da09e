/** Decodes WAV samples and builds WAV headers, feeding a whole-file library a piece at a time. */
import { createRequire } from 'node:module';
import type * as Wavefile from 'wavefile';

/** A length that says to read to the end. */
export const OPEN_LENGTH = 0xffff_ffff;

const TAG = { pcm: 1, float: 3, aLaw: 6, muLaw: 7, extensible: 0xfffe };
const MAX_CHANNELS = 64;
export const HIGHEST_RATE = 768_000;

export interface WavFormat {
  rate: number;
  channels: number;
  /** The bytes of one sample of every channel. */
  frameBytes: number;
  /** The sample format in words, such as `24-bit`. */
  coding: string;
  /** Gives pairs on the scale of 16 bits: the first two channels, or the only one twice. */
  decode(bytes: Uint8Array): Float64Array;
}

function newFile(channels: number, rate: number, depth: string): Wavefile.WaveFile {
  const { WaveFile } = createRequire(import.meta.url)('wavefile') as typeof Wavefile;
  const file = new WaveFile();
  file.fromScratch(channels, rate, depth, []);
  return file;
}

/** The library's name for a coding, the value of silence, and the factor to 16 bits. */
function codingOf(
  tag: number,
  bytes: number,
): [depth: string, zero: number, scale: number] | undefined {
  if (tag === TAG.pcm && bytes <= 4)
    return [`${8 * bytes}`, bytes === 1 ? 128 : 0, 2 ** (16 - 8 * bytes)];
  if (tag === TAG.float && (bytes === 4 || bytes === 8))
    return [bytes === 4 ? '32f' : '64', 0, 32768];
  if (bytes === 1 && (tag === TAG.aLaw || tag === TAG.muLaw))
    return [tag === TAG.aLaw ? '8a' : '8m', 0, 1];
  return undefined;
}

/** Parses the contents of a `fmt ` chunk. Returns the problem in words if it cannot be used. */
export function parseFormat(chunk: Buffer): WavFormat | string {
  if (chunk.length < 16) return 'its format is cut short';
  const [first, channels, rate] = [
    chunk.readUInt16LE(0),
    chunk.readUInt16LE(2),
    chunk.readUInt32LE(4),
  ];
  const tag = first === TAG.extensible && chunk.length >= 26 ? chunk.readUInt16LE(24) : first;
  const frameBytes = chunk.readUInt16LE(12);
  if (channels < 1 || channels > MAX_CHANNELS)
    return `it has ${channels} channels, and not 1 to ${MAX_CHANNELS}`;
  if (rate < 1 || rate > HIGHEST_RATE)
    return `its rate is ${rate} Hz, and not 1 to ${HIGHEST_RATE}`;
  const bytes = frameBytes / channels;
  const [depth, zero = 0, scale = 1] =
    (Number.isInteger(bytes) && bytes > 0 && codingOf(tag, bytes)) || [];
  if (!depth)
    return `its samples are compressed or damaged (format ${tag}, ${frameBytes} bytes a block)`;
  const law = tag === TAG.aLaw ? 'A-law' : tag === TAG.muLaw ? 'mu-law' : undefined;
  const shared = newFile(channels, rate, depth);
  return {
    rate,
    channels,
    frameBytes,
    coding: law ?? `${8 * bytes}-bit${tag === TAG.float ? ' float' : ''}`,
    decode(piece) {
      const file = law ? newFile(channels, rate, depth) : shared;
      const count = Math.floor(piece.length / frameBytes);
      Object.assign(file.data, { samples: piece.subarray(0, count * frameBytes) });
      if (law) file[tag === TAG.aLaw ? 'fromALaw' : 'fromMuLaw']();
      const all = file.getSamples(true);
      const pairs = new Float64Array(2 * count);
      for (let i = 0; i < pairs.length; i++) {
        const value = (all[(i >> 1) * channels + Math.min(i & 1, channels - 1)] - zero) * scale;
        pairs[i] = Number.isFinite(value) ? value : 0;
      }
      return pairs;
    },
  };
}

/** The header of a file with `dataBytes` of 16-bit stereo samples. */
export function headerFor(rate: number, dataBytes: number): Buffer {
  const header = Buffer.from(newFile(2, rate, '16').toBuffer());
  const fits = dataBytes + header.length <= OPEN_LENGTH;
  header.writeUInt32LE(fits ? dataBytes + header.length - 8 : OPEN_LENGTH, 4);
  header.writeUInt32LE(fits ? dataBytes : OPEN_LENGTH, header.length - 4);
  return header;
}
