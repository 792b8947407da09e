/** Writes the JSON and JUnit reports of `run`, and lists the other reports that it asks for. */
import {
  REPORT_NAMES as EVIDENCE,
  type ReportName as EvidenceName,
} from '../../core/evidence/recording-names.js';
import { UserError } from '../../core/util/errors.js';
import { writeAtomically } from '../host/atomic-file.js';
import { junitReport, type FinishedRun } from '../junit.js';

/** Each report by its option's name. They are made from the result, so a remote run has them too. */
const REPORTS = {
  json: ({ result }: FinishedRun) => `${JSON.stringify(result, undefined, 2)}\n`,
  junit: junitReport,
};

type ReportName = keyof typeof REPORTS;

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

/** The reports that have to be recorded while the program runs. */
export const evidenceWanted = (options: ReportOptions): { name: EvidenceName; file: string }[] =>
  filesOf(options, EVIDENCE);

/** Writes every report that it can, and returns the errors of the others. */
export function writeReports(options: ReportOptions, run: FinishedRun): UserError[] {
  return filesOf(options, Object.keys(REPORTS) as ReportName[]).flatMap(({ name, file }) => {
    try {
      writeAtomically(file, [REPORTS[name](run)]);
      return [];
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return [error];
    }
  });
}
