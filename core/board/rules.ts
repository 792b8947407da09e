import type { Rule } from '../findings.js';

export const BOARD_RULES = {
  'absent-part': {
    summary: 'The program addressed a place on the I2C bus or on CS2 where the board has nothing.',
    unverified: true,
  },
  'i2c-rate': {
    summary: 'An I2C transfer was clocked faster than 400 kHz.',
    unverified: true,
  },
  'flash-command': {
    summary: 'A store to the NOR flash was no part of a command, or asked for a 0 to become 1.',
    unverified: true,
  },
  'flash-busy': {
    summary: 'The NOR flash was given a command, or asked for code, in the middle of a command.',
  },
  'audio-muted': {
    summary:
      'Sound was sent or read while a mute, a route or a lack of power in the codec blocked it.',
    unverified: true,
  },
  'boot-error': {
    summary: 'The boot ROM refused its AIS image.',
  },
  'boot-rom-memory': {
    summary: 'An AIS image loads into the lowest 20 KB of L1D, where the boot ROM keeps its data.',
    unverified: true,
  },
} as const satisfies Record<string, Rule>;
