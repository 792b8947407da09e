import { UserError } from '../../core/errors.js';
import { MAX_IMAGE_BYTES } from '../../core/image/image.js';
import { printable } from '../../core/text.js';
import {
  runBatch,
  STATUS,
  type BatchOptions,
  type BatchOutput,
  type BatchResult,
} from '../batch.js';
import { HISTORY_MB } from '../host/history-budget.js';
import { hasProgram, HostedTarget, type DeviceSettings } from '../host/hosted-target.js';
import { readImageFile } from '../host/image-file.js';
import { consoleInput, writeFully } from '../host/standard-streams.js';
import { Tail } from '../junit.js';
import type { MediaFiles } from '../media/media-files.js';
import type { MediaOptions } from '../media/options.js';
import { openMedia } from './media.js';
import { evidenceWanted, openReports, type ReportOptions } from './reports.js';

export interface RunOptions extends BatchOptions, DeviceSettings, MediaOptions, ReportOptions {
  remote?: string;
  keepOnFailure?: boolean;
  token?: string;
}

export interface Outcome {
  result: BatchResult;
  /** What to tell the user after the result. */
  afterword?: string;
  /** For `--save-on-failure`: the file, or why there is none. */
  snapshot?: Uint8Array | Error;
}

const NOTHING_TO_RUN = 'run needs an image, or a --flash or --eeprom file to boot from';

async function execute(
  path: string | undefined,
  options: RunOptions,
  output: BatchOutput,
  media: MediaFiles | undefined,
): Promise<Outcome> {
  const { remote, keepOnFailure, saveOnFailure, restore } = options;
  if (keepOnFailure && remote === undefined)
    throw new UserError('usage', '--keep-on-failure needs --remote');
  const evidence = evidenceWanted(options).at(0);
  if (evidence && remote !== undefined)
    throw new UserError(
      'usage',
      `--${evidence.name} is not recorded on a server: run without --remote, which takes the same course`,
    );
  if (saveOnFailure) (await import('../host/atomic-file.js')).checkWritable(saveOnFailure);
  const image = path === undefined ? undefined : readImageFile(path);
  const settings = { ...options, atReset: true };
  if (remote !== undefined) {
    if (options.args?.length) throw new UserError('usage', '--remote takes no program arguments');
    if (!hasProgram(image, options)) throw new UserError('usage', NOTHING_TO_RUN);
    return (await import('./run-remote.js')).runRemotely(remote, image, settings, output, media);
  }
  const local = { ...settings, history: saveOnFailure ? (options.history ?? HISTORY_MB) : 0 };
  const readInput = consoleInput(options);
  const hosted = restore
    ? (await import('../snapshot/snapshots.js')).restoredTarget(restore, local, image, readInput)
    : new HostedTarget(local, image, readInput);
  if (!hosted.target.image) throw new UserError('usage', NOTHING_TO_RUN);
  const recorder = evidence && (await import('./evidence.js'));
  const writeEvidence = recorder?.recordEvidence(
    hosted.target,
    hosted.target.image,
    options,
    output,
  );
  const failure = new AbortController();
  if (media) {
    media.openOutputs(options);
    media.onArrival = () => hosted.wake();
    media.onFailure = () => failure.abort(media.failure);
    hosted.target.device.chip.media.plugged = media.media;
  }
  const ending = await runBatch(hosted, options, output, failure.signal);
  const result = writeEvidence?.(ending) ?? ending;
  if (!saveOnFailure || result.status === 0) return { result };
  hosted.target.halt();
  const snapshot = await import('../snapshot/snapshots.js')
    .then(({ SNAPSHOTS }) =>
      SNAPSHOTS.save(hosted.target, { history: true, mostBytes: MAX_IMAGE_BYTES }),
    )
    .catch((error: Error) => error);
  return { result, snapshot };
}

/** An output that could not be written fails a run that would have passed. */
async function withMedia(
  options: RunOptions,
  output: BatchOutput,
  use: (media: MediaFiles | undefined) => Promise<Outcome>,
): Promise<Outcome> {
  const media = await openMedia(options, (text) => output.note(`${text}\n`));
  // A signal still ends the process, but only once the files are complete.
  for (const signal of media ? (['SIGINT', 'SIGTERM', 'SIGHUP'] as const) : []) {
    process.once(signal, () => {
      media?.close();
      process.kill(process.pid, signal);
    });
  }
  const outcome = await use(media).finally(() => media?.close());
  if (!media?.failure || outcome.result.status !== 0) return outcome;
  const { message } = media.failure;
  return {
    ...outcome,
    result: { ...outcome.result, reason: 'error', status: STATUS.error, message },
  };
}

/** The run's own status stands, whatever becomes of the file. */
async function keep(path: string, snapshot: Uint8Array | Error): Promise<string> {
  try {
    if (snapshot instanceof Error) throw snapshot;
    (await import('../host/atomic-file.js')).writeAtomically(path, snapshot);
    return `the failure is saved. To debug it: dm643x gdb --restore ${printable(path)}\n`;
  } catch (error) {
    return `the failure could not be saved: ${printable((error as Error).message, 1000)}\n`;
  }
}

function notRun(error: unknown): Outcome {
  if (!(error instanceof UserError)) throw error;
  const { message } = error;
  return {
    result: {
      reason: 'error',
      status: STATUS.error,
      message,
      cycles: 0,
      instructions: 0,
      findings: [],
    },
  };
}

export async function run(image: string | undefined, options: RunOptions): Promise<never> {
  const writeReports = openReports(options, image);
  const [stdout, stderr] = [new Tail(), new Tail()];
  const output: BatchOutput = {
    program(_, bytes) {
      stdout.add(bytes);
      writeFully(1, bytes);
    },
    note(text) {
      const bytes = Buffer.from(`dm643x: ${text}`);
      stderr.add(bytes);
      writeFully(2, bytes);
    },
  };
  const start = performance.now();
  const { result, afterword, snapshot } = await withMedia(options, output, (media) =>
    execute(image, options, output, media),
  ).catch(notRun);
  const seconds = (performance.now() - start) / 1000;
  if (result.message) output.note(`${result.message}\n`);
  if (afterword) output.note(afterword);
  if (snapshot && options.saveOnFailure) output.note(await keep(options.saveOnFailure, snapshot));
  writeReports({
    image: image ?? 'boot',
    result,
    seconds,
    stdout: String(stdout),
    stderr: String(stderr),
  });
  // Standard input may still be open, and would keep the process alive.
  process.exit(result.status);
}
