/** Decides who may use the server: by token, or else by the `Host` and `Origin` headers. */
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { printable } from '../../core/util/text.js';
import { ApiError } from '../../protocol/api/errors.js';

const LOOPBACKS = ['localhost', '127.0.0.1', '::1'];
const HOST_HEADER = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/;

/** A browser cannot set a WebSocket's headers, so it offers this subprotocol and one with the token. */
export const SUBPROTOCOL = 'dm643x';
const TOKEN_SUBPROTOCOL = /(?:^|,)\s*dm643x\.token\.([\w-]+)\s*(?:,|$)/;

/**
 * Keeps web pages of other sites away from a server on the user's own machine. `listening` is the
 * `--host` option. The port in `Host` may be any, so that tunnels work.
 */
function foreignHeader(
  { headers: { host = '', origin }, socket }: IncomingMessage,
  listening: string | undefined,
): string | undefined {
  const own = [...LOOPBACKS, socket.localAddress?.replace(/^::ffff:/, '')];
  if (listening !== undefined) own.push(listening.toLowerCase());
  // DNS rebinding: a page can point its own host name at this machine, and so be of the same
  // origin.
  const [, bracketed, name = bracketed] = HOST_HEADER.exec(host.toLowerCase()) ?? [];
  if (name === undefined || !own.includes(name))
    return `the Host "${printable(host)}" is not a name of this server`;
  if (origin === undefined || /^https?:\/\/(.*)$/.exec(origin)?.[1] === host) return undefined;
  return `the Origin "${printable(origin)}" is not this server`;
}

function presentedToken({ headers }: IncomingMessage): Buffer | undefined {
  const bearer = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
  if (bearer !== undefined) return Buffer.from(bearer);
  const encoded = TOKEN_SUBPROTOCOL.exec(headers['sec-websocket-protocol'] ?? '')?.[1];
  return encoded === undefined ? undefined : Buffer.from(encoded, 'base64url');
}

/** Digests have one length, so comparing them does not reveal even the token's length. */
const digest = (token: Buffer | string): Buffer => createHash('sha256').update(token).digest();

/**
 * Makes the check that gives a request's refusal, if any. With a token, `Host` and `Origin` may be
 * any, as behind a proxy: a foreign page does not have the token.
 */
export function createGuard(
  listening: string | undefined,
  token: string | undefined,
): (request: IncomingMessage) => ApiError | undefined {
  if (token === undefined) {
    return (request) => {
      const problem = foreignHeader(request, listening);
      return problem ? new ApiError(problem, { kind: 'forbidden' }) : undefined;
    };
  }
  const wanted = digest(token);
  return (request) => {
    const given = presentedToken(request);
    if (given && timingSafeEqual(digest(given), wanted)) return undefined;
    const problem = given
      ? 'the token is wrong'
      : 'the server wants a token: give --token, or set DM643X_TOKEN';
    return new ApiError(problem, { kind: 'unauthorized' });
  };
}
