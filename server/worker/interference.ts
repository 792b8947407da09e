/** Fails a remote run if another client tampers with its device, or leaves it halted. */
import type { Input } from '../../core/debug/input.js';
import type { Target } from '../../core/debug/target.js';
import { UserError } from '../../core/util/errors.js';
import { STATUS, type BatchResult } from '../batch.js';

/**
 * How long another client may leave the device halted and be gone. Separate calls may halt it,
 * inspect it and resume it, with no connection in between.
 */
const MAX_HALTED_SECONDS = 30;

/** The inputs that abort a run, with their wording. Stimuli, such as a switch, do not. */
const ABORTING_INPUTS: Partial<Record<Input['kind'], string>> = {
  load: 'loaded a program',
  adopt: 'loaded a program',
  reset: 'reset the device',
};

export class InterferenceMonitor {
  private wrote = false;
  private readonly unsubscribe: (() => void)[];

  constructor(target: Target, run: AbortController, isOwn: () => boolean, isAlone: () => boolean) {
    const abort = (action: string): void =>
      run.abort(new UserError('bad-state', `another client ${action} during the run`));
    let [haltedByOther, haltedSeconds] = [false, 0];
    const timer = setInterval(() => {
      haltedSeconds = haltedByOther && !target.running && isAlone() ? haltedSeconds + 1 : 0;
      if (haltedSeconds === MAX_HALTED_SECONDS) abort('left the device halted');
    }, 1000);
    this.unsubscribe = [
      () => clearInterval(timer),
      target.on('stop', () => (haltedByOther = !isOwn())),
      target.on('restore', () => isOwn() || abort('restored a snapshot')),
      target.on('input', ({ input: { kind } }) => {
        if (isOwn()) return;
        this.wrote ||= kind === 'register' || kind === 'memory';
        if (ABORTING_INPUTS[kind]) abort(ABORTING_INPUTS[kind]);
      }),
    ];
  }

  judge(result: BatchResult): BatchResult {
    if (!this.wrote || result.status !== 0) return result;
    const message = 'another client wrote registers or memory during the run, so it does not pass';
    return { ...result, reason: 'error', status: STATUS.error, message };
  }

  close(): void {
    for (const end of this.unsubscribe) end();
  }
}
