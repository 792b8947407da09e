import { Duplex, type Readable } from 'node:stream';
import { Pulse } from '../protocol/gdb/pulse.js';

const TICK_MS = 250;

/** GDB's end of a connection as a stream that minds its patience. */
export function withPulse(
  input: Readable,
  send: (bytes: Buffer, done: () => void) => void,
  end: (done: () => void) => void,
): Duplex {
  const pulse = new Pulse(performance.now());
  const say = (text: string, done = (): void => {}): void =>
    text ? send(Buffer.from(text, 'latin1'), done) : done();
  const timer = setInterval(() => say(pulse.tick(performance.now())), TICK_MS).unref();
  const stream = new Duplex({
    read: () => void input.resume(),
    write: (bytes: Buffer, _, done) =>
      say(pulse.toGdb(bytes.toString('latin1'), performance.now()), () => done()),
    final: end,
    destroy(error, done) {
      clearInterval(timer);
      input.destroy();
      done(error);
    },
  });
  input.on('data', (bytes: Buffer) => {
    pulse.fromGdb(bytes.toString('latin1'), performance.now());
    if (!stream.push(bytes)) input.pause();
  });
  input.on('end', () => stream.push(null));
  input.on('error', () => stream.destroy());
  // What has come is still read.
  input.on('close', () =>
    input.readableEnded && !stream.readableEnded
      ? stream.once('end', () => stream.destroy())
      : stream.destroy(),
  );
  return stream;
}
