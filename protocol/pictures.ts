import type { Target } from '../core/debug/target.js';
import type { Frame } from '../core/media/video.js';
import { UserError } from '../core/util/errors.js';

/** Makes a file of a frame, which takes the server's libraries. */
export type Pictures = Record<'png' | 'y4m', (frame: Frame) => Uint8Array>;

export function presentFrame({ frame }: Target): Frame {
  if (frame) return frame;
  throw new UserError('bad-state', 'there is no picture, since the video encoder is not running');
}
