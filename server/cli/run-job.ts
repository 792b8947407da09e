/** The types that a local and a remote `run` are both given, and that both return. */
import type { BatchOptions, BatchOutput, BatchResult } from '../batch.js';
import type { DeviceSettings } from '../host/hosted-target.js';
import type { ImageFile } from '../host/image-file.js';
import type { MediaFiles } from '../media/media-files.js';
import type { MediaOptions } from '../media/options.js';
import type { ReportOptions } from './reports.js';

export interface RunOptions extends BatchOptions, DeviceSettings, MediaOptions, ReportOptions {
  remote?: string;
  keepOnFailure?: boolean;
  token?: string;
  separateStderr?: boolean;
}

export interface JobOutput extends BatchOutput {
  /** Sets the function that pauses the program while the reader of its output is behind. */
  holdWith(hold: () => () => void): void;
}

export interface Job {
  image: ImageFile | undefined;
  options: RunOptions;
  output: JobOutput;
  media: MediaFiles | undefined;
  signal: AbortSignal;
}

export interface Outcome {
  result: BatchResult;
  /** Keeps the device of a failed run, and returns the message for the user. */
  keep?(): Promise<string>;
  /** Writes the snapshot of `--save-on-failure`. */
  save?(path: string): Promise<void>;
  /** Releases the device. */
  leave?(): Promise<void>;
}
