/** The saved state of each part, by the name of its cell. Registers need no row here. */
import { EEPROM_SIZE } from '../board/eeprom.js';
import { NOR_SIZE } from '../board/nor.js';
import { MAX_IMAGE_BYTES } from '../image/image.js';
import { GEOMETRY, type Level, type LinesState } from '../megamodule/caches/lines.js';
import type { End, TransferRequest } from '../soc/edma/param.js';
import { ICEPICK_COMMANDS } from '../soc/icepick.js';
import { MODULE_STATES } from '../soc/module.js';
import { MAX_QUEUED_INPUT } from '../soc/peripherals/uart-lines.js';
import { MEDIA_ROWS } from './media.js';
import {
  address,
  alike,
  block,
  byNumber,
  byte,
  bytes,
  count,
  exactly,
  flag,
  list,
  object,
  oneOf,
  optional,
  pair,
  real,
  reals,
  sentence,
  time,
  upTo,
  where,
  whole,
  word,
  words,
  type Shape,
} from './shape.js';

const half = upTo(0xffff);
const fifo = list(byte, 16);
const moduleState = oneOf(MODULE_STATES);
const keyWords = list(word, 4);

function lines(level: Level): Shape<LinesState> {
  const { ways, lineBits, most } = GEOMETRY[level];
  const slots = most >> lineBits;
  return object<LinesState>({
    sets: where(upTo(slots / ways), 'a power of two', (sets) => (sets & (sets - 1)) === 0),
    tags: words(slots),
    // Where RAM lies in the arena is this release's own affair, and is worked out again.
    homes: { outline: 'unused', read: () => new Int32Array(slots) },
    dirty: block(slots),
    used: reals(slots),
    uses: count,
    overtakers: byNumber(slots, optional(sentence)),
    data: block(most),
    marks: block(most),
    storers: words(most / 4),
    counts: object({
      readHits: count,
      readMisses: count,
      writeHits: count,
      writeMisses: count,
      writeBacks: count,
    }),
  });
}

const idmaTransfer = object({
  source: word,
  destination: word,
  words: upTo(0x4000),
  mask: word,
  ...{ fill: flag, interrupt: flag, user: flag, bad: flag },
});

const end = object<End>({
  address: word,
  index: whole(-0x8000, 0x7fff),
  fifo: optional(whole(1, 128)),
});
const transferRequest = object<TransferRequest>({
  channel: sentence,
  read: end,
  write: end,
  acnt: half,
  bcnt: half,
  completion: object({ code: upTo(63), interrupt: flag, chain: flag }),
  early: flag,
});

const i2cTransfer = optional(
  object({
    address: half,
    transmits: flag,
    remaining: optional(whole(-1, 0x1_0000)),
    stops: flag,
    refused: flag,
  }),
);

const NOR_STEPS = [
  ...['idle', 'unlocking', 'unlocked', 'erase', 'erase unlocking', 'erase unlocked', 'program'],
  ...['bypass', 'leaving bypass', 'buffer count', 'buffer data', 'buffer full'],
];
const DDR2_STEPS = [
  'configured',
  'SDTIMR',
  'SDTIMR2',
  'locked',
  'refreshed',
  'restarted',
  'calibrated',
];

/** `a|b` stands for both names. */
const ROWS: Record<string, Shape<unknown>> = {
  'start-up script': flag,
  'events while held': count,

  'INTC outputs': word,
  'L1P lock|L1D lock|L2 lock': object({ key: keyWords, entered: optional(keyWords) }),
  'L1P RAM size': upTo(0x8000),
  'L1D RAM size': upTo(0x1_4000),
  'L2 RAM size': upTo(0x2_0000),
  'boot ROM RAM size': upTo(0x1_0000),
  'IDMA0 transfers|IDMA1 transfers': list(idmaTransfer, 2),
  'L1P lines': lines('L1P'),
  'L1D lines': lines('L1D'),
  'L2 lines': lines('L2'),
  caches: object({
    stallCycles: real,
    packet: word,
    fetchPacket: word,
    cycle: whole(-1, 2 ** 52),
    pc: word,
    line: word,
  }),

  'PLLC1 waits|PLLC2 waits': alike(
    ['bypass', 'stabilise', 'reset', 'lock'],
    optional(object({ time, cycle: count })),
  ),
  'PLLC1 ratios': exactly(3, upTo(31)),
  'PLLC2 ratios': exactly(2, upTo(31)),
  'clock tree': sentence,
  PSC: object({
    modules: exactly(40, moduleState),
    moving: byNumber(40, moduleState),
    localReset: flag,
    ownRequest: flag,
  }),
  'PSC events': alike(['active', 'signalled'], list(oneOf(['EMUIHB', 'EMURST']), 2)),
  IcePick: alike(ICEPICK_COMMANDS, flag),
  DDR2: object({
    done: alike(DDR2_STEPS, optional(flag)),
    dummyAccesses: count,
    measured: flag,
    vtpLacks: optional(oneOf(['start', 'wait', 'open', 'copy', 'finish'])),
  }),
  'AIS image': optional(bytes(MAX_IMAGE_BYTES)),
  'boot loader': object({
    stage: oneOf(['waiting', 'reading', 'calling', 'over']),
    offset: address,
    checking: flag,
    crc: optional(word),
    failure: optional(sentence),
  }),

  'TIMER0|TIMER1|TIMER2': object({
    since: count,
    latched: optional(word),
    lastEvent: optional(count),
    toggled: flag,
    watchdog: oneOf(['disabled', 'pre-active', 'active', 'service', 'bad-key', 'timed-out']),
  }),
  'UART0|UART1': object({
    ...{ fifos: flag, thrEmptied: flag, interrupting: flag, polled: flag, dma: flag },
    triggerLevel: whole(1, 16),
    announced: upTo(16),
  }),
  'UART0 receiver|UART1 receiver': object({ fifo, last: byte, overrun: flag, timedOut: flag }),
  'UART0 receiver queue|UART1 receiver queue': bytes(MAX_QUEUED_INPUT),
  'UART0 transmitter|UART1 transmitter': object({ fifo, shifting: optional(byte) }),
  'GPIO inputs': exactly(4, word),
  'EDMA3 PaRAM': words(1024),
  'EDMA3CC lines': byNumber(128, flag),
  'EDMA3TC0 requests|EDMA3TC1 requests|EDMA3TC2 requests': list(transferRequest, 4),
  I2C: object({
    transfer: i2cTransfer,
    next: i2cTransfer,
    phase: oneOf(['address', 'data', 'held', 'stop']),
    shifter: word,
    loaded: flag,
    signalled: word,
  }),

  NOR: object({
    step: oneOf(NOR_STEPS),
    home: oneOf(['idle', 'bypass']),
    shows: oneOf(['array', 'identity', 'query']),
    busyUntil: time,
    erasing: flag,
    status: byte,
    buffer: list(pair(upTo(NOR_SIZE - 1), byte), 256),
    buffered: upTo(256),
  }),
  EEPROM: block(EEPROM_SIZE),
  'EEPROM logic': object({
    pointer: half,
    received: count,
    page: byNumber(EEPROM_SIZE, byte),
    busyUntil: time,
  }),
  'expander 56|expander 57|expander 58|expander 59': alike(['latch', 'outside', 'seen'], byte),
  'board outputs': object({ interrupting: flag, leds: exactly(4, flag) }),
  ...MEDIA_ROWS,
};

export const CELLS = new Map(
  Object.entries(ROWS).flatMap(([names, shape]) =>
    names.split('|').map((name) => [name, shape] as const),
  ),
);
