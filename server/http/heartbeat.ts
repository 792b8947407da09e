/** Pings a WebSocket's peer, to keep the connection open and to notice when it is dead. */
import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';

/** Proxies commonly drop a connection that has been silent for a minute, as GDB's often is. */
export const PING_MS = 10_000;
export const PINGS_MISSED = 3;

/**
 * Pings the peer, and ends the connection if it is silent for several pings while `mustAnswer` is
 * true. Any byte counts as an answer, since a pong has to wait behind a long message.
 */
export function keepHeartbeat(
  socket: WebSocket,
  tcpSocket: Pick<Socket, 'bytesRead'>,
  mustAnswer: () => boolean,
  intervalMs = PING_MS,
): void {
  let [lastBytesRead, missed] = [tcpSocket.bytesRead, 0];
  const timer = setInterval(() => {
    // Silence does not count while this side has paused reading, unless its own writes are stuck.
    const notReading = socket.isPaused && socket.bufferedAmount === 0;
    missed = tcpSocket.bytesRead === lastBytesRead && !notReading && mustAnswer() ? missed + 1 : 0;
    lastBytesRead = tcpSocket.bytesRead;
    if (missed > PINGS_MISSED) socket.terminate();
    else socket.ping();
  }, intervalMs).unref();
  socket.once('close', () => clearInterval(timer));
}
