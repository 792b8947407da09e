/** The files of `--video-in`, `--video-out`, `--audio-in` and `--audio-out`, as a device's media. */
import type { Media } from '../../core/media/media.js';
import { UserError } from '../../core/util/errors.js';
import { openAudio } from './audio-input.js';
import { WavOutput } from './audio-output.js';
import { bytesInMemory, openInput, type InputBytes, type Reading } from './input-bytes.js';
import { MEDIA_OPTIONS, type MediaOptions } from './options.js';
import type { Output } from './output-stream.js';
import type { Note } from './diagnostics.js';
import { openVideo } from './video-input.js';
import { openVideoOutput } from './video-output.js';

export class MediaFiles {
  readonly media: Media = {};
  /** Called when an input that had to wait has more. */
  onArrival = (): void => {};
  /** Why an output has stopped, if one has. */
  failure: UserError | undefined;
  onFailure = (): void => {};
  private readonly inputs: InputBytes[] = [];
  private readonly outputs = new Set<Output<never>>();

  constructor(private readonly note: Note) {}

  /** Opens the inputs and checks their headers, waiting for a pipe if need be. */
  async openInputs(options: MediaOptions): Promise<void> {
    for (const steps = this.readHeaders(options); !steps.next().done;)
      await new Promise<void>((resolve) => (this.onArrival = resolve));
  }

  /** Like `openInputs`, for callers that cannot wait. It refuses a pipe. */
  openInputsNow(options: MediaOptions): void {
    if (this.readHeaders(options).next().done) return;
    this.close();
    throw new UserError(
      'usage',
      'this device takes its media from files or bytes, and not from a pipe',
    );
  }

  private *readHeaders({ videoIn, audioIn }: MediaOptions): Reading<void> {
    const open = (name: 'videoIn' | 'audioIn', given: string | Uint8Array): InputBytes => {
      const input =
        typeof given === 'string'
          ? openInput(given)
          : bytesInMemory(MEDIA_OPTIONS[name].unnamed, given);
      input.onArrival = () => this.onArrival();
      this.inputs.push(input);
      return input;
    };
    if (videoIn !== undefined)
      this.media.videoIn = yield* openVideo(open('videoIn', videoIn), this.note);
    if (audioIn !== undefined)
      this.media.audioIn = yield* openAudio(open('audioIn', audioIn), this.note);
  }

  /** Truncates the output files, so call it only after every check that can fail. */
  openOutputs({ videoOut, audioOut }: MediaOptions): void {
    if (videoOut !== undefined)
      this.media.videoOut = this.sinkOf(openVideoOutput(videoOut, this.note));
    if (audioOut !== undefined)
      this.media.audioOut = this.sinkOf(new WavOutput(audioOut, this.note));
  }

  private sinkOf<Piece>(output: Output<Piece>): (piece: Piece) => void {
    this.outputs.add(output);
    return (piece) => this.use(output, () => output.write(piece));
  }

  /** Runs an action on an output. An error is recorded, since it must not unwind a CPU cycle. */
  private use(output: Output<never>, action: () => void): void {
    try {
      if (this.outputs.has(output)) action();
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.outputs.delete(output);
      this.failure ??= error;
      this.onFailure();
    }
  }

  flush(): void {
    for (const output of this.outputs) this.use(output, () => output.flush?.());
  }

  close(): void {
    for (const output of this.outputs) this.use(output, () => output.close());
    this.outputs.clear();
    for (const input of this.inputs.splice(0)) input.close();
  }
}
