/** The requests that run, step and halt the device. There is one CPU, so each moves every thread. */
import { LIMITS } from '../../../protocol/api/limits.js';
import { optional, Text } from '../../../protocol/api/schemas.js';
import { request, type Request } from '../request.js';
import type { Api, Session } from '../session.js';

const FOR_EVER = { timeoutMs: LIMITS.timeoutMs };

/** Makes a call that resumes the device, and is done once that has begun. Its stop comes as an event. */
async function resume(session: Session, call: (api: Api) => Promise<unknown>): Promise<undefined> {
  const { api } = session;
  let unsubscribe = (): void => {};
  const resumed = new Promise((resolve) => (unsubscribe = api.on('resume', resolve)));
  await Promise.race([call(api), resumed]).finally(unsubscribe);
  session.running = true;
  return undefined;
}

const step = (kind: 'in' | 'over' | 'out', backwards = false): Request =>
  request({ granularity: optional(Text) }, (session, { granularity }) =>
    resume(session, (api) => {
      if (granularity === 'instruction' && kind !== 'out')
        return api.call(backwards ? 'cpu.reverseStep' : 'cpu.step', FOR_EVER);
      const skip = kind === 'in' ? session.sources.unavailable : undefined;
      return api.call('source.step', { kind, backwards, skip, timeoutMs: 0 });
    }),
  );

export const EXECUTION_REQUESTS = {
  continue: request({}, async (session) => {
    await resume(session, (api) => api.call('cpu.continue'));
    return { allThreadsContinued: true };
  }),
  reverseContinue: request({}, (session) =>
    resume(session, (api) => api.call('cpu.reverseContinue', FOR_EVER)),
  ),
  next: step('over'),
  stepIn: step('in'),
  stepOut: step('out'),
  stepBack: step('over', true),
  // The protocol has no names for these two, so the extension has commands that send them.
  stepBackIn: step('in', true),
  stepBackOut: step('out', true),
  pause: request({}, async ({ api }) => void (await api.call('cpu.halt'))),
};
