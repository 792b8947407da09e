/** Has a server's device record a run, and fetches the reports through the API. */
import type { ReportName } from '../../core/evidence/recording-names.js';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { decode } from '../../protocol/api/base64.js';
import type { Client } from '../../protocol/api/client.js';
import { ApiError } from '../../protocol/api/errors.js';
import { Interrupted } from '../batch.js';
import type { RecordedDevice } from './evidence.js';
import { unlessAborted } from './interruptions.js';

function explainOldServer(error: unknown): never {
  if (!(error instanceof ApiError) || error.data.kind !== 'unknown-method') throw error;
  throw new UserError(
    'usage',
    'the server is too old for --coverage, --profile and --trace: update it, or run without --remote',
  );
}

/** An interrupted run still gets its reports, as long as each reply comes within `graceMs`. */
export function remoteDevice(client: Client, signal: AbortSignal, graceMs: number): RecordedDevice {
  const replyTo = <T>(what: string, call: Promise<T>): Promise<T> =>
    unlessAborted(signal, call, graceMs).catch((error: Error) => {
      const cause = error instanceof Interrupted ? 'the server does not answer' : error.message;
      throw new UserError('network', `${what} could not be fetched: ${printable(cause, 1000)}`);
    });

  // The whole report is gathered before its file is begun, so that a second signal leaves no part.
  async function report(name: ReportName): Promise<Uint8Array> {
    const pieces: Uint8Array[] = [];
    for (let offset = 0; ;) {
      const reading = client.call('recording.read', { report: name, offset });
      const { data, more } = await replyTo(`the ${name}`, reading);
      const piece = decode(data);
      pieces.push(piece);
      offset += piece.length;
      if (!more) return Buffer.concat(pieces);
    }
  }

  return {
    program: () => client.call('image.sources').catch(explainOldServer),
    start: (options) => client.call('recording.start', options),
    stop: () => replyTo('the recording', client.call('recording.stop')),
    report,
  };
}
