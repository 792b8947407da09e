/** The codec's ADCs and DACs, which convert sound frame by frame. */
import type { Cell, Chip } from '../../chip/chip.js';
import { defineRule } from '../../findings/rule.js';
import {
  BIT_LINE,
  drive,
  newLine,
  sample,
  type BitLine,
} from '../../soc/serial/synchronous/bit-line.js';
import { nextMultiple, type Sync } from '../../soc/serial/synchronous/link.js';
import { SECOND, type Alarm, type Clock } from '../../time/clock.js';
import * as shape from '../../util/shape.js';
import { bypasses, channelsOf, inputProblem, outputProblem, type Channel } from './paths.js';
import { RATES, wordBits, wordOffsets } from './registers.js';

const AUDIO_MUTED = defineRule('audio-muted', {
  summary:
    'Sound was sent or read while a mute, a route or a lack of power in the codec blocked it.',
  unverified: true,
});

/** How many samples are taken from the audio input at a time. */
export const BLOCK = 256;

/** The AGC's time constants, in seconds. */
const [ATTACK, DECAY] = [0.008, 0.1];

export interface ConverterState {
  /** The frame sync, or undefined while no clock or no sync comes. */
  sync: Sync | undefined;
  /** Samples a second. */
  rate: number;
  /** The tick at which WCLK rises for the next frame. */
  next: number;
  din: BitLine;
  dout: BitLine;
  /**
   * The number of the first sample of the input's next block. Undefined until something first uses
   * the input.
   */
  position: number | undefined;
  /** The current block of input, and how many of its samples have been used. */
  block: Uint8Array;
  used: number;
  /** For each channel's AGC: the recent peak, and its gain. */
  peaks: number[];
  gains: number[];
  /**
   * Counts since the last change of set-up: frames that were not silent at the DACs, and words that
   * the firmware read.
   */
  sounded: number;
  taken: number;
}

const STATE = shape.object<ConverterState>({
  sync: shape.optional(
    shape.object({
      origin: shape.count,
      period: shape.whole(1, 2 ** 14),
      high: shape.upTo(2 ** 14),
    }),
  ),
  rate: shape.where(
    shape.real,
    'a sample rate',
    (rate) => rate === 0 || (rate >= RATES.least && rate <= RATES.most),
  ),
  next: shape.count,
  din: BIT_LINE,
  dout: BIT_LINE,
  position: shape.optional(shape.count),
  block: shape.bytes(4 * BLOCK),
  used: shape.upTo(BLOCK),
  peaks: shape.exactly(2, shape.real),
  gains: shape.exactly(2, shape.real),
  sounded: shape.count,
  taken: shape.count,
});

const initial = (): ConverterState => ({
  sync: undefined,
  rate: 0,
  next: 0,
  din: newLine(),
  dout: newLine(),
  position: undefined,
  block: new Uint8Array(),
  used: 0,
  peaks: [0, 0],
  gains: [1, 1],
  sounded: 0,
  taken: 0,
});

/** What follows from the registers and the sync. */
interface SetUp {
  state: ConverterState;
  channels: Channel[];
  bits: number;
  offsets: number[];
  /** How long after a frame begins both of its words are sure to have come in. */
  lag: number;
}

const clip = (value: number): number => (value > 32767 ? 32767 : value < -32768 ? -32768 : value);

/**
 * A frame is converted only when a port touches the data pins, when the set-up changes, or at the
 * end of a block, so that it needs no event of its own.
 */
export class Converters {
  private readonly cell: Cell<ConverterState>;
  private readonly alarm: Alarm;
  private cachedSetUp: SetUp | undefined;

  /** `clock` is BCLK. */
  constructor(
    private readonly chip: Chip,
    private readonly clock: Clock,
    private readonly registers: () => Uint8Array,
  ) {
    this.cell = chip.persistentCell('AIC33 converters', STATE, initial());
    this.alarm = chip.scheduler.alarm('AIC33', clock, (tick) => this.nextBlock(tick));
    this.alarm.ready = () => {
      const { position, rate } = this.cell.state;
      return position === undefined || chip.media.hasSamples(position, BLOCK, rate);
    };
  }

  get busy(): boolean {
    return this.alarm.time !== undefined;
  }

  /** A channel's gain, as its AGC has set it. */
  agcGain(channel: number): number {
    this.catchUp();
    return this.cell.state.gains[channel];
  }

  reset(): void {
    this.cell.state = initial();
    this.alarm.cancel();
  }

  /** Call before the registers or the clock change. */
  catchUp(tick = this.clock.ticks): void {
    const { state } = this.cell;
    const last = Math.min(tick, (this.alarm.tick ?? Infinity) - 1);
    for (const { sync } = state; sync && state.next <= last; state.next += sync.period)
      this.convert(state, this.setUp);
  }

