/** Handlers for the methods that continue, halt, step and wait for the CPU. */
import { HOLD_DESCRIPTIONS } from '../../../core/evidence/report.js';
import { UserError } from '../../../core/util/errors.js';
import type { Handlers } from '../handler.js';
import { DEFAULT_WAIT_MS } from '../limits.js';
import type { Result } from '../methods.js';
import type { CPU_METHODS } from '../methods/cpu.js';
import type { ApiSession } from '../session.js';
import { describeStop } from '../subscription.js';
import { locationOf } from './device.js';

const STEP_TIMEOUT_MS = 1000;
/** How far a step runs before its handler returns: enough for any step, unless the CPU sleeps. */
export const STEP_SYNC_BUDGET = 20_000;

export async function waitForStop(
  session: ApiSession,
  timeoutMs = DEFAULT_WAIT_MS,
): Promise<Result<'cpu.wait'>> {
  const { target } = session;
  const stop = await session.nextStop(timeoutMs);
  return stop ? describeStop(target, stop) : { reason: 'timeout', ...locationOf(target) };
}

export function checkCanStep({ target }: ApiSession): void {
  const { cpuHold } = target.machine;
  if (cpuHold)
    throw new UserError('bad-state', `the CPU ${HOLD_DESCRIPTIONS[cpuHold]}, so it cannot step`);
}

export const CPU_HANDLERS: Handlers<typeof CPU_METHODS> = {
  'cpu.continue'({ target, device }, { rearm }) {
    // Another client's step must stay a step.
    if (target.running) return {};
    device.completePendingLoad();
    if (rearm) target.rearm();
    target.resume();
    return {};
  },
  'cpu.halt'({ target }) {
    target.halt();
    return describeStop(target, target.lastStop);
  },
  'cpu.step'(session, { timeoutMs = STEP_TIMEOUT_MS }) {
    checkCanStep(session);
    return session.runToStop(() => session.target.resume('step'), STEP_SYNC_BUDGET, timeoutMs);
  },
  'cpu.wait': (session, { timeoutMs }) => waitForStop(session, timeoutMs),
};
