/** Keeps other clients of a device from passing its run, or holding it up for ever. */
import type { Input } from '../../core/debug/input.js';
import type { Target } from '../../core/debug/target.js';
import { UserError } from '../../core/util/errors.js';
import { STATUS, type BatchResult } from '../batch.js';

/** Separate calls may halt a device, look at it and resume it, with no connection in between. */
const DESERTED_SECONDS = 30;

/** What makes it another run. Stimuli, such as a switch or a UART's bytes, do not. */
const REPLACEMENTS: Partial<Record<Input['kind'], string>> = {
  load: 'loaded a program',
  adopt: 'loaded a program',
  reset: 'reset the device',
};

export class Interference {
  private wrote = false;
  private readonly endings: (() => void)[];

  constructor(target: Target, run: AbortController, isOwn: () => boolean, isAlone: () => boolean) {
    const abort = (deed: string): void =>
      run.abort(new UserError('bad-state', `another client ${deed} during the run`));
    let [haltedByOther, deserted] = [false, 0];
    const timer = setInterval(() => {
      deserted = haltedByOther && !target.running && isAlone() ? deserted + 1 : 0;
      if (deserted === DESERTED_SECONDS) abort('left the device halted');
    }, 1000);
    this.endings = [
      () => clearInterval(timer),
      target.on('stop', () => (haltedByOther = !isOwn())),
      target.on('restore', () => isOwn() || abort('restored a snapshot')),
      target.on('input', ({ input: { kind } }) => {
        if (isOwn()) return;
        this.wrote ||= kind === 'register' || kind === 'memory';
        if (REPLACEMENTS[kind]) abort(REPLACEMENTS[kind]);
      }),
    ];
  }

  judge(result: BatchResult): BatchResult {
    if (!this.wrote || result.status !== 0) return result;
    const message = 'another client wrote registers or memory during the run, so it does not pass';
    return { ...result, reason: 'error', status: STATUS.error, message };
  }

  close(): void {
    for (const end of this.endings) end();
  }
}
