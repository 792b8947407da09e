import type { Rule } from '../../findings.js';

export const VIDEO_RULES = {
  'video-clock': {
    summary: 'Capture or the encoder has been enabled for some time, and has no clock or timing.',
    unverified: true,
  },
  'video-pins': {
    summary: 'Capture or a digital display is enabled, but PINMUX0 does not give it its pins.',
    unverified: true,
  },
  'video-blank': {
    summary: 'The encoder runs, but its output is off, or its DACs have no power or no clock.',
    unverified: true,
  },
  'frame-alignment': {
    summary: "A frame buffer's address or pitch is no multiple of 32, and loses its low bits.",
  },
  'dropped-frame': {
    summary: 'A program that exchanges capture buffers gave no new one in time for a frame.',
    unverified: true,
  },
  'resizer-set-up': {
    summary: 'The resizer was given ratios or sizes that do not fit, or was written while busy.',
    unverified: true,
  },
} as const satisfies Record<string, Rule>;
