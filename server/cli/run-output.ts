/** Writes `run`'s output without blocking: a slow reader pauses the device, but not signals. */
import { constants, fstatSync, openSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from '../../core/util/errors.js';
import { attempt, problemOf } from '../host/file-problems.js';
import { readerHasLeft } from '../host/standard-streams.js';
import type { Interruptions } from './interruptions.js';

export type Stream = 1 | 2;
const NAMES = { 1: 'standard output', 2: 'standard error' };
/** After a signal, a reader that takes nothing for this long is abandoned. */
const STALLED_READER_MS = 1000;
const MAX_RETRY_DELAY_MS = 20;

/** A descriptor for the stream on which a write fails with EAGAIN instead of blocking. */
function withoutBlocking(stream: Stream): number {
  const stats = attempt(() => fstatSync(stream));
  if (!stats?.isFIFO() && !stats?.isSocket()) return stream;
  // Reopening a pipe leaves it blocking for the other processes that write to it.
  const own = attempt(() =>
    openSync(`/proc/self/fd/${stream}`, constants.O_WRONLY | constants.O_NONBLOCK),
  );
  // Otherwise, Node makes the descriptor non-blocking when it creates its own stream.
  return own ?? (stream === 1 ? process.stdout : process.stderr).fd;
}

export class RunOutput {
  brokenPipe = false;
  /** The streams whose readers stalled and were abandoned. */
  readonly stalled = new Set<Stream>();
  /** Stops whatever makes the output, until the returned function is called. */
  hold = (): (() => void) => () => {};
  /** Resolves once all output has been written or abandoned. */
  drained = Promise.resolve();

  private readonly descriptors: { [stream in Stream]?: number } = {};
  /** One queue for both streams keeps their order, since they may have the same reader. */
  private backlog: { stream: Stream; bytes: Uint8Array }[] = [];

  constructor(private readonly interruptions: Interruptions) {}

  write(stream: Stream, bytes: Uint8Array): void {
    if (this.stalled.has(stream)) return;
    const behind = this.backlog.length > 0;
    const done = behind ? 0 : this.tryWrite(stream, bytes);
    if (done === bytes.length) return;
    this.backlog.push({ stream, bytes: Uint8Array.from(bytes.subarray(done)) });
    if (!behind) this.drained = this.drain();
  }

  /** Returns how many bytes are done with: written, or lost to an error. */
  private tryWrite(stream: Stream, bytes: Uint8Array): number {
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
      const done = this.tryWrite(first.stream, first.bytes);
      first.bytes = first.bytes.subarray(done);
      if (first.bytes.length === 0) this.backlog.shift();
      if (done > 0) {
        lastTaken = performance.now();
        continue;
      }
      const waited = performance.now() - lastTaken;
      // After an abort the hold ends, or a server's reply with the result could not be read.
      if (interruptions.signal.aborted) release = void release?.();
      if (interruptions.firstSignal && waited > STALLED_READER_MS) {
        this.stalled.add(first.stream);
        this.backlog = this.backlog.filter(({ stream }) => stream !== first.stream);
        lastTaken = performance.now();
      } else await sleep(Math.min(waited / 4, MAX_RETRY_DELAY_MS));
    }
    release?.();
  }
}
