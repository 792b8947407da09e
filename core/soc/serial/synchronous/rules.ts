/** The findings of the McBSPs and the McASP. */
import { defineRule } from '../../../findings/rule.js';

export const AUDIO_UNDERRUN = defineRule('audio-underrun', {
  summary: 'A McBSP or the McASP had no new word to send when its turn came.',
  unverified: true,
});

export const AUDIO_OVERRUN = defineRule('audio-overrun', {
  summary: 'A McBSP or the McASP lost a word, since the ones before it had not been read.',
  unverified: true,
});

export const AUDIO_CLOCK = defineRule('audio-clock', {
  summary: 'A McBSP or the McASP has been started for some time, and has no clock or frame sync.',
  unverified: true,
});

export const AUDIO_PINS = defineRule('audio-pins', {
  summary: 'A McBSP or the McASP has been started, but its pins do not reach the codec.',
  unverified: true,
});
