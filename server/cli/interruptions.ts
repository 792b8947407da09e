/** Whatever ends `run` from outside, turned into something that its reports can tell. */
import type { UserError } from '../../core/util/errors.js';
import { Interrupted } from '../batch.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** A wrapper such as npx passes on a signal that this process has had already. */
const ECHO_MS = 1000;

export class Interruptions {
  /** The first error of the host's, such as a full disk. It fails a run that would have passed. */
  failure: UserError | undefined;
  /** The first signal that came. */
  first: Interrupted | undefined;
  /** Rejects when the run's own ending can be waited for no longer. */
  readonly abandoned: Promise<never>;
  private readonly controller = new AbortController();

  constructor() {
    let firstAt: number | undefined;
    this.abandoned = new Promise((_, reject) => {
      process.on('uncaughtException', reject);
      for (const name of SIGNALS) {
        process.on(name, () => {
          const cause = new Interrupted(`the run was ended by ${name}`);
          this.first ??= cause;
          if (performance.now() > (firstAt ??= performance.now()) + ECHO_MS) reject(cause);
          this.controller.abort(cause);
        });
      }
    });
  }

  /** Its reason is an `Interrupted` or a `UserError`. */
  get signal(): AbortSignal {
    return this.controller.signal;
  }

  fail(error: UserError | undefined): void {
    this.failure ??= error;
    if (error) this.controller.abort(error);
  }
}

/** Waits for a step, but for no more than `graceMs` once the run is to end. */
export function unlessAborted<T>(signal: AbortSignal, step: Promise<T>, graceMs = 0): Promise<T> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => void setTimeout(() => reject(signal.reason), graceMs);
    if (signal.aborted) giveUp();
    else signal.addEventListener('abort', giveUp);
    step.then(resolve, reject);
  });
}