  /**
   * Call after the registers or the clock have changed. `recounted` says that the clock now numbers
   * its ticks differently.
   */
  retime(wanted: Sync | undefined, recounted: boolean): void {
    const { state } = this.cell;
    const { clock } = this;
    const frameTime = wanted && clock.period * BigInt(wanted.period);
    // The period of the bit clock is rounded, and the rate should be whole where it can.
    const rate = frameTime ? Number((2000n * SECOND + frameTime) / (2n * frameTime)) / 1000 : 0;
    const sync = rate >= RATES.least && rate <= RATES.most ? wanted : undefined;
    this.cachedSetUp = undefined;
    state.sounded = state.taken = 0;
    if (
      recounted ||
      JSON.stringify(sync) !== JSON.stringify(state.sync) ||
      (sync && rate !== state.rate)
    ) {
      state.sync = sync;
      this.alarm.cancel();
      if (!sync) return;
      if (state.position !== undefined) {
        const played = state.position - (state.block.length / 4 - state.used);
        state.position = Math.max(0, Math.round((played * rate) / (state.rate || rate)));
      }
      Object.assign(state, {
        rate,
        din: newLine(),
        dout: newLine(),
        block: new Uint8Array(),
        used: 0,
      });
      state.next = nextMultiple(sync.origin, sync.period, clock.ticks + 1);
      this.alarm.at(state.next);
    }
    if (sync && bypasses(this.setUp.channels)) this.startInput();
  }

  send(tick: number, word: number, bits: number): void {
    this.catchUp(tick);
    drive(this.cell.state.din, tick, word, bits);
  }

  receive(tick: number, bits: number): number {
    this.catchUp(tick + bits);
    return sample(this.cell.state.dout, tick, bits);
  }

  /** The firmware has read a word. */
  wordRead(): void {
    const { state } = this.cell;
    this.startInput();
    if (++state.taken === 2 * BLOCK)
      this.report('input', 'the words that the program reads are silent', inputProblem);
  }

  private startInput(): void {
    const { state } = this.cell;
    if (state.position !== undefined || !state.sync) return;
    this.catchUp();
    state.position = 0;
    this.alarm.at(state.next);
  }

  private report(
    subject: string,
    effect: string,
    cause: (registers: Uint8Array) => string | undefined,
  ): void {
    const problem = cause(this.registers());
    if (problem)
      this.chip.findings.raise(
        AUDIO_MUTED,
        subject,
        `${effect}, since the AIC33 passes nothing: ${problem}`,
      );
  }

  private nextBlock(tick: number): void {
    const { state } = this.cell;
    const { sync, position, rate } = state;
    if (!sync) return;
    this.catchUp(tick - 1);
    if (position !== undefined) {
      const samples = this.chip.media.samples(position, BLOCK, rate);
      state.block = samples?.length === 4 * BLOCK ? samples : new Uint8Array(4 * BLOCK);
      state.used = 0;
      state.position = position + BLOCK;
    }
    this.alarm.at(tick + BLOCK * sync.period);
  }

  private get setUp(): SetUp {
    const { state } = this.cell;
    if (this.cachedSetUp?.state === state) return this.cachedSetUp;
    const registers = this.registers();
    const { period = 1, high = 0 } = state.sync ?? {};
    const bits = wordBits(registers);
    const offsets = wordOffsets(registers, period, high);
    const lag = nextMultiple(0, period, offsets[1] + bits);
    return (this.cachedSetUp = { state, channels: channelsOf(registers), bits, offsets, lag });
  }

  private amplify(
    state: ConverterState,
    { input, gain, agc }: Channel,
    channel: number,
    left: number,
    right: number,
  ): number {
    const level = input[0] * left + input[1] * right;
    if (!agc) return level * gain;
    const { peaks, gains, rate } = state;
    peaks[channel] = Math.max(Math.abs(level), peaks[channel] * (1 - 1 / (DECAY * rate)));
    const wanted = Math.max(1, Math.min(agc.most, agc.target / peaks[channel]));
    gains[channel] +=
      (wanted - gains[channel]) / ((wanted < gains[channel] ? ATTACK : DECAY) * rate);
    return level * gains[channel];
  }

  private convert(state: ConverterState, { channels, bits, offsets, lag }: SetUp): void {
    const { block, next, din, dout } = state;
    const at = 4 * state.used;
    const fresh = at < block.length;
    if (fresh) state.used++;
    const inLeft = fresh ? ((block[at] << 16) | (block[at + 1] << 24)) >> 16 : 0;
    const inRight = fresh ? ((block[at + 2] << 16) | (block[at + 3] << 24)) >> 16 : 0;
    const pgaLeft = clip(this.amplify(state, channels[0], 0, inLeft, inRight));
    const pgaRight = clip(this.amplify(state, channels[1], 1, inLeft, inRight));
    const scale = 1 << (bits - 16);
    drive(dout, next + offsets[0], Math.round(pgaLeft * scale), bits);
    drive(dout, next + offsets[1], Math.round(pgaRight * scale), bits);

    const left = (sample(din, next - lag + offsets[0], bits) << (32 - bits)) / 65536;
    const right = (sample(din, next - lag + offsets[1], bits) << (32 - bits)) / 65536;
    const dacLeft = channels[0].dac[0] * left + channels[0].dac[1] * right;
    const dacRight = channels[1].dac[0] * left + channels[1].dac[1] * right;
    const mix = ({ mixer }: Channel): number =>
      clip(
        Math.round(
          mixer[0] * inLeft +
            mixer[1] * pgaLeft +
            mixer[2] * dacLeft +
            mixer[3] * inRight +
            mixer[4] * pgaRight +
            mixer[5] * dacRight,
        ),
      );
    this.chip.media.play(mix(channels[0]), mix(channels[1]), state.rate);
    if ((left !== 0 || right !== 0) && ++state.sounded === BLOCK)
      this.report('output', 'the sound that the program sends is not heard', outputProblem);
  }
}
