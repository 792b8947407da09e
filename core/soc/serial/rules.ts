import type { Rule } from '../../findings.js';

export const SERIAL_RULES = {
  'audio-underrun': {
    summary: 'A McBSP or the McASP had no new word to send when its turn came.',
    unverified: true,
  },
  'audio-overrun': {
    summary: 'A McBSP or the McASP lost a word, since the ones before it had not been read.',
    unverified: true,
  },
  'audio-clock': {
    summary: 'A McBSP or the McASP has been started for some time, and has no clock or frame sync.',
    unverified: true,
  },
  'audio-pins': {
    summary: 'A McBSP or the McASP has been started, but its pins do not reach the codec.',
    unverified: true,
  },
} as const satisfies Record<string, Rule>;
