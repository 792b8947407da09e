/** Handlers for the methods on reverse execution and snapshots. */
import { MAX_IMAGE_BYTES } from '../../../core/image/image.js';
import { UserError } from '../../../core/util/errors.js';
import { decode, encode } from '../base64.js';
import type { Handlers } from '../handler.js';
import { DEFAULT_WAIT_MS, LIMITS } from '../limits.js';
import type { Result } from '../methods.js';
import type { TIME_METHODS } from '../methods/time.js';
import type { ApiSession } from '../session.js';
import { describeStop } from '../subscription.js';

/** How far a reverse step or continue runs before its handler returns. */
const REVERSE_SYNC_BUDGET = 500_000;
const SNAPSHOT_CHUNK_BYTES = 2 ** 20;

const reverse = (
  session: ApiSession,
  mode: 'continue' | 'step',
  timeoutMs = DEFAULT_WAIT_MS,
): Promise<Result<'cpu.halt'>> =>
  session.runToStop(() => session.target.reverse(mode), REVERSE_SYNC_BUDGET, timeoutMs);

export const TIME_HANDLERS: Handlers<typeof TIME_METHODS> = {
  'cpu.reverseStep': (session, { timeoutMs }) => reverse(session, 'step', timeoutMs),
  'cpu.reverseContinue': (session, { timeoutMs }) => reverse(session, 'continue', timeoutMs),
  'history.status': ({ target: { history, cycles } }) => ({
    ...(history?.extent ?? { start: cycles, end: cycles, bytes: 0 }),
    cycles,
    budget: history?.budget ?? 0,
  }),
  'snapshot.save'({ target, device }, { history = false }) {
    device.completePendingLoad();
    const file = device.snapshots.save(target, { history, mostBytes: LIMITS.snapshotBytes });
    return { data: encode(file), cycles: target.cycles };
  },
  'snapshot.open'(session, { history = false }) {
    const { target, device } = session;
    device.completePendingLoad();
    session.unreadSnapshot = undefined;
    session.unreadSnapshot = device.snapshots.save(target, { history, mostBytes: MAX_IMAGE_BYTES });
    return { bytes: session.unreadSnapshot.length, cycles: target.cycles };
  },
  'snapshot.read'(session) {
    const { unreadSnapshot } = session;
    if (!unreadSnapshot) throw new UserError('bad-state', 'this connection has no snapshot open');
    session.unreadSnapshot =
      unreadSnapshot.length > SNAPSHOT_CHUNK_BYTES
        ? unreadSnapshot.subarray(SNAPSHOT_CHUNK_BYTES)
        : undefined;
    return { data: encode(unreadSnapshot.subarray(0, SNAPSHOT_CHUNK_BYTES)) };
  },
  'snapshot.restore'({ target, device }, { data }) {
    device.completePendingLoad();
    device.snapshots.restore(target, decode(data));
    return describeStop(target, target.lastStop);
  },
};
