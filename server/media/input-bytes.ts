/** Reads a media input by position, whether it is in memory, in a file or from a pipe. */
import { closeSync, fstatSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { problemOf } from '../host/file-problems.js';

export const STANDARD_INPUT = '-';
/** How many of a pipe's latest bytes can be read again. They are kept in a temporary file. */
export const PIPE_RING_BYTES = 256 * 2 ** 20;

export interface InputBytes {
  /** The input's name in messages. */
  readonly name: string;
  /** Undefined for a pipe. */
  readonly size: number | undefined;
  /** Gives fewer bytes at the end. Undefined if they have yet to come: `onArrival` then follows. */
  read(position: number, length: number): Uint8Array | undefined;
  onArrival: () => void;
  close(): void;
}

export function bytesInMemory(name: string, bytes: Uint8Array): InputBytes {
  return {
    name,
    size: bytes.length,
    read: (position, length) => bytes.subarray(position, position + length),
    onArrival: () => {},
    close: () => {},
  };
}

function readAt(descriptor: number, bytes: Uint8Array, position: number): number {
  let done = 0;
  for (let count = 1; count > 0 && done < bytes.length; done += count)
    count = readSync(descriptor, bytes, done, bytes.length - done, position + done);
  return done;
}

function bytesInFile(name: string, descriptor: number, size: number): InputBytes {
  return {
    name,
    size,
    read(position, length) {
      const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(length, size - position)));
      return bytes.subarray(0, readAt(descriptor, bytes, position));
    },
    onArrival: () => {},
    close: () => closeSync(descriptor),
  };
}

/** Takes no more from the pipe than has been asked for, so the writer waits for the device. */
class BytesFromPipe implements InputBytes {
  readonly size = undefined;
  onArrival = (): void => {};
  /** The descriptor of the temporary file, which is used as a ring buffer. */
  private readonly file: number;
  private received = 0;
  private wanted = 0;
  private ended = false;

  constructor(
    readonly name: string,
    private readonly stream: Readable,
  ) {
    const folder = mkdtempSync(join(tmpdir(), 'dm643x-'));
    this.file = openSync(join(folder, 'pipe'), 'w+');
    rmSync(folder, { recursive: true, force: true });
    stream.on('data', (chunk: Buffer) => this.receive(chunk)).pause();
    for (const event of ['end', 'error']) stream.on(event, () => this.end());
  }

  private receive(chunk: Buffer): void {
    try {
      for (let done = 0; done < chunk.length;) {
        const at = this.received % PIPE_RING_BYTES;
        const count = writeSync(
          this.file,
          chunk,
          done,
          Math.min(chunk.length - done, PIPE_RING_BYTES - at),
          at,
        );
        done += count;
        this.received += count;
      }
    } catch {
      // If the temporary file cannot grow, the input ends here, and its reader reports that.
      return this.end();
    }
    if (this.received < this.wanted) return;
    this.stream.pause();
    this.onArrival();
  }

  private end(): void {
    this.ended = true;
    this.stream.pause();
    this.onArrival();
  }

  read(position: number, length: number): Uint8Array | undefined {
    if (position + length > this.received && !this.ended) {
      this.wanted = position + length;
      this.stream.resume();
      return undefined;
    }
    if (position < this.received - PIPE_RING_BYTES) return new Uint8Array();
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(length, this.received - position)));
    const at = position % PIPE_RING_BYTES;
    const done = readAt(this.file, bytes.subarray(0, PIPE_RING_BYTES - at), at);
    readAt(this.file, bytes.subarray(done), 0);
    return bytes;
  }

  close(): void {
    this.stream.destroy();
    closeSync(this.file);
  }
}

export function openInput(path: string): InputBytes {
  const standard = path === STANDARD_INPUT;
  const name = standard ? 'standard input' : path;
  try {
    const descriptor = standard ? 0 : openSync(path, 'r');
    const stats = fstatSync(descriptor);
    if (stats.isFile()) return bytesInFile(name, descriptor, stats.size);
    if (standard && !process.stdin.isTTY) return new BytesFromPipe(name, process.stdin);
    if (stats.isFIFO())
      return new BytesFromPipe(name, new Socket({ fd: descriptor, writable: false }));
    if (!standard) closeSync(descriptor);
    throw new Error(stats.isDirectory() ? 'it is a folder' : 'it is neither a file nor a pipe');
  } catch (error) {
    throw new UserError('bad-image', `cannot read ${printable(name)}: ${problemOf(error)}`);
  }
}

/** A generator that yields whenever it has to wait for input. */
export type Reading<Result> = Generator<void, Result, void>;

export function* readOrWait(input: InputBytes, position: number, length: number): Reading<Buffer> {
  for (;;) {
    const bytes = input.read(position, length);
    if (bytes) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    yield;
  }
}
