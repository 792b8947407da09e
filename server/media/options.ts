/** The options that name media files, kept apart so that a run without any loads no media code. */
import { flagOf } from '../../core/util/text.js';
import type { NamedFile } from '../host/output-files.js';

export const MEDIA_OPTIONS = {
  videoIn: {
    about: 'what the video decoder sees, repeated: a Y4M video or a PNG still; - is standard input',
    unnamed: 'video',
  },
  videoOut: { about: 'write what the encoder shows: every frame as Y4M or, to a .png, the last' },
  audioIn: {
    about: "the codec's inputs, as WAV, and then silence; - is standard input",
    unnamed: 'audio',
  },
  audioOut: { about: "write the codec's outputs, as 16-bit stereo WAV at its rate" },
};

/** Paths, or for an input the bytes of its file. */
export interface MediaOptions {
  videoIn?: string | Uint8Array;
  videoOut?: string;
  audioIn?: string | Uint8Array;
  audioOut?: string;
}

export const MEDIA_NAMES = Object.keys(MEDIA_OPTIONS) as (keyof MediaOptions)[];

export const hasMedia = (options: MediaOptions): boolean =>
  MEDIA_NAMES.some((name) => options[name] !== undefined);

/** The media options that name files of the host, as opposed to bytes or standard input. */
export function mediaFiles(options: MediaOptions): [inputs: NamedFile[], outputs: NamedFile[]] {
  const named = (...names: (keyof MediaOptions)[]): NamedFile[] =>
    names.flatMap((name) => {
      const path = options[name];
      return typeof path === 'string' && path !== '-' ? [{ role: flagOf(name), path }] : [];
    });
  return [named('videoIn', 'audioIn'), named('videoOut', 'audioOut')];
}
