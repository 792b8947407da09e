/** The one way by which pictures and sound enter and leave a device. */
import type { Media } from './media.js';
import { SoundLog } from './sound-log.js';
import { STANDARD_NAMES, WIDTH, type Frame, type Standard } from './video.js';

/** Lets a history record the media that came in, and give the same again in replay. */
export interface MediaRecorder {
  replaying(): boolean;
  /** `question` identifies the request among its neighbours in the log. */
  ask(question: string, read: () => Uint8Array | undefined): Uint8Array | undefined;
}

/** How many samples the sink gets at a time. */
const BLOCK = 2048;

export class MediaPorts {
  plugged: Media = {};
  recorder: MediaRecorder = { replaying: () => false, ask: (_, read) => read() };
  readonly sound = new SoundLog();
  /** The first sample that the sink has yet to get. */
  private unsent = 0;

  constructor(private readonly cycle: () => number) {}

  private ask(what: string, read: () => Uint8Array | undefined): Uint8Array | undefined {
    return this.recorder.ask(`${what} in cycle ${this.cycle()}`, read);
  }

  /** The standard of the video input, or undefined if there is no signal. */
  videoStandard(): Standard | undefined {
    const answer = this.ask('standard', () => {
      const { videoIn } = this.plugged;
      return videoIn && Uint8Array.of(STANDARD_NAMES.indexOf(videoIn.standard));
    });
    return answer && STANDARD_NAMES.at(answer[0]);
  }

  /** Whether `lines` can answer without a wait. */
  hasFrame(number: number, standard: Standard): boolean {
    const { videoIn } = this.plugged;
    return !videoIn || this.recorder.replaying() || videoIn.frame(number, standard) !== undefined;
  }

  /** Every second row of a frame, from `row` on. Undefined if there is no signal. */
  lines(number: number, standard: Standard, row: number, count: number): Uint8Array | undefined {
    const pitch = 2 * WIDTH;
    return this.ask(`row ${row}`, () => {
      const frame = this.plugged.videoIn?.frame(number, standard);
      if (!frame) return undefined;
      const lines = new Uint8Array(count * pitch);
      for (let i = 0, at = row * pitch; i < count; i++, at += 2 * pitch)
        lines.set(frame.subarray(at, at + pitch), i * pitch);
      return lines;
    });
  }

  /** Whether `samples` can answer without a wait. */
  hasSamples(first: number, count: number, rate: number): boolean {
    const { audioIn } = this.plugged;
    return (
      !audioIn || this.recorder.replaying() || audioIn.samples(first, count, rate) !== undefined
    );
  }

  /** Samples of the audio input as little-endian bytes. Undefined if there is no signal. */
  samples(first: number, count: number, rate: number): Uint8Array | undefined {
    return this.ask('samples', () => {
      const samples = this.plugged.audioIn?.samples(first, count, rate);
      return samples && new Uint8Array(samples.slice().buffer);
    });
  }

  /** Whether a frame that is made now goes anywhere. */
  get wantsFrames(): boolean {
    return this.plugged.videoOut !== undefined && !this.recorder.replaying();
  }

  show(frame: Frame): void {
    this.plugged.videoOut?.(frame);
  }

  play(left: number, right: number, rate: number): void {
    const { sound } = this;
    if (this.recorder.replaying()) return;
    if (rate !== sound.rate) {
      this.flush();
      sound.setRate(rate);
    }
    sound.add(left, right);
    if (sound.end - this.unsent >= BLOCK) this.flush();
  }

  /** Gives the sink all that has been played. */
  flush(): void {
    const { sound, unsent } = this;
    this.unsent = sound.end;
    if (unsent < sound.end) this.plugged.audioOut?.(sound.since(unsent));
  }
}
