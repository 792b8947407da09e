/** Listens on a TCP port for GDB, and connects each client to a device. */
import { createServer } from 'node:net';
import type { Duplex } from 'node:stream';
import { withKeepAlive } from './gdb-keep-alive.js';
import { KEEP_ALIVE, listen, type Listening } from './listen.js';

const MAX_GDB_CONNECTIONS = 64;

export function openGdbPort(
  device: { connectGdb(socket: Duplex): void },
  host: string | undefined,
  port: number,
  option = '--gdb-port',
): Promise<Listening> {
  const create = (): ReturnType<typeof createServer> =>
    Object.assign(
      createServer(KEEP_ALIVE, (socket) =>
        device.connectGdb(
          withKeepAlive(
            socket,
            (bytes, done) => (socket.writable ? void socket.write(bytes, done) : done()),
            (done) => void socket.end(done),
          ),
        ),
      ),
      { maxConnections: MAX_GDB_CONNECTIONS },
    );
  return listen(create, host, port, option);
}
