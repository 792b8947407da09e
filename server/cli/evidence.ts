/** Records and writes the files of `run --coverage`, `--profile` and `--trace`. */
import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Target } from '../../core/debug/target.js';
import { Recording } from '../../core/evidence/recording.js';
import type { Image } from '../../core/image/image.js';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { STATUS, type BatchOutput, type BatchResult } from '../batch.js';
import { writeAtomically } from '../host/atomic-file.js';
import { findSources } from '../host/source-folders.js';
import { evidenceWanted, type ReportOptions } from './reports.js';

/** Maps each recorded source path to a local file, if any. `genhtml` fails on a missing one. */
function localSources(image: Image, folders: string[] | undefined): Map<string, string> {
  const present = (image.debug?.sourceFiles() ?? []).filter((path) => existsSync(path));
  if (!folders) return new Map(present.map((path) => [path, path]));
  // A library's file must not be taken for the program's own of the same name.
  const claimed = new Set(present.map((path) => resolve(path)));
  const found = [...findSources(image, folders)];
  return new Map(found.filter(([path, local]) => resolve(path) === local || !claimed.has(local)));
}

/** Starts recording, and returns a function that writes the files however the run has ended. */
export function recordEvidence(
  target: Target,
  image: Image,
  options: ReportOptions,
  output: BatchOutput,
): (result: BatchResult) => BatchResult {
  const files = evidenceWanted(options);
  const sources = options.coverage
    ? localSources(image, options.sourceDir)
    : new Map<string, string>();
  const recording = new Recording(target, options);
  const { coverage, profile, timeline } = recording;
  const title = printable(basename(image.name));

  const reports = {
    coverage() {
      const damage = image.debug?.damage;
      if (damage) output.note(`the coverage file may lack lines: ${title} ${damage}\n`);
      if (sources.size === 0) {
        output.note(
          'none of the sources is here, so the coverage file has their recorded paths: --source-dir finds them elsewhere\n',
        );
        return coverage?.lcov();
      }
      const missing = (image.debug?.sourceFiles().length ?? 0) - sources.size;
      if (missing > 0)
        output.note(`the coverage file leaves out the sources that were not found: ${missing}\n`);
      return coverage?.lcov((path) => sources.get(path));
    },
    profile: () => profile?.speedscope(title),
    trace() {
      for (const [kind, count] of Object.entries(timeline?.dropped ?? {}))
        output.note(`the trace is full, and lacks the first ${count} ${kind} events\n`);
      return timeline?.traceEvents(title);
    },
  };

  return (result) => {
    recording.finish();
    for (const { name, file } of files) {
      try {
        writeAtomically(file, reports[name]() ?? []);
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        // A write error must not replace the run's own failure.
        if (result.status !== 0) output.note(`${error.message}\n`);
        else result = { ...result, reason: 'error', status: STATUS.error, message: error.message };
      }
    }
    return result;
  };
}
