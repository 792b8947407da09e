/** Files that appear whole or not at all. */
import {
  accessSync,
  closeSync,
  constants,
  fsyncSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { writing } from './file-problems.js';

/** Text is gathered up to this length before it is written. */
const BATCH = 2 ** 20;

/** Throws now, so that a wrong path does not cost a long run. */
export function checkWritable(path: string): void {
  writing(path, () => {
    accessSync(`${dirname(path)}/`, constants.W_OK);
    // A rename would replace a device or a pipe.
    if (statSync(path, { throwIfNoEntry: false })?.isFile() ?? !path.endsWith('/')) return;
    throw new Error('it is not a plain file');
  });
}

function* batched(pieces: Iterable<string>): Generator<string> {
  let text = '';
  for (const piece of pieces) {
    text += piece;
    if (text.length < BATCH) continue;
    yield text;
    text = '';
  }
  yield text;
}

/** Whatever happens meanwhile, the path holds what it held or else all of the contents. */
export function writeAtomically(path: string, contents: Uint8Array | Iterable<string>): void {
  const temporary = `${path}.${process.pid}.tmp`;
  writing(path, () => {
    const descriptor = openSync(temporary, 'wx');
    try {
      for (const part of contents instanceof Uint8Array ? [contents] : batched(contents))
        writeFileSync(descriptor, part);
      fsyncSync(descriptor);
      renameSync(temporary, path);
    } finally {
      closeSync(descriptor);
      rmSync(temporary, { force: true });
    }
  });
}
