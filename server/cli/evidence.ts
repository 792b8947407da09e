/** Records and writes the files of `run --coverage`, `--profile` and `--trace`, on any device. */
import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Target } from '../../core/debug/target.js';
import type { EndReason, ReportName } from '../../core/evidence/recording-names.js';
import {
  RecordingSession,
  type RecordingOptions,
  type RecordingSummary,
} from '../../core/evidence/recording-session.js';
import type { Image } from '../../core/image/image.js';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { STATUS, type BatchOutput, type BatchResult } from '../batch.js';
import { writeAtomically } from '../host/atomic-file.js';
import { findSourcePaths } from '../host/source-folders.js';
import { evidenceWanted, type ReportOptions } from './reports.js';

type Awaitable<T> = T | Promise<T>;

/** A device in this process or on a server. What it cannot do, it reports as a `UserError`. */
export interface RecordedDevice {
  /** The program's name, and the source paths that it records. */
  program(): Awaitable<{ name: string; sources: string[] }>;
  start(options: RecordingOptions & Record<ReportName, boolean>): Awaitable<unknown>;
  stop(): Awaitable<RecordingSummary>;
  report(name: ReportName): Awaitable<Uint8Array | Iterable<string>>;
}

export function localDevice(target: Target, { name, debug }: Image): RecordedDevice {
  let session: RecordingSession;
  return {
    program: () => ({ name, sources: debug?.sourceFiles() ?? [] }),
    start: (options) => (session = new RecordingSession(target, options)),
    stop: () => session.stop('run-ended'),
    report: (report) => session.report(report),
  };
}

/** What another client of a server can do to end a recording before its run. */
const EARLY_ENDS: Partial<Record<EndReason, string>> = {
  load: 'loaded a program',
  restore: 'restored a snapshot',
  reverse: 'ran the device backwards',
};

/** Maps each recorded source path to a local file, if any. `genhtml` fails on a missing one. */
function localSources(
  program: string,
  recorded: string[],
  folders: string[] | undefined,
): [string, string][] {
  const present = recorded.filter((path) => existsSync(path));
  if (!folders) return present.map((path) => [path, path]);
  // A library's file must not be taken for the program's own of the same name.
  const claimed = new Set(present.map((path) => resolve(path)));
  const found = [...findSourcePaths(program, recorded, folders)];
  return found.filter(([path, local]) => resolve(path) === local || !claimed.has(local));
}

/** Starts recording, and returns a function that writes the files however the run has ended. */
export async function recordEvidence(
  device: RecordedDevice,
  options: ReportOptions,
  output: BatchOutput,
): Promise<(result: BatchResult) => Promise<BatchResult>> {
  const { coverage, profile, trace, sourceDir } = options;
  const program = await device.program();
  const title = basename(program.name);
  const found = coverage ? localSources(program.name, program.sources, sourceDir) : [];
  await device.start({
    coverage: coverage !== undefined,
    profile: profile !== undefined,
    trace: trace !== undefined,
    name: title,
    sources: found.length > 0 ? Object.fromEntries(found) : undefined,
  });

  function* shortcomings({ damage, dropped }: RecordingSummary): Generator<string> {
    const missing = program.sources.length - found.length;
    if (damage) yield `the coverage file may lack lines: ${printable(title)} ${damage}`;
    if (coverage && found.length === 0)
      yield 'none of the sources is here, so the coverage file has their recorded paths: --source-dir finds them elsewhere';
    else if (coverage && missing > 0)
      yield `the coverage file leaves out the sources that were not found: ${missing}`;
    for (const [kind, count] of Object.entries(dropped))
      yield `the trace is full, and lacks the first ${count} ${kind} events`;
  }

  return async (result) => {
    const fail = (message: string): void => {
      // A missing or partial file must not replace the run's own failure.
      if (result.status !== 0) output.note(`${message}\n`);
      else result = { ...result, reason: 'error', status: STATUS.error, message };
    };
    const failOnError = async (step: () => Promise<void>): Promise<void> =>
      step().catch((error: unknown) => {
        if (!(error instanceof UserError)) throw error;
        fail(error.message);
      });

    await failOnError(async () => {
      const summary = await device.stop();
      for (const text of shortcomings(summary)) output.note(`${text}\n`);
      const action = EARLY_ENDS[summary.reason];
      if (action)
        fail(`the recording ends at cycle ${summary.end}, where another client ${action}`);
      for (const { name, file } of evidenceWanted(options))
        await failOnError(async () => writeAtomically(file, await device.report(name)));
    });
    return result;
  };
}
