/** Builds and parses the URLs of a server and its devices. */
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';

export const DEFAULT_HTTP_PORT = 6437;

/** The URL that `serve` prints. */
export function apiUrl(host: string | undefined, port: number): string {
  const name = host === undefined || host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return `ws://${name.includes(':') ? `[${name}]` : name}:${port}/ws`;
}

export const DEFAULT_URL = apiUrl(undefined, DEFAULT_HTTP_PORT);

/** One route of the server at a URL. A proxy's path prefix is kept, and so is `?device=ID`. */
export function endpoint(text: string, route: 'ws' | 'rpc' | 'gdb'): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const scheme = /^(?:ws|http)(s?):$/.exec(url?.protocol ?? '');
  if (!url || !scheme)
    throw new UserError('usage', `${printable(text)} is not a URL such as ${DEFAULT_URL}`);
  url.protocol = `${route === 'rpc' ? 'http' : 'ws'}${scheme[1]}:`;
  url.pathname = `${url.pathname.replace(/(\/(ws|rpc))?\/*$/, '')}/${route}`;
  url.hash = '';
  return url;
}

/** The URL of one device of a server, with no user name or password, so that it can be printed. */
export function deviceUrl(text: string, id: string): string {
  const url = endpoint(text, 'ws');
  url.searchParams.set('device', id);
  url.username = url.password = '';
  return url.href;
}

export function unreachable(url: string, { code, message }: NodeJS.ErrnoException): UserError {
  const problem =
    code === 'ECONNREFUSED' ? 'nothing listens there; start "dm643x serve"' : printable(message);
  return new UserError('network', `cannot reach the server at ${printable(url)}: ${problem}`);
}
