/** Keeps a command's outputs off its inputs, off each other, and off the user's programs. */
import { closeSync, fstatSync, openSync, readSync, statSync, type BigIntStats } from 'node:fs';
import { resolve } from 'node:path';
import { isExecutable } from '../../core/image/read-image.js';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { checkWritable, destinationOf } from './atomic-file.js';
import { attempt } from './file-problems.js';

export interface NamedFile {
  /** Its option, or what else a message should call it. */
  role: string;
  path: string;
  /** For an output: it is itself a program or a snapshot, and so may replace one. */
  holds?: Precious;
}

type Precious = 'program' | 'snapshot';

const HEAD_BYTES = 64;
const SNAPSHOT_OPENING = '\x89DM643x';

/** A device or a pipe has nothing to lose. */
const keyOf = (stats: BigIntStats): string | undefined =>
  stats.isFile() ? `${stats.dev} ${stats.ino}` : undefined;

/** The same for every name of a file, links and letter case included. */
function identityOf(path: string): string | undefined {
  const stats = attempt(() => statSync(path, { bigint: true }));
  if (stats) return keyOf(stats);
  const place = attempt(() => destinationOf(path)) ?? resolve(path);
  return process.platform === 'linux' ? place : place.toLowerCase();
}

function contentsOf(path: string): Precious | undefined {
  if (!statSync(path).isFile()) return undefined;
  const head = Buffer.alloc(HEAD_BYTES);
  const descriptor = openSync(path, 'r');
  try {
    readSync(descriptor, head);
  } finally {
    closeSync(descriptor);
  }
  if (head.toString('latin1').startsWith(SNAPSHOT_OPENING)) return 'snapshot';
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
