/** The findings that several of the board's parts raise. */
import { defineRule } from '../findings/rule.js';

export const ABSENT_PART = defineRule('absent-part', {
  summary: 'The program addressed a place on the I2C bus or on CS2 where the board has nothing.',
  unverified: true,
});
