/** The frame encoders that the server gives to the protocols. */
import type { FrameEncoders } from '../../protocol/frame-encoders.js';
import { encodePng } from './png.js';
import { encodeY4m } from './y4m.js';

export const FRAME_ENCODERS: FrameEncoders = { png: encodePng, y4m: encodeY4m };
