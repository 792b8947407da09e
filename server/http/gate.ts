import { IncomingMessage } from 'node:http';

const SOCKET_ROUTE = /^\/(ws|gdb)\/?(\?|$)/;

/**
 * A kind of request that Node upgrades only if it asks for one of our WebSockets, and is let in.
 * Any other, such as one that offers HTTP/2, is served or refused as plain HTTP/1.1.
 */
export function gatedRequests(
  admits: (request: IncomingMessage) => boolean,
): typeof IncomingMessage {
  const asked = new WeakSet<IncomingMessage>();
  class GatedRequest extends IncomingMessage {
    get upgrade(): boolean {
      return (
        asked.has(this) &&
        this.method === 'GET' &&
        this.headers.upgrade?.toLowerCase() === 'websocket' &&
        SOCKET_ROUTE.test(this.url ?? '') &&
        admits(this)
      );
    }

    set upgrade(wanted: boolean) {
      if (wanted) asked.add(this);
      else asked.delete(this);
    }
  }
  return GatedRequest;
}
