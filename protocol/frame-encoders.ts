/** What the protocols need in order to give a video frame as a file. */
import type { Target } from '../core/debug/target.js';
import type { Frame } from '../core/media/video.js';
import { UserError } from '../core/util/errors.js';

/** Encodes a frame as a file. The server supplies the encoders, which need Node's libraries. */
export type FrameEncoders = Record<'png' | 'y4m', (frame: Frame) => Uint8Array>;

export function currentFrame({ frame }: Target): Frame {
  if (frame) return frame;
  throw new UserError('bad-state', 'there is no picture, since the video encoder is not running');
}
