/** The saved state of the video and audio parts, by the name of each cell. */
import type { CodecState } from '../board/aic33/aic33.js';
import { BLOCK, type ConverterState } from '../board/aic33/converters.js';
import { PAGE_SIZE, RATES } from '../board/aic33/registers.js';
import type { DecoderState } from '../board/tvp5146.js';
import { STANDARD_NAMES, WIDTH } from '../media/video.js';
import { LINE_WORDS, type BitLine } from '../soc/serial/bit-line.js';
import type { FramerState } from '../soc/serial/framer.js';
import type { SectionState } from '../soc/serial/mcasp-section.js';
import type { McaspState } from '../soc/serial/mcasp.js';
import type { McbspState } from '../soc/serial/mcbsp.js';
import type { CcdcState } from '../soc/video/ccdc.js';
import { CLUT_BYTES, OSD_WORDS, type OsdState } from '../soc/video/osd.js';
import { LARGEST_RASTER } from '../soc/video/raster.js';
import type { VencState } from '../soc/video/venc.js';
import {
  address,
  alike,
  block,
  byte,
  bytes,
  count,
  exactly,
  flag,
  list,
  object,
  oneOf,
  optional,
  real,
  upTo,
  where,
  whole,
  word,
  words,
  type Shape,
} from './shape.js';

const line = object<BitLine>({ bits: words(LINE_WORDS), end: count });
const period = whole(1, 2 ** 14);
const wordBits = whole(1, 32);
const lineCount = upTo(2 ** 15);

const PORTS = ['McBSP0', 'McBSP1', 'McASP0'];
const perSection = (what: string): string =>
  PORTS.flatMap((port) => [`${port} transmitter ${what}`, `${port} receiver ${what}`]).join('|');

export const MEDIA_ROWS: Record<string, Shape<unknown>> = {
  TVP5146: object<DecoderState>({
    registers: block(256),
    pointer: byte,
    pointing: flag,
    origin: optional(count),
  }),
  CCDC: object<CcdcState>({
    field: optional(
      object({ standard: oneOf(STANDARD_NAMES), frameStart: count, number: upTo(1) }),
    ),
    line: lineCount,
    layout: optional(
      object({
        stores: flag,
        firstSample: lineCount,
        samples: where(upTo(2 * WIDTH), 'a multiple of 4', (samples) => samples % 4 === 0),
        firstLine: lineCount,
        lines: lineCount,
        culling: word,
        pitch: upTo(0xffff),
        offsets: exactly(3, whole(-4, 4)),
      }),
    ),
    address,
    stored: lineCount,
    buffer: optional(address),
    exchanges: count,
  }),
  resizer: exactly(4, address),
  OSD: object<OsdState>({
    clut: block(CLUT_BYTES),
    replaced: optional(exactly(3, byte)),
    latched: exactly(OSD_WORDS, word),
    fields: count,
  }),
  VENC: object<VencState>({
    raster: optional(
      object({
        lineTicks: period,
        lines: period,
        blankLines: lineCount,
        width: upTo(LARGEST_RASTER),
        height: upTo(LARGEST_RASTER),
        interlaced: flag,
      }),
    ),
    field: upTo(1),
    start: count,
    line: lineCount,
  }),

  AIC33: object<CodecState>({
    registers: block(2 * PAGE_SIZE),
    pointer: upTo(PAGE_SIZE - 1),
    pointing: flag,
  }),
  'AIC33 converters': object<ConverterState>({
    sync: optional(object({ origin: count, period, high: upTo(2 ** 14) })),
    rate: where(
      real,
      'a sample rate',
      (rate) => rate === 0 || (rate >= RATES.least && rate <= RATES.most),
    ),
    next: count,
    din: line,
    dout: line,
    position: optional(count),
    block: bytes(4 * BLOCK),
    used: upTo(BLOCK),
    peaks: exactly(2, real),
    gains: exactly(2, real),
    sounded: count,
    taken: count,
  }),
  'McBSP0|McBSP1': object<McbspState>({
    shifter: word,
    loaded: flag,
    waiting: list(word, 1),
    overrun: flag,
    origin: count,
    line,
  }),
  McASP0: object<McaspState>({ shifters: exactly(4, word), lines: exactly(2, line) }),
  'McASP0 transmitter|McASP0 receiver': object<SectionState>({
    wanted: byte,
    control: byte,
    origin: count,
    ready: upTo(15),
    failed: flag,
    interrupting: flag,
  }),
  [perSection('frame')]: object<FramerState>({
    framing: optional(
      object({
        sync: optional(object({ origin: count, period })),
        delay: upTo(3),
        words: whole(1, 512),
        firstWords: whole(1, 512),
        firstBits: wordBits,
        otherBits: wordBits,
        restarts: flag,
      }),
    ),
    start: count,
    begun: upTo(512),
    cut: flag,
  }),
  [perSection('service')]: alike(['served', 'reported'], flag),
};
