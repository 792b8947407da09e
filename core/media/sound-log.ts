import type { Sound } from './media.js';

/** How many samples it keeps: over a second at 96 kHz. */
export const RECENT_SAMPLES = 2 ** 17;

/** The last samples that the codec played. Each has a number, counted since the device was made. */
export class SoundLog {
  /** The number of the next sample. */
  end = 0;
  rate = 0;
  /** The first sample at the present rate. */
  private start = 0;
  private readonly ring = new Int16Array(2 * RECENT_SAMPLES);

  /** Forgets all that has another rate. */
  setRate(rate: number): void {
    this.rate = rate;
    this.start = this.end;
  }

  add(left: number, right: number): void {
    const at = 2 * (this.end++ & (RECENT_SAMPLES - 1));
    this.ring[at] = left;
    this.ring[at + 1] = right;
  }

  /** The samples from this one on, as far as they are still kept. */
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
