/** Standard output and error of `run`. A slow reader holds the device back, while signals are still seen. */
import { constants, fstatSync, openSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from '../../core/util/errors.js';
import { attempt, problemOf } from '../host/file-problems.js';
import { readerHasLeft } from '../host/standard-streams.js';
import type { Interruptions } from './interruptions.js';

export type Stream = 1 | 2;
const NAMES = { 1: 'standard output', 2: 'standard error' };
/** After a signal, a reader that takes nothing for this long is given up. */
const PATIENCE_MS = 1000;
const LONGEST_REST_MS = 20;

/** A descriptor for the stream that refuses a write which would have to wait. */
function withoutBlocking(stream: Stream): number {
  const stats = attempt(() => fstatSync(stream));
  if (!stats?.isFIFO() && !stats?.isSocket()) return stream;
  // Opened anew, a pipe stays as it was for the other processes that write to it.
  const own = attempt(() =>
    openSync(`/proc/self/fd/${stream}`, constants.O_WRONLY | constants.O_NONBLOCK),
  );
  // Node changes the descriptor itself as it makes its stream.
  return own ?? (stream === 1 ? process.stdout : process.stderr).fd;
}

export class RunOutput {
  brokenPipe = false;
  /** The streams whose readers were given up. */
  readonly unread = new Set<Stream>();
  /** Stops whatever makes the output, until the returned function is called. */
  hold = (): (() => void) => () => {};
  /** Resolves once all that was written has left, or was given up. */
  drained = Promise.resolve();

  private readonly descriptors: { [stream in Stream]?: number } = {};
  /** One for both streams, which may have one reader. */
  private backlog: { stream: Stream; bytes: Uint8Array }[] = [];

  constructor(private readonly interruptions: Interruptions) {}

  write(stream: Stream, bytes: Uint8Array): void {
    if (this.unread.has(stream)) return;
    const behind = this.backlog.length > 0;
    const done = behind ? 0 : this.offer(stream, bytes);
    if (done === bytes.length) return;
    this.backlog.push({ stream, bytes: Uint8Array.from(bytes.subarray(done)) });
    if (!behind) this.drained = this.drain();
  }

  /** Gives the number of bytes that need no other try. */
  private offer(stream: Stream, bytes: Uint8Array): number {
    try {
      return writeSync((this.descriptors[stream] ??= withoutBlocking(stream)), bytes);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return 0;
      this.brokenPipe ||= readerHasLeft(error);
      const problem = `cannot write ${NAMES[stream]}: ${problemOf(error)}`;
      this.interruptions.fail(new UserError('usage', problem));
      return bytes.length;
    }
  }

  private async drain(): Promise<void> {
    const { interruptions } = this;
    let release: (() => void) | undefined = this.hold();
    for (let lastTaken = performance.now(); this.backlog.length > 0;) {
      const [first] = this.backlog;
      const done = this.offer(first.stream, first.bytes);
      first.bytes = first.bytes.subarray(done);
      if (first.bytes.length === 0) this.backlog.shift();
      if (done > 0) {
        lastTaken = performance.now();
        continue;
      }
      const waited = performance.now() - lastTaken;
      // A server has to be heard as it ends the run.
      if (interruptions.signal.aborted) release = void release?.();
      if (interruptions.first && waited > PATIENCE_MS) {
        this.unread.add(first.stream);
        this.backlog = this.backlog.filter(({ stream }) => stream !== first.stream);
        lastTaken = performance.now();
      } else await sleep(Math.min(waited / 4, LONGEST_REST_MS));
    }
    release?.();
  }
}
