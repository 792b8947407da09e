/** Limits HTTP upgrades to authorised requests for the server's own WebSockets. */
import { IncomingMessage } from 'node:http';

const SOCKET_ROUTE = /^\/(ws|gdb)\/?(\?|$)/;

/**
 * Makes a request class whose `upgrade` is true only for one of our WebSockets, and if `admits`
 * agrees. Any other request, such as one that offers HTTP/2, is served or refused as plain
 * HTTP/1.1.
 */
export function filterUpgrades(
  admits: (request: IncomingMessage) => boolean,
): typeof IncomingMessage {
  const asked = new WeakSet<IncomingMessage>();
  class FilteredRequest extends IncomingMessage {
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
  return FilteredRequest;
}
