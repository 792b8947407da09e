/** Blocking writes to standard output, and lazy reads of standard input. */
import { writeSync } from 'node:fs';
import { writing } from './file-problems.js';

export const SIGPIPE_STATUS = 141;
const pause = new Int32Array(new SharedArrayBuffer(4));

/** Blocks the thread. */
export function sleep(ms: number): void {
  if (ms > 0) Atomics.wait(pause, 0, 0, ms);
}

/** Writes before returning, so that a slow reader slows the program instead of filling memory. */
export function writeAll(fd: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) {
    try {
      done += writeSync(fd, bytes, done);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      sleep(1);
    }
  }
}

export const readerHasLeft = (error: unknown): boolean =>
  (error as NodeJS.ErrnoException).code === 'EPIPE';

/** Writes to standard output, and ends as any filter does when `head` has read enough. */
export function print(bytes: Uint8Array): void {
  writing('standard output', () => {
    try {
      writeAll(1, bytes);
    } catch (error) {
      if (!readerHasLeft(error)) throw error;
      process.exit(SIGPIPE_STATUS);
    }
  });
}

let chunks: AsyncIterator<Uint8Array> | undefined;

/** The next piece of standard input, which is left alone until the first call. */
export async function readStandardInput(): Promise<Uint8Array> {
  chunks ??= process.stdin[Symbol.asyncIterator]();
  const next = await chunks.next().catch(() => undefined);
  return next && !next.done ? next.value : new Uint8Array();
}

/** The reader of console input: standard input, or an empty input if media come from there. */
export function consoleInput({
  videoIn,
  audioIn,
}: {
  videoIn?: unknown;
  audioIn?: unknown;
}): () => Promise<Uint8Array> {
  return videoIn === '-' || audioIn === '-' ? async () => new Uint8Array() : readStandardInput;
}
