/** What every panel shares: the API client, and hooks to poll the device and to act on it. */
import { createContext } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import type { Client } from '../../protocol/api/client.js';
import { ApiError } from '../../protocol/api/errors.js';
import type { Refresher } from './refresher.js';

export interface Session {
  client: Client;
  refresher: Refresher;
  /** Runs a user's action. Its error, or a string that it returns, is shown as a notice. */
  act(action: (client: Client) => Promise<unknown>): void;
}

export const SessionContext = createContext(undefined as unknown as Session);
export const useSession = (): Session => useContext(SessionContext);

export interface Live<Value> {
  value?: Value;
  /** The server's error, if it refused the read. */
  problem?: string;
}

/** Polls with `read`, and gives its latest result. `inputs` are what `read` depends on. */
export function useLive<Value>(
  read: (client: Client) => Promise<Value>,
  inputs: unknown[] = [],
): Live<Value> {
  const { client, refresher } = useSession();
  const [live, setLive] = useState<Live<Value>>({});
  useEffect(() => {
    let wanted = true;
    let shown: string | undefined;
    const remove = refresher.add(async () => {
      const next = await read(client).then(
        (value) => ({ value }),
        // When the connection is lost, the last reading stays.
        (error: unknown) => (error instanceof ApiError ? { problem: error.message } : undefined),
      );
      const text = JSON.stringify(next);
      if (!wanted || !next || text === shown) return;
      shown = text;
      setLive(next);
    });
    return () => {
      wanted = false;
      remove();
    };
  }, [refresher, ...inputs]);
  return live;
}
