import { MAX_IMAGE_BYTES } from '../../../core/image/image.js';
import { UserError } from '../../../core/util/errors.js';
import { decode, encode } from '../base64.js';
import type { Handlers } from '../handler.js';
import { DEFAULT_WAIT_MS, LIMITS } from '../limits.js';
import type { Result } from '../methods.js';
import type { TIME_METHODS } from '../methods/time.js';
import type { ApiSession } from '../session.js';
import { describeStop } from '../subscription.js';

const REVERSE_AT_ONCE = 500_000;
const PIECE = 2 ** 20;

const reverse = (
  session: ApiSession,
  mode: 'continue' | 'step',
  timeoutMs = DEFAULT_WAIT_MS,
): Promise<Result<'cpu.halt'>> =>
  session.move(() => session.target.reverse(mode), REVERSE_AT_ONCE, timeoutMs);

export const TIME_HANDLERS: Handlers<typeof TIME_METHODS> = {
  'cpu.reverseStep': (session, { timeoutMs }) => reverse(session, 'step', timeoutMs),
  'cpu.reverseContinue': (session, { timeoutMs }) => reverse(session, 'continue', timeoutMs),
  'history.status': ({ target: { history, cycles } }) => ({
    ...(history?.extent ?? { start: cycles, end: cycles, bytes: 0 }),
    cycles,
    budget: history?.budget ?? 0,
  }),
  'snapshot.save'({ target, device }, { history = false }) {
    device.settle();
    const file = device.snapshots.save(target, { history, mostBytes: LIMITS.snapshotBytes });
    return { data: encode(file), cycles: target.cycles };
  },
  'snapshot.open'(session, { history = false }) {
    const { target, device } = session;
    device.settle();
    session.unread = undefined;
    session.unread = device.snapshots.save(target, { history, mostBytes: MAX_IMAGE_BYTES });
    return { bytes: session.unread.length, cycles: target.cycles };
  },
  'snapshot.read'(session) {
    const { unread } = session;
    if (!unread) throw new UserError('bad-state', 'this connection has no snapshot open');
    session.unread = unread.length > PIECE ? unread.subarray(PIECE) : undefined;
    return { data: encode(unread.subarray(0, PIECE)) };
  },
  'snapshot.restore'({ target, device }, { data }) {
    device.settle();
    device.snapshots.restore(target, decode(data));
    return describeStop(target, target.lastStop);
  },
};
