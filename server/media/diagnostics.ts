/** The messages for a media file that cannot be played, with the ffmpeg command that mends it. */
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { quoted } from '../host/shell.js';

export type Kind = 'video' | 'audio';

/** Receives a remark of one line. */
export type Note = (text: string) => void;

const CONVERSIONS = {
  video: { options: '-pix_fmt yuv422p', extension: 'y4m', wanted: 'Y4M or PNG' },
  audio: { options: '-c:a pcm_s16le', extension: 'wav', wanted: 'WAV' },
};

/** The first bytes of common formats, as Latin-1. */
const SIGNATURES: [RegExp, string][] = [
  [/^.{4}(ftyp|moov|mdat)/s, 'an MP4 or QuickTime file'],
  [/^(ID3|\xff[\xe2-\xfb])/, 'an MP3 or AAC file'],
  [/^\xff\xd8\xff/, 'a JPEG picture'],
  [/^RIFF.{4}AVI /s, 'an AVI file'],
  [/^RIFF.{4}WAVE/s, 'a WAV file'],
  [/^.E\xdf\xa3/s, 'a Matroska or WebM file'],
  [/^OggS/, 'an Ogg file'],
  [/^fLaC/, 'a FLAC file'],
  [/^GIF8/, 'a GIF picture'],
  [/^BM/, 'a BMP picture'],
  [/^\x89PNG/, 'a PNG picture'],
  [/^YUV4MPEG2/, 'a Y4M video'],
];

export function ffmpegCommand(name: string, kind: Kind): string {
  const { options, extension } = CONVERSIONS[kind];
  const stem = name.replace(/\.\w{1,5}$/, '');
  const clashes = name.toLowerCase().endsWith(`.${extension}`);
  const output = `${stem}${clashes ? '-fixed' : ''}.${extension}`;
  const [from, to] = [name, output].map((file) => quoted(printable(file, 1000)));
  return `ffmpeg -i ${from} ${options} ${to}`;
}

export function cannotPlay(name: string, kind: Kind, problem: string): UserError {
  const message = `cannot play ${printable(name)}: ${problem}. To convert it: ${ffmpegCommand(name, kind)}`;
  return new UserError('bad-image', message);
}

/** The error for a file in an unsupported format. `head` is its first bytes. */
export function wrongFormat(name: string, kind: Kind, head: Buffer): UserError {
  if (head.length === 0) return cannotPlay(name, kind, 'it is empty');
  const [, format] = SIGNATURES.find(([pattern]) => pattern.test(head.toString('latin1'))) ?? [];
  return cannotPlay(
    name,
    kind,
    `it is ${format ? `${format}, and ` : ''}not ${CONVERSIONS[kind].wanted}`,
  );
}
