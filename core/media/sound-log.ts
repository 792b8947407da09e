/** Keeps the last samples that the codec played, numbered since the device was made. */
import type { Sound } from './media.js';

/** How many samples are kept: over a second at 96 kHz. */
export const RECENT_SAMPLES = 2 ** 17;

export class SoundLog {
  /** The number of the next sample. */
  end = 0;
  rate = 0;
  /** The first sample at the present rate. */
  private start = 0;
  private readonly ring = new Int16Array(2 * RECENT_SAMPLES);

  /** Changes the rate, and forgets the samples of the old one. */
  setRate(rate: number): void {
    this.rate = rate;
    this.start = this.end;
  }

  add(left: number, right: number): void {
    const at = 2 * (this.end++ & (RECENT_SAMPLES - 1));
    this.ring[at] = left;
    this.ring[at + 1] = right;
  }

  /** The samples from number `first` on, as far as they are still kept. */
  since(first: number): Sound {
    const { ring, end, rate } = this;
    const from = Math.min(end, Math.max(first, this.start, end - RECENT_SAMPLES));
    const data = new Int16Array(2 * (end - from));
    const at = 2 * (from % RECENT_SAMPLES);
    const head = ring.subarray(at, at + data.length);
    data.set(head);
    data.set(ring.subarray(0, data.length - head.length), head.length);
    return { rate, data };
  }
}
