/** Wraps a WebSocket as a byte stream that, like a TCP socket, ends once either side has left. */
import type { Duplex } from 'node:stream';
import { createWebSocketStream, type WebSocket } from 'ws';

export function byteStream(socket: WebSocket): Duplex {
  const stream = createWebSocketStream(socket);
  return stream.on('end', () => stream.destroy());
}
