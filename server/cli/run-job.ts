import type { BatchOptions, BatchOutput, BatchResult } from '../batch.js';
import type { DeviceSettings } from '../host/hosted-target.js';
import type { ImageFile } from '../host/image-file.js';
import type { MediaFiles } from '../media/media-files.js';
import type { MediaOptions } from '../media/options.js';
import type { ReportOptions } from './reports.js';

/** What a local and a remote run are both given, and what each gives back. */
export interface RunOptions extends BatchOptions, DeviceSettings, MediaOptions, ReportOptions {
  remote?: string;
  keepOnFailure?: boolean;
  token?: string;
  separateStderr?: boolean;
}

export interface JobOutput extends BatchOutput {
  /** Says how the program is held back while its reader is behind. */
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
  /** Keeps a device whose run has failed, and gives the words for that. */
  keep?(): Promise<string>;
  /** Writes the snapshot of `--save-on-failure`. */
  save?(path: string): Promise<void>;
  /** Lets go of the device. */
  leave?(): Promise<void>;
}
