/** Connects the page to the server, explains a refusal, and reconnects after a loss. */
import { useEffect, useState } from 'preact/hooks';
import { Client } from '../../protocol/api/client.js';
import type { ErrorObject } from '../../protocol/api/errors.js';
import { toBase64 } from './format.js';

export type Link =
  | { state: 'connecting' | 'needs-token' | 'no-device' }
  | { state: 'lost'; reason: string }
  | { state: 'open'; client: Client };

const RETRY_MS = 1000;
const OPEN_TIMEOUT_MS = 10_000;

/** Relative, so that the page also works behind a proxy that adds a prefix. */
const urlOf = (route: string, device: string): string =>
  new URL(`${route}?${new URLSearchParams({ device })}`, location.href).href;

/** A browser does not tell why a WebSocket was refused, so a plain request goes first. */
async function refusal(device: string, token: string): Promise<Link | undefined> {
  const response = await fetch(urlOf('rpc', device), {
    method: 'POST',
    headers: token ? { authorization: `Bearer ${token}` } : {},
    body: JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'device.list' }),
    signal: AbortSignal.timeout(OPEN_TIMEOUT_MS),
  });
  const { error } = (await response.json()) as { error?: ErrorObject };
  if (!error) return undefined;
  if (error.data.kind === 'unauthorized') return { state: 'needs-token' };
  if (error.data.kind === 'unknown-name') return { state: 'no-device' };
  return { state: 'lost', reason: `The server refuses: ${error.message}.` };
}

function openSocket(device: string, token: string): Promise<Link> {
  const encoded = toBase64(new TextEncoder().encode(token))
    .replaceAll('+', '-')
    .replaceAll('/', '_')
    .replaceAll('=', '');
  const protocols = token ? ['dm643x', `dm643x.token.${encoded}`] : [];
  const socket = new WebSocket(urlOf('ws', device).replace(/^http/, 'ws'), protocols);
  return new Promise((resolve, reject) => {
    socket.addEventListener('open', () => resolve({ state: 'open', client: new Client(socket) }));
    socket.addEventListener('close', reject);
  });
}

export function useLink(device: string, token: string): Link {
  const [link, setLink] = useState<Link>({ state: 'connecting' });
  useEffect(() => {
    const lost: Link = { state: 'lost', reason: 'The server does not answer.' };
    let wanted = true;
    let client: Client | undefined;
    void (async () => {
      setLink({ state: 'connecting' });
      while (wanted) {
        const next = await refusal(device, token)
          .then((refused) => refused ?? openSocket(device, token))
          .catch(() => lost);
        if (next.state === 'open') client = next.client;
        if (!wanted) return void client?.close();
        setLink(next);
        if (next.state === 'open') {
          await next.client.closed;
          if (wanted) setLink(lost);
        } else if (next.state !== 'lost') return;
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    })();
    return () => {
      wanted = false;
      void client?.close();
    };
  }, [device, token]);
  return link;
}
