/** The findings that both capture and display raise. */
import { defineRule } from '../../findings/rule.js';

export const VIDEO_CLOCK = defineRule('video-clock', {
  summary: 'Capture or the encoder has been enabled for some time, and has no clock or timing.',
  unverified: true,
});

export const VIDEO_PINS = defineRule('video-pins', {
  summary: 'Capture or a digital display is enabled, but PINMUX0 does not give it its pins.',
  unverified: true,
});
