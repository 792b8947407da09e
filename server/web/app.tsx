/** The page's root: shows the dashboard, or else the token prompt or a connection error. */
import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Client } from '../../protocol/api/client.js';
import { DEFAULT_DEVICE } from '../../protocol/api/service.js';
import { Dashboard } from './dashboard.js';
import { useLink } from './link.js';
import { TokenPrompt } from './parts/token-prompt.js';

const deviceInUrl = (): string =>
  new URLSearchParams(location.search).get('device') ?? DEFAULT_DEVICE;

export function App(): JSX.Element {
  const [device, setDevice] = useState(deviceInUrl);
  const [token, setToken] = useState(sessionStorage.getItem('token') ?? '');
  const link = useLink(device, token);
  // The last dashboard stays in view while the server is away.
  const client = useRef<Client>();
  if (link.state === 'open') client.current = link.client;

  useEffect(() => sessionStorage.setItem('token', token), [token]);
  useEffect(() => {
    const query = device === DEFAULT_DEVICE ? '' : `?${new URLSearchParams({ device })}`;
    history.replaceState(null, '', location.pathname + query);
  }, [device]);

  if (link.state === 'needs-token') return <TokenPrompt wrong={token !== ''} onToken={setToken} />;
  if (link.state === 'no-device') {
    return (
      <main class="gate">
        <h1>No such device</h1>
        <p>The server has no device “{device}”. It may have been destroyed.</p>
        <button class="primary" onClick={() => setDevice(DEFAULT_DEVICE)}>
          Show the default device
        </button>
      </main>
    );
  }
  return (
    <>
      {link.state === 'lost' && (
        <p class="banner" role="alert">
          {link.reason} Trying again…
        </p>
      )}
      {client.current && (
        <div class="dashboard" inert={link.state === 'lost'}>
          <Dashboard client={client.current} device={device} onDevice={setDevice} />
        </div>
      )}
    </>
  );
}
