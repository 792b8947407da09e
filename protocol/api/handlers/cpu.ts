/** Handlers for the methods that continue, halt, step and wait for the CPU. */
import { HOLD_DESCRIPTIONS } from '../../../core/evidence/report.js';
import { UserError } from '../../../core/util/errors.js';
import type { Handlers } from '../handler.js';
import { DEFAULT_WAIT_MS } from '../limits.js';
import type { CPU_METHODS } from '../methods/cpu.js';
import { describeStop } from '../subscription.js';
import { locationOf } from './device.js';

const STEP_TIMEOUT_MS = 1000;
/** How far a step runs before its handler returns: enough for any step, unless the CPU sleeps. */
const STEP_SYNC_BUDGET = 20_000;

export const CPU_HANDLERS: Handlers<typeof CPU_METHODS> = {
  'cpu.continue'({ target, device }) {
    // Another client's step must stay a step.
    if (target.running) return {};
    device.completePendingLoad();
    target.resume();
    return {};
  },
  'cpu.halt'({ target }) {
    target.halt();
    return describeStop(target, target.lastStop);
  },
  'cpu.step'(session, { timeoutMs = STEP_TIMEOUT_MS }) {
    const { cpuHold } = session.target.machine;
    if (cpuHold)
      throw new UserError('bad-state', `the CPU ${HOLD_DESCRIPTIONS[cpuHold]}, so it cannot step`);
    return session.runToStop(() => session.target.resume('step'), STEP_SYNC_BUDGET, timeoutMs);
  },
  async 'cpu.wait'(session, { timeoutMs = DEFAULT_WAIT_MS }) {
    const { target } = session;
    const stop = await session.nextStop(timeoutMs);
    return stop ? describeStop(target, stop) : { reason: 'timeout', ...locationOf(target) };
  },
};
