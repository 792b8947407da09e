/** `dm643x merge-coverage`: adds up the LCOV files of several runs into one. */
import { isUtf8 } from 'node:buffer';
import { MergedCoverage, type Totals } from '../../core/evidence/lcov-merge.js';
import { readLcov } from '../../core/evidence/lcov-reader.js';
import { decode } from '../../core/image/text/lines.js';
import { Malformed } from '../../core/util/byte-reader.js';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { writeAtomically } from '../host/atomic-file.js';
import { readImageFile } from '../host/image-file.js';
import { checkOutputs } from '../host/output-files.js';
import { expandWildcards } from '../host/wildcards.js';

export interface MergeOptions {
  output: string;
}

const MAX_FILE_BYTES = 64 * 2 ** 20;

const note = (text: string): boolean => process.stderr.write(`dm643x: ${text}\n`);

function addFile(merged: MergedCoverage, path: string): void {
  const { bytes } = readImageFile(path, MAX_FILE_BYTES);
  try {
    // Text with zero bytes is UTF-16. A path in a code page would be misread, and match no other.
    const lossy = !bytes.includes(0) && !isUtf8(bytes);
    for (const entry of readLcov(decode(bytes), lossy)) merged.add(entry);
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    throw new UserError('bad-value', `${printable(path)} ${error.message}`);
  }
}

const describeTotals = (totals: Totals): string =>
  Object.entries(totals)
    .filter(([, { found }]) => found > 0)
    .map(([kind, { found, hit }]) => `${hit} of ${found} ${kind}`)
    .join(', ');

export function mergeCoverage(patterns: string[], { output }: MergeOptions): void {
  const paths = patterns.flatMap(expandWildcards);
  checkOutputs(
    paths.map((path) => ({ role: `the input ${printable(path)}`, path })),
    [{ role: '--output', path: output }],
  );
  const merged = new MergedCoverage();
  for (const path of paths) addFile(merged, path);
  const { totals } = merged;
  if (totals.lines.found === 0) throw new UserError('bad-value', 'the files count no lines');
  writeAtomically(output, merged.lcov());
  for (const source of merged.mismatched)
    note(`the files disagree on where functions start in ${printable(source)}: has it changed?`);
  note(
    `${paths.length === 1 ? '1 file covers' : `${paths.length} files cover`} ${describeTotals(totals)}`,
  );
}
