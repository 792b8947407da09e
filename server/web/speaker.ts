import type { Sound } from '../../core/media/media.js';

/** Seconds of sound that wait to be played: after a gap, and at most. */
const [LEAD, MOST_AHEAD] = [0.25, 1];

/** Plays pieces of sound end to end. A browser allows one to be made only in answer to the user. */
export class Speaker {
  private readonly context = new AudioContext();
  /** When the last piece ends. */
  private end = 0;

  /** What a device that is faster than real time makes too early is left out. */
  play({ rate, data }: Sound): void {
    const { context } = this;
    const length = Math.min(data.length / 2, Math.floor(MOST_AHEAD * rate));
    if (length === 0 || this.end > context.currentTime + MOST_AHEAD) return;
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
