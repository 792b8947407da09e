/** `run --remote`: runs a program on a new device of a server. */
import { decode, encode } from '../../protocol/api/base64.js';
import { Client } from '../../protocol/api/client.js';
import { ApiError } from '../../protocol/api/errors.js';
import { Interrupted, pickBatchOptions, type BatchResult } from '../batch.js';
import { writeAtomically } from '../host/atomic-file.js';
import { FIRST_INPUT_MS } from '../host/hosted-target.js';
import { quoted } from '../host/shell.js';
import { consoleInput } from '../host/standard-streams.js';
import { openSocket } from '../http/open-socket.js';
import { deviceUrl } from '../http/url.js';
import { downloadSnapshot } from '../snapshot/download.js';
import { recordEvidence } from './evidence.js';
import { unlessAborted } from './interruptions.js';
import { attachMedia } from './media.js';
import { asUserError, createRemoteDevice } from './remote-device.js';
import { remoteDevice } from './remote-recording.js';
import { evidenceWanted } from './reports.js';
import type { Job, Outcome } from './run-job.js';

/** The wait for the first input is timed here, so that a slow network changes no cycle count. */
function serveInput(client: Client, readInput: () => Promise<Uint8Array>): void {
  // The run may have ended meanwhile.
  const send = (data?: string): void => void client.call('run.input', { data }).catch(() => {});
  client.on('run.wantsInput', () => {
    const timer = setTimeout(() => send(), FIRST_INPUT_MS);
    void readInput().then((bytes) => {
      clearTimeout(timer);
      send(encode(bytes));
    });
  });
}

/** How long a server gets to end a run that is interrupted. A CI system waits little longer. */
const STOP_TIMEOUT_MS = 5000;

async function keepDevice(client: Client, url: string, id: string): Promise<string> {
  const { idleTimeout, stored } = await client.call('device.keep', { id });
  const address = quoted(deviceUrl(url, id));
  const caveat = stored === false ? ', or the server restarts: it could not be stored' : '';
  return (
    `the device is kept until it has had no client for ${idleTimeout} s${caveat}. To debug it:\n` +
    `  dm643x gdb --remote ${address}\n` +
    `or, in a GDB of your own:\n  target remote | dm643x attach ${address}\n`
  );
}

async function saveDevice(client: Client, path: string): Promise<void> {
  await downloadSnapshot(client, path).catch(async (error: unknown) => {
    // An older server gives a snapshot only in one piece.
    if (!(error instanceof ApiError) || error.data.kind !== 'unknown-method') throw error;
    writeAtomically(path, decode((await client.call('snapshot.save', { history: true })).data));
  });
}

async function run(url: string, { image, options, output, media, signal }: Job): Promise<Outcome> {
  const opening = openSocket(url, 'ws', options.token, (socket) => {
    output.holdWith(() => {
      socket.pause();
      return () => socket.resume();
    });
    return new Client(socket);
  });
  const client = await unlessAborted(signal, opening);
  const id = await unlessAborted(signal, createRemoteDevice(client, image, options));
  client.on('run.output', ({ stream, data }) =>
    output.program(stream ? 'stderr' : 'stdout', decode(data)),
  );
  client.on('run.note', ({ text }) => output.note(text));
  serveInput(client, consoleInput(options));
  const writeEvidence =
    evidenceWanted(options).length > 0
      ? await unlessAborted(
          signal,
          recordEvidence(remoteDevice(client, signal, STOP_TIMEOUT_MS), options, output),
        )
      : undefined;
  if (media) await unlessAborted(signal, attachMedia(client, media, options));
  signal.throwIfAborted();
  signal.addEventListener('abort', () => {
    client.call('run.stop', { cause: (signal.reason as Error).message }).catch(() => {});
  });
  const running = client.call('run.start', pickBatchOptions(options));
  const result = (await unlessAborted(signal, running, STOP_TIMEOUT_MS)) as BatchResult;

  // The result stays valid even if the device is lost from here on.
  return {
    result: (await writeEvidence?.(result)) ?? result,
    keep: () =>
      keepDevice(client, url, id).catch(() => 'the device is gone, and could not be kept\n'),
    save: (path) => saveDevice(client, path),
    // Disconnecting also destroys the device, but perhaps too late to make room for the next run.
    leave: async () => void (await client.call('device.destroy', { id, unlessKept: true })),
  };
}

/** Runs on a new device of a server, which judges the run with the code that judges a local one. */
export const runRemotely: typeof run = (...args) =>
  run(...args).catch((error: Error) =>
    error instanceof Interrupted ? Promise.reject(error) : asUserError(error),
  );
