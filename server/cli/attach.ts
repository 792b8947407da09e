/** `dm643x attach`: carries GDB's protocol between standard I/O and a server's WebSocket. */
import { UserError } from '../../core/util/errors.js';
import { withKeepAlive } from '../gdb-keep-alive.js';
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
  // The keep-alives come from this end, so that a slow network cannot make GDB time out.
  const gdb = withKeepAlive(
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
  // Close codes 1000 and 1005 mean that GDB or the device ended the session normally.
  if (code === 1000 || code === 1005) process.exit(0);
  throw new UserError('network', 'the connection to the device was lost');
}
