/** Handlers for the video, audio and `media.` methods. */
import { currentFrame } from '../../frame-encoders.js';
import { decode, encode } from '../base64.js';
import type { Handlers } from '../handler.js';
import { describeSound } from '../media-client.js';
import type { MEDIA_METHODS } from '../methods/media.js';

export const MEDIA_HANDLERS: Handlers<typeof MEDIA_METHODS> = {
  'video.frame'({ target, device }, { format = 'uyvy' }) {
    const frame = currentFrame(target);
    const data = format === 'png' ? device.encoders.png(frame) : frame.data;
    return { ...frame, rate: [...frame.rate], data: encode(data) };
  },
  'audio.samples'({ target }, { from = 0, count = Infinity }) {
    const { sound } = target.machine.chip.media;
    return { ...describeSound(sound.since(Math.max(from, sound.end - count))), end: sound.end };
  },
  'media.attach'({ media }, sockets) {
    media.attach(sockets);
    return {};
  },
  'media.giveFrame'({ media }, { number, standard, data }) {
    media.giveFrame(number, standard, data === undefined ? undefined : decode(data));
    return {};
  },
  'media.giveSamples'({ media }, { first, rate, data }) {
    media.giveSamples(first, rate, decode(data));
    return {};
  },
};
