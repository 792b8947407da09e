/** The files that `run` writes. */
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { UserError } from '../../core/errors.js';
import { flagOf } from '../../core/text.js';
import { writing } from '../host/file-problems.js';
import { junitReport, type FinishedRun } from '../junit.js';
import type { MediaOptions } from '../media/options.js';

/** Each report by its option's name. They are made from the result, so a remote run has them too. */
const REPORTS = {
  json: ({ result }: FinishedRun) => `${JSON.stringify(result, undefined, 2)}\n`,
  junit: junitReport,
};

type ReportName = keyof typeof REPORTS;

/** These are recorded as the program runs. */
const EVIDENCE = ['coverage', 'profile', 'trace'] as const;
type EvidenceName = (typeof EVIDENCE)[number];

export type ReportOptions = { [Name in ReportName | EvidenceName]?: string } & {
  sourceDir?: string[];
  saveOnFailure?: string;
};

function filesOf<Name extends ReportName | EvidenceName>(
  options: ReportOptions,
  names: readonly Name[],
): { name: Name; file: string }[] {
  return names.flatMap((name) => {
    const file: string | undefined = options[name];
    return file === undefined ? [] : [{ name, file }];
  });
}

export const evidenceWanted = (options: ReportOptions): { name: EvidenceName; file: string }[] =>
  filesOf(options, EVIDENCE);

/** Opens the files at once, so that a wrong path does not cost a long run. */
export function openReports(
  options: ReportOptions & MediaOptions,
  image: string | undefined,
): (run: FinishedRun) => void {
  const taken = new Map(image === undefined ? [] : [[resolve(image), 'the image']]);
  const wanted = filesOf(options, Object.keys(REPORTS) as ReportName[]);
  const { saveOnFailure } = options;
  const snapshot = saveOnFailure ? [{ name: 'save-on-failure', file: saveOnFailure }] : [];
  const media = (['videoOut', 'audioOut'] as const).flatMap((name) => {
    const file = options[name];
    return file === undefined ? [] : [{ name: flagOf(name).slice(2), file }];
  });
  for (const name of ['videoIn', 'audioIn'] as const) {
    const file = options[name];
    if (typeof file === 'string') taken.set(resolve(file), `the file of ${flagOf(name)}`);
  }
  for (const { name, file } of [...wanted, ...evidenceWanted(options), ...snapshot, ...media]) {
    const other = taken.get(resolve(file));
    if (other) throw new UserError('usage', `--${name} would overwrite ${other}`);
    taken.set(resolve(file), `the file of --${name}`);
  }
  const descriptors = wanted.map(({ file }) => writing(file, () => openSync(file, 'w')));
  return (run) =>
    wanted.forEach(({ name, file }, i) => {
      const text = REPORTS[name](run);
      writing(file, () => writeFileSync(descriptors[i], text));
      closeSync(descriptors[i]);
    });
}
