/** Keeps a command's outputs off its inputs, off each other, and off the user's programs. */
import { closeSync, fstatSync, openSync, readSync, statSync, type BigIntStats } from 'node:fs';
import { resolve } from 'node:path';
import { isExecutable } from '../../core/image/read-image.js';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { checkWritable, destinationOf } from './atomic-file.js';
import { attempt } from './file-problems.js';

export interface NamedFile {
  /** The file's option, or another name for it in messages. */
  role: string;
  path: string;
  /** Set for an output that is itself a program or a snapshot, and so may replace one. */
  holds?: ProtectedContents;
}

type ProtectedContents = 'program' | 'snapshot';

const HEAD_BYTES = 64;
const SNAPSHOT_MAGIC = '\x89DM643x';

/** Identifies a regular file. A device or a pipe has no key, as it cannot be overwritten. */
const keyOf = (stats: BigIntStats): string | undefined =>
  stats.isFile() ? `${stats.dev} ${stats.ino}` : undefined;

/** A key that is equal for every name of one file, through links and in any letter case. */
function identityOf(path: string): string | undefined {
  const stats = attempt(() => statSync(path, { bigint: true }));
  if (stats) return keyOf(stats);
  const place = attempt(() => destinationOf(path)) ?? resolve(path);
  return process.platform === 'linux' ? place : place.toLowerCase();
}

function contentsOf(path: string): ProtectedContents | undefined {
  if (!statSync(path).isFile()) return undefined;
  const head = Buffer.alloc(HEAD_BYTES);
  const descriptor = openSync(path, 'r');
  try {
    readSync(descriptor, head);
  } finally {
    closeSync(descriptor);
  }
  if (head.toString('latin1').startsWith(SNAPSHOT_MAGIC)) return 'snapshot';
  return isExecutable(head) ? 'program' : undefined;
}

const titleOf = (role: string): string => (role.startsWith('-') ? `the file of ${role}` : role);

/** Throws unless every output can be written with nothing lost. It opens none of them for writing. */
export function checkOutputs(inputs: NamedFile[], outputs: NamedFile[]): void {
  if (outputs.length === 0) return;
  const taken = new Map(inputs.map(({ path, role }) => [identityOf(path), role]));
  taken.set(
    attempt(() => keyOf(fstatSync(0, { bigint: true }))),
    'standard input',
  );
  for (const { role, path, holds } of outputs) {
    const identity = identityOf(path);
    const other = identity && taken.get(identity);
    if (other) throw new UserError('usage', `${role} would overwrite ${titleOf(other)}`);
    taken.set(identity, role);
    const old = attempt(() => contentsOf(path));
    if (old && old !== holds)
      throw new UserError('usage', `${role} would overwrite ${printable(path)}, which is a ${old}`);
  }
  for (const { path } of outputs) checkWritable(path);
}
