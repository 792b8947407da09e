/** Writes files that appear whole or not at all. */
import * as fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { attempt, writing } from './file-problems.js';
import { writeAll } from './standard-streams.js';

/** Text is gathered up to this length before it is written. */
const BATCH_LENGTH = 2 ** 20;
const MAX_LINKS = 40;
export const TEMPORARY = /\.[0-9a-z]+\.tmp$/;

/** Where a path leads through all its links, whether or not a file is there. */
export function destinationOf(path: string): string {
  for (let links = 0; links < MAX_LINKS; links++) {
    const folder = fs.realpathSync.native(dirname(path));
    path = join(folder, basename(path));
    if (!fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) break;
    path = resolve(folder, fs.readlinkSync(path));
  }
  return path;
}

/** Throws if the path cannot be written. Call it early, so that a wrong path costs no run. */
export function checkWritable(path: string): void {
  writing(path, () => {
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory() || /[\\/]$/.test(path)) throw new Error('it is a folder');
    fs.accessSync(stats ? path : `${dirname(destinationOf(path))}/`, fs.constants.W_OK);
  });
}

/** Standard output or error, if the file is one of them: replacing it would lose output. */
const standardStream = ({ dev, ino }: fs.Stats): number | undefined =>
  [1, 2].find((fd) => fs.fstatSync(fd).ino === ino && fs.fstatSync(fd).dev === dev && ino !== 0);

const mayWriteIn = (folder: string): boolean =>
  attempt(() => fs.accessSync(folder, fs.constants.W_OK) === undefined, false);

/**
 * The path keeps its old contents until `commit`. Only what cannot be replaced, such as a pipe, is
 * written in place.
 */
export class AtomicFile {
  private descriptor: number | undefined;
  private readonly isStandardStream: boolean;
  private readonly move: [from: string, to: string] | undefined;

  constructor(private readonly path: string) {
    const stats = writing(path, () => fs.statSync(path, { throwIfNoEntry: false }));
    this.descriptor = stats && standardStream(stats);
    this.isStandardStream = this.descriptor !== undefined;
    if (this.isStandardStream) return;
    const to = stats?.isFile() === false ? undefined : writing(path, () => destinationOf(path));
    if (to !== undefined && (!stats || mayWriteIn(dirname(to))))
      this.move = [`${to}.${Math.random().toString(36).slice(2)}.tmp`, to];
    const { move } = this;
    this.descriptor = writing(path, () =>
      move ? fs.openSync(move[0], 'wx', stats?.mode) : fs.openSync(path, 'w'),
    );
  }

  write(bytes: Uint8Array): void {
    writing(this.path, () => writeAll(this.descriptor ?? -1, bytes));
  }

  commit(): void {
    const { move, descriptor = -1 } = this;
    writing(this.path, () => {
      if (move) fs.fsyncSync(descriptor);
      this.close();
      try {
        if (move) fs.renameSync(...move);
      } catch (error) {
        // A file that is mounted into a container cannot be replaced.
        if (!move || (error as NodeJS.ErrnoException).code !== 'EBUSY') throw error;
        fs.copyFileSync(...move);
      }
    });
  }

  /** Closes the file and removes the temporary one. Call it whether or not `commit` succeeded. */
  cleanUp(): void {
    this.close();
    if (this.move) fs.rmSync(this.move[0], { force: true });
  }

  private close(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined && !this.isStandardStream) fs.closeSync(descriptor);
  }
}

function* batched(pieces: Iterable<string>): Generator<Uint8Array> {
  let text = '';
  for (const piece of pieces) {
    if ((text += piece).length < BATCH_LENGTH) continue;
    yield Buffer.from(text);
    text = '';
  }
  yield Buffer.from(text);
}

export function writeAtomically(path: string, contents: Uint8Array | Iterable<string>): void {
  const file = new AtomicFile(path);
  try {
    for (const part of contents instanceof Uint8Array ? [contents] : batched(contents))
      file.write(part);
    file.commit();
  } finally {
    file.cleanUp();
  }
}

/** Like `writeAtomically`, for contents that arrive asynchronously. */
export async function streamAtomically(
  path: string,
  pieces: AsyncIterable<Uint8Array>,
): Promise<void> {
  const file = new AtomicFile(path);
  try {
    for await (const piece of pieces) file.write(piece);
    file.commit();
  } finally {
    file.cleanUp();
  }
}
