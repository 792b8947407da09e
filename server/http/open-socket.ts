/** Opens a WebSocket to a server, and explains a failure. */
import type { IncomingMessage } from 'node:http';
import WebSocket from 'ws';
import { printable } from '../../core/util/text.js';
import type { ErrorObject } from '../../protocol/api/errors.js';
import { keepHeartbeat } from './heartbeat.js';
import { authorization, findToken } from './token.js';
import { endpoint, unreachable } from './url.js';

const HANDSHAKE_TIMEOUT_MS = 10_000;
const LONGEST_REFUSAL = 4096;

/** Our server's reason for a refusal, or the status line of whatever else answered. */
async function refusalIn(response: IncomingMessage): Promise<string> {
  let body = '';
  try {
    for await (const chunk of response) if ((body += chunk).length > LONGEST_REFUSAL) break;
    return printable((JSON.parse(body) as { error: ErrorObject }).error.message);
  } catch {
    return `it answered HTTP ${response.statusCode} ${response.statusMessage}`;
  }
}

/** `adopt` gets the socket before any message can arrive, and its result is returned. */
export function openSocket<Adopted>(
  url: string,
  route: 'ws' | 'gdb',
  token: string | undefined,
  adopt: (socket: WebSocket) => Adopted,
): Promise<Adopted> {
  return new Promise((resolve, reject) => {
    const socket = new WebSocket(endpoint(url, route), {
      handshakeTimeout: HANDSHAKE_TIMEOUT_MS,
      headers: authorization(findToken(token)),
      perMessageDeflate: false,
    });
    // After the socket has opened, an error is followed by a `close`, which its user handles.
    socket.on('error', (error) => reject(unreachable(url, error)));
    socket.on('unexpected-response', (_, response) => {
      void refusalIn(response).then((refusal) => {
        reject(unreachable(url, new Error(refusal)));
        socket.terminate();
      });
    });
    socket.on('upgrade', (response) => keepHeartbeat(socket, response.socket, () => true));
    socket.on('open', () => {
      // A ping tells the server that this client will answer the server's pings.
      socket.ping();
      resolve(adopt(socket));
    });
  });
}
