/** `dm643x convert`: rewrites a program from TI's tools as an ELF file that GDB reads. */
import { badImage, readImage } from '../../core/image/read-image.js';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { writeAtomically } from '../host/atomic-file.js';
import { readImageFile } from '../host/image-file.js';
import { checkOutputs } from '../host/output-files.js';
import { findSources } from '../host/source-folders.js';

export interface ConvertOptions {
  sourceDir?: string[];
}

const note = (text: string): boolean => process.stderr.write(`dm643x: ${text}\n`);

export function convert(path: string, output: string, { sourceDir }: ConvertOptions): void {
  const image = readImage(readImageFile(path).bytes, path);
  const { debug, debugFile } = image;
  if (!debug || !debugFile) throw badImage(path, 'has no symbols to convert');
  if (sourceDir && !debug.source.ti) {
    throw new UserError(
      'usage',
      `only the source paths of TI's programs can be rewritten: give --source-dir to "dm643x gdb" instead`,
    );
  }
  const sources = findSources(image, sourceDir ?? []);
  checkOutputs(
    [{ role: 'the image itself', path }],
    [{ role: 'convert', path: output, holds: 'program' }],
  );
  writeAtomically(
    output,
    debugFile((recorded) => sources.get(recorded) ?? recorded),
  );
  if (sourceDir) note(`found ${sources.size} of ${debug.sourceFiles().length} source files`);
  if (debug.damage) note(`some debug information is lost: ${printable(path)} ${debug.damage}`);
}
