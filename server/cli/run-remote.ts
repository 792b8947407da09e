import { decode, encode } from '../../protocol/api/base64.js';
import { pickBatchOptions, type BatchOutput, type BatchResult } from '../batch.js';
import { connect, type Client } from '../client.js';
import { FIRST_INPUT_MS } from '../host/hosted-target.js';
import type { ImageFile } from '../host/image-file.js';
import { consoleInput } from '../host/standard-streams.js';
import { deviceUrl } from '../http/url.js';
import type { MediaFiles } from '../media/media-files.js';
import { attachMedia } from './media.js';
import { asUserError, createRemoteDevice, quoted } from './remote-device.js';
import type { Outcome, RunOptions } from './run.js';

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

async function run(
  url: string,
  image: ImageFile | undefined,
  options: RunOptions,
  output: BatchOutput,
  media: MediaFiles | undefined,
): Promise<Outcome> {
  const client = await connect(url, options);
  const id = await createRemoteDevice(client, image, options);
  client.on('run.output', ({ data }) => output.program('stdout', Buffer.from(data, 'base64')));
  client.on('run.note', ({ text }) => output.note(text));
  serveInput(client, consoleInput(options));
  if (media) await attachMedia(client, media, options);
  const result = (await client.call('run.start', pickBatchOptions(options))) as BatchResult;

  // The result stands, whatever becomes of the device now.
  const snapshot =
    result.status !== 0 && options.saveOnFailure
      ? await client.call('snapshot.save', { history: true }).then(
          ({ data }) => decode(data),
          (error: Error) => error,
        )
      : undefined;
  if (result.status === 0 || !options.keepOnFailure) {
    // Leaving would do, but the next run is to find the room free.
    await client.call('device.destroy', { id }).catch(() => {});
    return { result, snapshot };
  }
  const address = quoted(deviceUrl(url, id));
  const afterword = await client.call('device.keep', { id }).then(
    ({ idleTimeout }) =>
      `the device is kept until it has had no client for ${idleTimeout} s. To debug it:\n` +
      `  dm643x gdb --remote ${address}\n` +
      `or, in a GDB of your own:\n  target remote | dm643x attach ${address}\n`,
    () => 'the device is gone, and could not be kept\n',
  );
  return { result, afterword, snapshot };
}

/** Runs on a new device of a server, which judges the run with the code that judges a local one. */
export const runRemotely: typeof run = (...args) => run(...args).catch(asUserError);
