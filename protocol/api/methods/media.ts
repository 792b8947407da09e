/** Declares the methods that sample video and audio output, and stream both in and out. */
import { LIMITS } from '../limits.js';
import { method, NOTHING } from '../method.js';
import {
  about,
  Bytes,
  Count,
  Flag,
  frame,
  frameRequest,
  object,
  oneOf,
  optional,
  SampleRate,
  sound,
  Standard,
} from '../schemas.js';

export const MEDIA_METHODS = {
  'video.frame': method(
    'Gives what the encoder shows, as its buffers stand now, with no side effect. It is refused while the encoder is stopped.',
    { format: optional(about(oneOf('uyvy', 'png'), 'The form of `data`; `uyvy` if left out.')) },
    object({
      ...frame,
      data: about(Bytes, 'Cb, Y0, Cr, Y1 for each pair of pixels, or a PNG file.'),
    }),
  ),
  'audio.samples': method(
    `Gives the last samples that the codec played, up to ${LIMITS.recentSamples}.`,
    {
      from: optional(about(Count, 'Only those from this one on: the `end` of an earlier call.')),
      count: optional(about(Count, 'Only the last so many.')),
    },
    object({ ...sound, end: about(Count, 'How many it has played in all.') }),
  ),
  'media.attach': method(
    "Plugs this connection into the board's video and audio sockets until it leaves the device, in place of its last choice. Nothing is dropped: the device's time stands still while it waits for the client.",
    {
      videoIn: optional(
        about(Standard, 'Answer `media.wantsFrame`, as a signal of this standard.'),
      ),
      audioIn: optional(about(Flag, 'Answer `media.wantsSamples`.')),
      videoOut: optional(about(Flag, 'Get `media.frame` notifications.')),
      audioOut: optional(about(Flag, 'Get `media.samples` notifications.')),
    },
    NOTHING,
    { needsSocket: true },
  ),
  'media.giveFrame': method(
    'Answers a `media.wantsFrame` notification.',
    {
      ...frameRequest,
      data: optional(
        about(
          Bytes,
          'Cb, Y0, Cr, Y1 for 720 by 480 or 576 pixels. Left out, it is the same as the last.',
        ),
      ),
    },
    NOTHING,
    { needsSocket: true },
  ),
  'media.giveSamples': method(
    'Answers a `media.wantsSamples` notification.',
    {
      first: about(Count, 'As it was asked for.'),
      rate: about(SampleRate, 'As it was asked for.'),
      data: about(
        Bytes,
        'Pairs of 16-bit values, as `audio.samples` gives them. What is missing is silence.',
      ),
    },
    NOTHING,
    { needsSocket: true },
  ),
};
