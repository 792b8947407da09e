/** Saves a device's snapshot with its history to a file through the API, a chunk at a time. */
import { decode } from '../../protocol/api/base64.js';
import type { Client } from '../../protocol/api/client.js';
import { streamAtomically } from '../host/atomic-file.js';

async function* pieces(client: Pick<Client, 'call'>): AsyncGenerator<Uint8Array> {
  for (let { bytes } = await client.call('snapshot.open', { history: true }); bytes > 0;) {
    const piece = decode((await client.call('snapshot.read')).data);
    bytes -= piece.length;
    yield piece;
  }
}

export const downloadSnapshot = (client: Pick<Client, 'call'>, path: string): Promise<void> =>
  streamAtomically(path, pieces(client));
