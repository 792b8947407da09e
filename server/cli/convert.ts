import { statSync, writeFileSync } from 'node:fs';
import { UserError } from '../../core/errors.js';
import { badImage, readImage } from '../../core/image/read-image.js';
import { printable } from '../../core/text.js';
import { writing } from '../host/file-problems.js';
import { readImageFile } from '../host/image-file.js';
import { findSources } from '../host/source-folders.js';

export interface ConvertOptions {
  sourceDir?: string[];
}

const note = (text: string): boolean => process.stderr.write(`dm643x: ${text}\n`);

function write(output: string, bytes: Uint8Array, input: string): void {
  writing(output, () => {
    const [to, from] = [statSync(output, { throwIfNoEntry: false }), statSync(input)];
    if (to?.ino === from.ino && to.dev === from.dev) throw new Error('it is the image itself');
    writeFileSync(output, bytes);
  });
}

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
  write(
    output,
    debugFile((recorded) => sources.get(recorded) ?? recorded),
    path,
  );
  if (sourceDir) note(`found ${sources.size} of ${debug.sourceFiles().length} source files`);
  if (debug.damage) note(`some debug information is lost: ${printable(path)} ${debug.damage}`);
}
