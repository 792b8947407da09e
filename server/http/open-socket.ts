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

/** Opens one of a server's WebSockets. `adopt` gets it before any message can come. */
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
    // Once it is open, a `close` follows an error and tells the rest.
    socket.on('error', (error) => reject(unreachable(url, error)));
    socket.on('unexpected-response', (_, response) => {
      void refusalIn(response).then((refusal) => {
        reject(unreachable(url, new Error(refusal)));
        socket.terminate();
      });
    });
    socket.on('upgrade', (response) => keepHeartbeat(socket, response.socket, () => true));
    socket.on('open', () => {
      // This tells the server to expect answers to its own.
      socket.ping();
      resolve(adopt(socket));
    });
  });
}
