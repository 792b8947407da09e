/** Wraps GDB's end of a connection in a stream that sends it keep-alives. */
import { Duplex, type Readable } from 'node:stream';
import { KeepAlive } from '../protocol/gdb/keep-alive.js';

const TICK_MS = 250;

export function withKeepAlive(
  input: Readable,
  send: (bytes: Buffer, done: () => void) => void,
  end: (done: () => void) => void,
): Duplex {
  const keepAlive = new KeepAlive(performance.now());
  const sendText = (text: string, done = (): void => {}): void =>
    text ? send(Buffer.from(text, 'latin1'), done) : done();
  const timer = setInterval(() => sendText(keepAlive.tick(performance.now())), TICK_MS).unref();
  const stream = new Duplex({
    read: () => void input.resume(),
    write: (bytes: Buffer, _, done) =>
      sendText(keepAlive.toGdb(bytes.toString('latin1'), performance.now()), () => done()),
    final: end,
    destroy(error, done) {
      clearInterval(timer);
      input.destroy();
      done(error);
    },
  });
  input.on('data', (bytes: Buffer) => {
    keepAlive.fromGdb(bytes.toString('latin1'), performance.now());
    if (!stream.push(bytes)) input.pause();
  });
  input.on('end', () => stream.push(null));
  input.on('error', () => stream.destroy());
  // Data that arrived before the close is still delivered.
  input.on('close', () =>
    input.readableEnded && !stream.readableEnded
      ? stream.once('end', () => stream.destroy())
      : stream.destroy(),
  );
  return stream;
}
