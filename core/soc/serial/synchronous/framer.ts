/** Divides a bit clock into frames and words, for a transmitter or a receiver. */
import type { Cell, Chip } from '../../../chip/chip.js';
import { STOPPED, type Alarm, type Clock } from '../../../time/clock.js';
import * as shape from '../../../util/shape.js';
import { nextMultiple } from './link.js';

export interface Framing {
  /** The ticks of the sync's active edges. Without them, each frame has to be started. */
  sync: { origin: number; period: number } | undefined;
  /** The ticks from the sync's active edge to the first bit. */
  delay: number;
  /** The first `firstWords` of a frame's words have `firstBits` each, and the rest `otherBits`. */
  words: number;
  firstWords: number;
  firstBits: number;
  otherBits: number;
  /** A sync within a frame starts another. Otherwise the frame is finished first. */
  restarts: boolean;
}

export interface FramerState {
  framing: Framing | undefined;
  /** The tick of the frame's first bit, and how many of its words have begun. */
  start: number;
  begun: number;
  /** The next sync comes before the word in progress ends. */
  cut: boolean;
}

const STATE = shape.object<FramerState>({
  framing: shape.optional(
    shape.object<Framing>({
      sync: shape.optional(shape.object({ origin: shape.count, period: shape.whole(1, 2 ** 14) })),
      delay: shape.upTo(3),
      words: shape.whole(1, 512),
      firstWords: shape.whole(1, 512),
      firstBits: shape.whole(1, 32),
      otherBits: shape.whole(1, 32),
      restarts: shape.flag,
    }),
  ),
  start: shape.count,
  begun: shape.upTo(512),
  cut: shape.flag,
});

export interface FrameEvents {
  begin(word: number, tick: number, bits: number): void;
  /** `tick` is that of the word's first bit. */
  end(word: number, tick: number, bits: number): void;
  /** `fit` says where the next sync lies, as against the end of the last word. */
  finished(fit: 'early' | 'exact' | 'late'): void;
}

export class Framer {
  private readonly cell: Cell<FramerState>;
  private readonly alarm: Alarm;

  constructor(
    chip: Chip,
    name: string,
    private readonly on: FrameEvents,
  ) {
    this.cell = chip.persistentCell<FramerState>(`${name} frame`, STATE, {
      framing: undefined,
      start: 0,
      begun: 0,
      cut: false,
    });
    const clock = chip.scheduler.clock(name);
    this.alarm = chip.scheduler.alarm(name, clock, (tick) => this.advance(tick));
  }

  get running(): boolean {
    return this.cell.state.framing !== undefined;
  }

  /** Whether a frame is in progress, or the next is set to come. */
  get busy(): boolean {
    return this.alarm.armed;
  }

  get ticks(): number {
    return this.alarm.clock.ticks;
  }

  /**
   * Sets the clock and framing. A change abandons the frame in progress, and the framer stops
   * unless it has both.
   */
  configure(source: Clock | undefined, wanted: Framing | undefined): void {
    const { alarm } = this;
    const { clock } = alarm;
    const { state } = this.cell;
    const framing = source?.running ? wanted : undefined;
    const sameClock = !framing || (source !== undefined && clock.ticksWith(source));
    if (sameClock && JSON.stringify(framing) === JSON.stringify(state.framing)) return;
    state.framing = framing;
    alarm.cancel();
    if (!source || !framing) return clock.setPeriod(STOPPED);
    clock.follow(source);
    const { sync } = framing;
    if (sync) this.syncAt(nextMultiple(sync.origin, sync.period, clock.ticks + 1));
  }

  /** The sync of the next frame comes at this tick. */
  syncAt(tick: number): void {
    const { state } = this.cell;
    if (!state.framing) return;
    state.start = tick + state.framing.delay;
    state.begun = 0;
    state.cut = false;
    this.alarm.at(state.start);
  }

  private advance(tick: number): void {
    const { state } = this.cell;
    const { framing } = state;
    if (!framing) return;
    const period = framing.sync?.period ?? Infinity;
    const bitsOf = (word: number): number =>
      word < framing.firstWords ? framing.firstBits : framing.otherBits;
    if (state.begun > 0) {
      const { start, begun, cut } = state;
      if (!cut) this.on.end(begun - 1, tick - bitsOf(begun - 1), bitsOf(begun - 1));
      const interrupted = framing.restarts && tick >= start + period;
      if (begun >= framing.words || interrupted) {
        const early = cut || begun < framing.words || tick > start + period;
        state.begun = 0;
        state.cut = false;
        if (framing.sync) state.start = nextMultiple(start, period, tick);
        this.on.finished(early ? 'early' : tick === start + period ? 'exact' : 'late');
        if (!framing.sync) return;
        if (state.start > tick) return this.alarm.at(state.start);
      }
    }
    const word = state.begun++;
    const end = tick + bitsOf(word);
    state.cut = framing.restarts && end > state.start + period;
    this.alarm.at(state.cut ? Math.max(tick + 1, state.start + period) : end);
    this.on.begin(word, tick, bitsOf(word));
  }
}
