/** `dm643x run`: runs a program to its end, writes its reports, and exits with its status. */
import { MAX_IMAGE_BYTES } from '../../core/image/image.js';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { Interrupted, runBatch, STATUS } from '../batch.js';
import { writeAtomically } from '../host/atomic-file.js';
import { HISTORY_MB } from '../host/history-budget.js';
import { hasProgram, HostedTarget } from '../host/hosted-target.js';
import { readImageFile } from '../host/image-file.js';
import { quoted } from '../host/shell.js';
import { consoleInput, SIGPIPE_STATUS } from '../host/standard-streams.js';
import { Tail } from '../junit.js';
import { checkFiles } from './check-files.js';
import { Interruptions, unlessAborted } from './interruptions.js';
import { openMedia } from './media.js';
import { evidenceWanted, writeReports } from './reports.js';
import type { Job, JobOutput, Outcome, RunOptions } from './run-job.js';
import { RunOutput, type Stream } from './run-output.js';

const NOTHING_TO_RUN = 'run needs an image, or a --flash or --eeprom file to boot from';

function checkOptions(options: RunOptions): void {
  const { remote, keepOnFailure, args } = options;
  if (keepOnFailure && remote === undefined)
    throw new UserError('usage', '--keep-on-failure needs --remote');
  if (args?.length && remote !== undefined)
    throw new UserError('usage', '--remote takes no program arguments');
}

async function runLocally({ image, options, output, media, signal }: Job): Promise<Outcome> {
  const { saveOnFailure, restore } = options;
  const settings = { ...options, history: saveOnFailure ? (options.history ?? HISTORY_MB) : 0 };
  const readInput = consoleInput(options);
  const hosted = restore
    ? (await import('../snapshot/snapshots.js')).restoredTarget(restore, settings, image, readInput)
    : new HostedTarget(settings, image, readInput);
  const { target } = hosted;
  if (!target.image) throw new UserError('usage', NOTHING_TO_RUN);
  const recorder = evidenceWanted(options).length > 0 ? await import('./evidence.js') : undefined;
  const writeEvidence = await recorder?.recordEvidence(
    recorder.localDevice(target, target.image),
    options,
    output,
  );
  if (media) {
    media.openOutputs(options);
    media.onArrival = () => hosted.wake();
    target.machine.chip.media.plugged = media.media;
  }
  output.holdWith(() => hosted.hold());
  const ending = await runBatch(hosted, options, output, signal);
  return {
    result: (await writeEvidence?.(ending)) ?? ending,
    async save(path) {
      target.halt();
      const { SNAPSHOTS } = await import('../snapshot/snapshots.js');
      writeAtomically(path, SNAPSHOTS.save(target, { history: true, mostBytes: MAX_IMAGE_BYTES }));
    },
  };
}

async function execute(
  path: string | undefined,
  given: RunOptions,
  output: JobOutput,
  interruptions: Interruptions,
): Promise<Outcome> {
  const { signal } = interruptions;
  const options = { ...given, atReset: true };
  checkOptions(options);
  const note = (text: string): void => output.note(`${text}\n`);
  const media = await unlessAborted(signal, openMedia(options, note));
  if (media) media.onFailure = () => interruptions.fail(media.failure);
  try {
    const image = path === undefined ? undefined : readImageFile(path);
    const job = { image, options, output, media, signal };
    if (options.remote === undefined) return await runLocally(job);
    return await (await import('./run-remote.js')).runRemotely(options.remote, job);
  } finally {
    media?.close();
  }
}

function notRun(error: unknown): Outcome {
  const reason = error instanceof Interrupted ? 'limit' : 'error';
  const message =
    error instanceof UserError || error instanceof Interrupted
      ? error.message
      : `internal error: ${(error as Error).stack}`;
  return {
    result: { reason, status: STATUS[reason], message, cycles: 0, instructions: 0, findings: [] },
  };
}

/** The message for the outcome of a save. A failed save does not change the run's status. */
const describeSave = (path: string, save: Promise<void>): Promise<string> =>
  save.then(
    () => `the failure is saved. To debug it: dm643x gdb --restore ${printable(quoted(path))}\n`,
    (error: Error) => `the failure could not be saved: ${printable(error.message, 1000)}\n`,
  );

export async function run(image: string | undefined, options: RunOptions): Promise<never> {
  const interruptions = new Interruptions();
  // These errors write no report: on a mistaken command line, its path may name any file.
  if (!hasProgram(image, options)) throw new UserError('usage', NOTHING_TO_RUN);
  checkFiles(image, options);
  const [stdout, stderr] = [new Tail(), new Tail()];
  const streams = new RunOutput(interruptions);
  const write = (stream: Stream, bytes: Uint8Array): void => {
    (stream === 1 ? stdout : stderr).add(bytes);
    streams.write(stream, bytes);
  };
  const output: JobOutput = {
    holdWith: (hold) => (streams.hold = hold),
    program: (stream, bytes) => write(options.separateStderr && stream === 'stderr' ? 2 : 1, bytes),
    note: (text) => write(2, Buffer.from(`dm643x: ${text}`)),
  };
  const unlessAbandoned = <T>(step: Promise<T>): Promise<T> =>
    Promise.race([step, interruptions.abandoned]);

  const start = performance.now();
  const outcome = await unlessAbandoned(execute(image, options, output, interruptions)).catch(
    notRun,
  );
  const seconds = (performance.now() - start) / 1000;
  let { result } = outcome;
  await streams.drained;
  const { failure, firstSignal } = interruptions;
  const { brokenPipe, stalled } = streams;
  if (stalled.has(1)) output.note('standard output is not being read, so its end is left out\n');
  if (firstSignal && stalled.size > 0 && result.status === 0)
    result = { ...result, reason: 'limit', status: STATUS.limit, message: firstSignal.message };
  if (failure && (result.status === 0 || result.reason === 'limit' || brokenPipe)) {
    const status = brokenPipe ? SIGPIPE_STATUS : STATUS.error;
    result = { ...result, reason: 'error', status, message: failure.message };
  }
  if (result.message && !brokenPipe) output.note(`${result.message}\n`);
  const { saveOnFailure, keepOnFailure } = options;
  if (result.status !== 0 && keepOnFailure && outcome.keep)
    output.note(
      await unlessAbandoned(outcome.keep()).catch(() => 'the device could not be kept\n'),
    );
  if (result.status !== 0 && saveOnFailure && outcome.save)
    output.note(await describeSave(saveOnFailure, unlessAbandoned(outcome.save(saveOnFailure))));
  // A report may go to one of the streams.
  await streams.drained;
  const errors = writeReports(options, {
    image: image ?? 'boot',
    result,
    seconds,
    stdout: String(stdout),
    stderr: String(stderr),
  });
  for (const { message } of errors) output.note(`${message}\n`);
  await unlessAbandoned(outcome.leave?.() ?? Promise.resolve()).catch(() => {});
  await streams.drained;
  // Standard input may still be open, and would keep the process alive.
  process.exit(errors.length > 0 ? STATUS.error : result.status);
}
