import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';

/** Proxies commonly drop a connection that has been silent for a minute, as GDB's often is. */
export const PING_MS = 10_000;
export const PINGS_MISSED = 3;

/**
 * Pings the other side, and ends the connection if that is silent for several pings while it `must`
 * answer. Any byte counts, since a pong has to wait behind a long message.
 */
export function keepHeartbeat(
  socket: WebSocket,
  carrier: Pick<Socket, 'bytesRead'>,
  must: () => boolean,
  intervalMs = PING_MS,
): void {
  let [heard, missed] = [carrier.bytesRead, 0];
  const timer = setInterval(() => {
    // We may be the ones who do not read, unless that is because the other side does not.
    const deaf = socket.isPaused && socket.bufferedAmount === 0;
    missed = carrier.bytesRead === heard && !deaf && must() ? missed + 1 : 0;
    heard = carrier.bytesRead;
    if (missed > PINGS_MISSED) socket.terminate();
    else socket.ping();
  }, intervalMs).unref();
  socket.once('close', () => clearInterval(timer));
}
