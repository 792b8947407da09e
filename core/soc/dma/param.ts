/** EDMA3's parameter RAM: 128 sets, each of which describes a transfer and how far it has come. */
import type { Cell, Chip } from '../../chip/chip.js';
import * as shape from '../../util/shape.js';
import { hex } from '../../util/text.js';
import { mapWords } from './port.js';
import { DMA_SET_UP } from './rules.js';

const SETS = 128;
const SET_WORDS = 8;
const PARAM = 0x4000;
const NO_LINK = 0xffff;

/** LINK may count from the channel controller's base or from the PaRAM's. */
const LINK_IGNORED = 0xc000;

const [OPTIONS, SRC, A_B_CNT, DST, BIDX, LINK_BCNTRLD, CIDX, CCNT] = Array(SET_WORDS).keys();

const OPT = {
  SAM: 1 << 0,
  DAM: 1 << 1,
  SYNCDIM: 1 << 2,
  STATIC: 1 << 3,
  TCCMODE: 1 << 11,
  TCINTEN: 1 << 20,
  ITCINTEN: 1 << 21,
  TCCHEN: 1 << 22,
  ITCCHEN: 1 << 23,
};

/** One end of a transfer. */
export interface End {
  address: number;
  /** From the start of one array to the start of the next. */
  index: number;
  /** In constant addressing mode, the width in bytes within which the address wraps. */
  fifo: number | undefined;
}

const END = shape.object<End>({
  address: shape.word,
  index: shape.whole(-0x8000, 0x7fff),
  fifo: shape.optional(shape.whole(1, 128)),
});

export interface Completion {
  code: number;
  interrupt: boolean;
  chain: boolean;
}

/** What one trigger asks of a transfer controller. */
export interface TransferRequest {
  /** As in `EDMA3 channel 5`. */
  channel: string;
  read: End;
  write: End;
  /** Bytes in an array. */
  acnt: number;
  /** Arrays still to move. */
  bcnt: number;
  completion: Completion;
  /** Completion is reported when the request is submitted, not when its data has moved. */
  early: boolean;
}

export const TRANSFER_REQUEST = shape.object<TransferRequest>({
  channel: shape.sentence,
  read: END,
  write: END,
  acnt: shape.upTo(0xffff),
  bcnt: shape.upTo(0xffff),
  completion: shape.object({ code: shape.upTo(63), interrupt: shape.flag, chain: shape.flag }),
  early: shape.flag,
});

const low = (word: number): number => word & 0xffff;
const signedLow = (word: number): number => (word << 16) >> 16;

export class Param {
  private readonly words: Cell<Int32Array>;
  /** Cached views of the sets, since making one costs more than the rest of a trigger. */
  private views: { words?: Int32Array; sets: Int32Array[] } = { sets: [] };

  constructor(
    private readonly chip: Chip,
    /** A word was written by a bus master. */
    written: (set: number, word: number) => void,
  ) {
    const size = SETS * SET_WORDS;
    this.words = chip.cell<Int32Array>(
      'EDMA3 PaRAM',
      shape.words(size),
      () => new Int32Array(size),
      chip.modules.EDMACC,
    );
    mapWords(chip, 'EDMA3 PaRAM', PARAM, 4 * size, {
      peek: (offset) => this.words.state[offset >> 2],
      write: (offset, bits, lanes) => {
        const { state } = this.words;
        state[offset >> 2] = (state[offset >> 2] & ~lanes) | bits;
        written(offset >> 5, (offset >> 2) % SET_WORDS);
      },
    });
  }

  private set(number: number): Int32Array {
    const { state } = this.words;
    if (this.views.words !== state) this.views = { words: state, sets: [] };
    const first = (number % SETS) * SET_WORDS;
    return (this.views.sets[number % SETS] ??= state.subarray(first, first + SET_WORDS));
  }

  isNull(number: number): boolean {
    const set = this.set(number);
    return set[A_B_CNT] === 0 && low(set[CCNT]) === 0;
  }

  /** Takes the next request from a set. `linked` says that another set then took its place. */
  take(number: number, channel: string): { request: TransferRequest; linked: boolean } {
    const set = this.set(number);
    const has = (flag: number): boolean => (set[OPTIONS] & flag) !== 0;
    const acnt = low(set[A_B_CNT]);
    const bcnt = set[A_B_CNT] >>> 16;
    const ccnt = low(set[CCNT]);
    const wholeFrame = has(OPT.SYNCDIM);
    const endsFrame = wholeFrame || bcnt <= 1;
    const dummy = acnt === 0 || bcnt === 0 || ccnt === 0;
    const last = dummy || (endsFrame && ccnt === 1);
    const fifo = (mode: number): number | undefined =>
      has(mode) ? 1 << Math.min(5, (set[OPTIONS] >> 8) & 7) : undefined;
    const request = {
      channel,
      read: { address: set[SRC] >>> 0, index: signedLow(set[BIDX]), fifo: fifo(OPT.SAM) },
      write: { address: set[DST] >>> 0, index: set[BIDX] >> 16, fifo: fifo(OPT.DAM) },
      acnt,
      bcnt: dummy ? 0 : wholeFrame ? bcnt : 1,
      completion: {
        code: (set[OPTIONS] >> 12) & 63,
        interrupt: has(last ? OPT.TCINTEN : OPT.ITCINTEN),
        chain: has(last ? OPT.TCCHEN : OPT.ITCCHEN),
      },
      early: has(OPT.TCCMODE),
    };
    if (has(OPT.STATIC)) return { request, linked: false };
    if (last) return { request, linked: this.link(set, channel) };

    const indexes = set[endsFrame ? CIDX : BIDX];
    set[SRC] += signedLow(indexes);
    set[DST] += indexes >> 16;
    if (endsFrame) set[CCNT]--;
    if (!wholeFrame)
      set[A_B_CNT] = ((endsFrame ? set[LINK_BCNTRLD] >>> 16 : bcnt - 1) << 16) | acnt;
    return { request, linked: false };
  }

  private link(set: Int32Array, channel: string): boolean {
    const link = low(set[LINK_BCNTRLD]);
    if (link === NO_LINK) {
      set.fill(0)[LINK_BCNTRLD] = NO_LINK;
      return false;
    }
    const number = (link & ~LINK_IGNORED) / (4 * SET_WORDS);
    if (!Number.isInteger(number) || number >= SETS) {
      const message = `${channel} links to ${hex(link, 4)}, where no PaRAM set starts: LINK is 0x4000 + 32 * the set's number, or 0xffff for none`;
      this.chip.findings.raise(DMA_SET_UP, `${channel} link`, message);
    }
    set.set(this.set(Math.floor(number)));
    return true;
  }
}
