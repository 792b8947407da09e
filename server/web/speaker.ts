/** Plays the codec's samples through the browser's audio. */
import type { Sound } from '../../core/media/media.js';

/** Seconds of sound that wait to be played: after a gap, and at most. */
const [LEAD, MAX_AHEAD] = [0.25, 1];

/** Plays pieces of sound end to end. Browsers allow it only if it is made on a user's gesture. */
export class Speaker {
  private readonly context = new AudioContext();
  /** When the last piece ends. */
  private end = 0;

  /** Drops sound that comes too early, from a device that runs faster than real time. */
  play({ rate, data }: Sound): void {
    const { context } = this;
    const length = Math.min(data.length / 2, Math.floor(MAX_AHEAD * rate));
    if (length === 0 || this.end > context.currentTime + MAX_AHEAD) return;
    // A buffer's rate has a narrower range than the codec's.
    const sampleRate = Math.min(96_000, Math.max(8000, rate));
    const buffer = new AudioBuffer({ length, sampleRate, numberOfChannels: 2 });
    for (const side of [0, 1]) {
      const channel = buffer.getChannelData(side);
      for (let i = 0; i < length; i++) channel[i] = data[2 * i + side] / 0x8000;
    }
    if (this.end < context.currentTime) this.end = context.currentTime + LEAD;
    const source = new AudioBufferSourceNode(context, { buffer, playbackRate: rate / sampleRate });
    source.connect(context.destination);
    source.start(this.end);
    this.end += length / rate;
  }

  close(): void {
    void this.context.close();
  }
}
