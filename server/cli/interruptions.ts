/** Turns the signals and host errors that end `run` into an abort that its reports can record. */
import type { UserError } from '../../core/util/errors.js';
import { Interrupted } from '../batch.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** A second signal within this time is a duplicate, as a wrapper such as npx forwards them. */
const DUPLICATE_SIGNAL_MS = 1000;

export class Interruptions {
  /** The first error of the host's, such as a full disk. It fails a run that would have passed. */
  failure: UserError | undefined;
  /** The first signal that came. */
  firstSignal: Interrupted | undefined;
  /** Rejects on a second signal or an uncaught exception, when a clean end is no longer awaited. */
  readonly abandoned: Promise<never>;
  private readonly controller = new AbortController();

  constructor() {
    let firstAt: number | undefined;
    this.abandoned = new Promise((_, reject) => {
      process.on('uncaughtException', reject);
      for (const name of SIGNALS) {
        process.on(name, () => {
          const cause = new Interrupted(`the run was ended by ${name}`);
          this.firstSignal ??= cause;
          if (performance.now() > (firstAt ??= performance.now()) + DUPLICATE_SIGNAL_MS)
            reject(cause);
          this.controller.abort(cause);
        });
      }
    });
  }

  /** Aborts on the first signal or failure. The reason is an `Interrupted` or a `UserError`. */
  get signal(): AbortSignal {
    return this.controller.signal;
  }

  fail(error: UserError | undefined): void {
    this.failure ??= error;
    if (error) this.controller.abort(error);
  }
}

/** Waits for `step`, but rejects `graceMs` after `signal` aborts. */
export function unlessAborted<T>(signal: AbortSignal, step: Promise<T>, graceMs = 0): Promise<T> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => void setTimeout(() => reject(signal.reason), graceMs);
    if (signal.aborted) giveUp();
    else signal.addEventListener('abort', giveUp);
    void step.then(resolve, reject).finally(() => signal.removeEventListener('abort', giveUp));
  });
}
