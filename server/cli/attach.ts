import { UserError } from '../../core/util/errors.js';
import { withPulse } from '../gdb-pulse.js';
import { print } from '../host/standard-streams.js';
import { byteStream } from '../http/byte-stream.js';
import { openSocket } from '../http/open-socket.js';

export interface AttachOptions {
  token?: string;
}

/** Once GDB has left, how long the server gets to answer and close. GDB waits for this process. */
const LINGER_MS = 1000;

export async function attach(url: string, { token }: AttachOptions): Promise<never> {
  const [stream, closed] = await openSocket(
    url,
    'gdb',
    token,
    (socket) =>
      [byteStream(socket), new Promise<number>((resolve) => socket.on('close', resolve))] as const,
  );
  // GDB waits on this process, however slow the way to the server is.
  const gdb = withPulse(
    process.stdin,
    (bytes, done) => {
      print(bytes);
      done();
    },
    (done) => done(),
  );
  stream.on('error', () => {}).pipe(gdb, { end: false });
  gdb.pipe(stream);
  // GDB's end of the pipe may be reset rather than closed.
  process.stdin.on('error', () => process.exit(0));
  process.stdin.on('end', () => setTimeout(() => process.exit(0), LINGER_MS));
  const code = await closed;
  // These two are orderly: GDB or the device ended the session.
  if (code === 1000 || code === 1005) process.exit(0);
  throw new UserError('network', 'the connection to the device was lost');
}
