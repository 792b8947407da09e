/** Opens listening TCP ports, and explains a failure. */
import { once } from 'node:events';
import { isIPv4, type AddressInfo, type Server } from 'node:net';
import { UserError } from '../core/util/errors.js';
import { printable } from '../core/util/text.js';

export interface Listening {
  port: number;
  close(): void;
}

/** After 30 s without traffic, TCP starts to check that the client is still there. */
export const KEEP_ALIVE = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 };

const PROBLEMS: Record<string, string> = {
  EADDRINUSE: 'the port is in use',
  EACCES: 'permission is denied',
  EADDRNOTAVAIL: 'this machine has no such address',
  ENOTFOUND: 'there is no such host',
  EAI_AGAIN: 'there is no such host',
};
/** How often port 0 is tried, since a port free on one loopback may be taken on the other. */
const ATTEMPTS = 10;

/** Whether only this machine can reach what listens on a host. */
export function isLoopback(host: string | undefined): boolean {
  if (host === undefined || host === '::1' || host.toLowerCase() === 'localhost') return true;
  return isIPv4(host) && host.startsWith('127.');
}

async function bind(server: Server, host: string, port: number): Promise<number> {
  await once(server.listen({ host, port }), 'listening');
  return (server.address() as AddressInfo).port;
}

/**
 * Listens on a host, or without one on both loopbacks, since `localhost` may mean either. A machine
 * without IPv6 gets only 127.0.0.1. `option` is the flag that chooses another port.
 */
export async function listen(
  create: () => Server,
  host: string | undefined,
  port: number,
  option: string,
): Promise<Listening> {
  for (let attempt = 1; ; attempt++) {
    const servers = [create()];
    const close = (): void => servers.forEach((server) => server.close());
    try {
      const bound = await bind(servers[0], host ?? '127.0.0.1', port);
      if (host === undefined) {
        servers.push(create());
        await bind(servers[1], '::1', bound).catch((error: NodeJS.ErrnoException) => {
          if (error.code === 'EADDRINUSE') throw error;
        });
      }
      return { port: bound, close };
    } catch (error) {
      close();
      const { code = '', message } = error as NodeJS.ErrnoException;
      if (code === 'EADDRINUSE' && port === 0 && attempt < ATTEMPTS) continue;
      const advice =
        code === 'EADDRINUSE' || code === 'EACCES' ? `; choose another with ${option}` : '';
      const where = host === undefined ? `port ${port}` : `${printable(host)} port ${port}`;
      throw new UserError(
        'network',
        `cannot listen on ${where}: ${PROBLEMS[code] ?? printable(message)}${advice}`,
      );
    }
  }
}
