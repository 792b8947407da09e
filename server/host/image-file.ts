/** Reads a program or another input file whole, with a size limit and a plain error. */
import { readFileSync, statSync } from 'node:fs';
import { MAX_IMAGE_BYTES } from '../../core/image/image.js';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { problemOf } from './file-problems.js';

export interface ImageFile {
  name: string;
  bytes: Uint8Array;
}

export function readImageFile(name: string, mostBytes = MAX_IMAGE_BYTES): ImageFile {
  const refuse = (problem: string): UserError =>
    new UserError('bad-image', `cannot read ${printable(name)}: ${problem}`);
  try {
    const stats = statSync(name);
    if (stats.isCharacterDevice()) throw refuse('it is a device');
    // A pipe's size is known only once it has been read.
    const bytes = stats.size > mostBytes ? undefined : readFileSync(name);
    if (!bytes || bytes.length > mostBytes) throw refuse(`it is larger than ${mostBytes >> 20} MB`);
    return { name, bytes };
  } catch (error) {
    throw error instanceof UserError ? error : refuse(problemOf(error));
  }
}
