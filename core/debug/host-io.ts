/**
 * Serves TI's host I/O protocol (CIO), which newlib uses too: a request and its reply share one
 * buffer.
 */
import { hex, printable } from '../util/text.js';
import { Refusal, type Host, type HostFiles, type OutputStream } from './host.js';

const PARAMETERS_OFFSET = 5;
const REQUEST_DATA_OFFSET = 13;
const REPLY_DATA_OFFSET = 12;

const STREAMS: Record<number, OutputStream | undefined> = { 1: 'stdout', 2: 'stderr' };
const FIRST_FILE_DESCRIPTOR = 3;
const LAST_COMMAND_WITH_DESCRIPTOR = 0xf4;
/** TI's library counts from the start of 1900 in its time zone, CST, which is six hours behind. */
const TI_TIME_IN_1970 = 2208988800 - 6 * 3600;
const O_CREAT = 0x200;

/**
 * The byte order of parameters. The protocol says little-endian, but newlib swaps them whenever its
 * headers define `_BIG_ENDIAN`, which version 3.3 does on every target.
 */
export interface ByteOrder {
  little: boolean;
  /** Until a request has shown the order, `little` is a guess. */
  proven: boolean;
}

export interface HostIoContext {
  host: Host;
  order: ByteOrder;
  /** Whether the C library is TI's, and not newlib. */
  ti: boolean;
  cycles: number;
  output(stream: OutputStream, bytes: Uint8Array): void;
  refused(message: string): void;
  missing(path: string): void;
}

interface Request {
  descriptor: number;
  /** The parameter at a byte offset. */
  u16(offset: number): number;
  s32(offset: number): number;
  data: Uint8Array;
  /** How much data a reply may carry. */
  room: number;
}

/** A result has 16 bits, or 32 if `wide`. `wait` asks to be called again once there is console input. */
type Reply = { result: number; wide?: boolean; data?: Uint8Array } | 'wait';
type Call = (request: Request, context: HostIoContext) => Reply;

function strings({ data }: Request): string[] {
  return new TextDecoder().decode(data).split('\0');
}

function filesFor(path: string, { host }: HostIoContext): HostFiles {
  if (host.files) return host.files;
  throw new Refusal(
    `the program asked for "${printable(path)}", but may use no host files: name a folder with --host-dir`,
  );
}

const CALLS: Record<number, Call | undefined> = {
  0xf0: function open(request, context) {
    const [path] = strings(request);
    const flags = request.u16(2);
    const result = filesFor(path, context).open(request.descriptor, path, flags);
    if (result < 0 && !(flags & O_CREAT)) context.missing(printable(path));
    return { result };
  },
  0xf1: function close({ descriptor }, { host }) {
    return {
      result:
        descriptor >= 0 && descriptor < FIRST_FILE_DESCRIPTOR
          ? 0
          : (host.files?.close(descriptor) ?? -1),
    };
  },
  0xf2: function read({ descriptor, u16, room }, { host }) {
    const count = Math.min(u16(2), room);
    if (descriptor === 0 && !host.readConsole) return { result: 0 };
    const data = descriptor === 0 ? host.readConsole?.(count) : host.files?.read(descriptor, count);
    if (data) return { result: data.length, data };
    return descriptor === 0 ? 'wait' : { result: -1 };
  },
  0xf3: function write({ descriptor, u16, data }, context) {
    const bytes = data.slice(0, u16(2));
    const stream = STREAMS[descriptor];
    if (!stream) return { result: context.host.files?.write(descriptor, bytes) ?? -1 };
    context.output(stream, bytes);
    return { result: bytes.length };
  },
  0xf4: function lseek({ descriptor, u16, s32 }, { host, order }) {
    // TI's library sends the origin as one byte, and leaves the next stale.
    const origin = order.little ? u16(6) & 0xff : u16(6);
    return { result: host.files?.seek(descriptor, s32(2), origin) ?? -1, wide: true };
  },
  0xf5: function unlink(request, context) {
    const [path] = strings(request);
    return { result: filesFor(path, context).unlink(path) };
  },
  // The host's environment is hidden from the program: every variable is unset.
  0xf6: function getenv() {
    return { result: 0, data: new Uint8Array(1) };
  },
  0xf7: function rename(request, context) {
    const [from, to = ''] = strings(request);
    return { result: filesFor(from, context).rename(from, to) };
  },
  0xf8: function time(_, { host, ti }) {
    return { result: (host.time?.() ?? 0) + (ti ? TI_TIME_IN_1970 : 0), wide: true };
  },
  0xf9: function clock(_, { cycles }) {
    return { result: cycles, wide: true };
  },
  0xff: function sync() {
    return { result: 0 };
  },
};

function answer(buffer: Uint8Array, context: HostIoContext): Reply {
  if (buffer.length < REQUEST_DATA_OFFSET)
    throw new Refusal('the host I/O buffer is not in memory: check its section');
  const view = new DataView(buffer.buffer, buffer.byteOffset);
  const [length, command] = [view.getUint32(0, true), buffer[4]];
  const call = CALLS[command];
  if (!call || length > buffer.length - REQUEST_DATA_OFFSET) {
    throw new Refusal(
      `host I/O request ${hex(command, 2)} with ${length} bytes makes no sense: something overwrote the buffer`,
    );
  }
  const { order } = context;
  const [first, second] = buffer.subarray(PARAMETERS_OFFSET);
  // The first descriptor above 0 is a small number, so its empty byte gives the order away.
  if (
    !order.proven &&
    command <= LAST_COMMAND_WITH_DESCRIPTOR &&
    (first === 0) !== (second === 0)
  ) {
    Object.assign(order, { little: second === 0, proven: true });
  }
  const request: Request = {
    descriptor: view.getInt16(PARAMETERS_OFFSET, order.little),
    u16: (offset) => view.getUint16(PARAMETERS_OFFSET + offset, order.little),
    s32: (offset) => view.getInt32(PARAMETERS_OFFSET + offset, order.little),
    data: buffer.subarray(REQUEST_DATA_OFFSET, REQUEST_DATA_OFFSET + length),
    room: buffer.length - REPLY_DATA_OFFSET,
  };
  return call(request, context);
}

/** Serves the request in a copy of the buffer. Gives the reply, or nothing if it has to wait. */
export function serveHostIo(buffer: Uint8Array, context: HostIoContext): Uint8Array | undefined {
  let reply: Reply = { result: -1, wide: true };
  try {
    reply = answer(buffer, context);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    context.refused(error.message);
  }
  if (reply === 'wait') return undefined;
  const { result, wide, data = new Uint8Array() } = reply;
  const bytes = new Uint8Array(REPLY_DATA_OFFSET + data.length);
  const view = new DataView(bytes.buffer);
  view.setUint32(0, data.length, true);
  view[wide ? 'setInt32' : 'setInt16'](4, result, context.order.little);
  bytes.set(data, REPLY_DATA_OFFSET);
  return bytes.subarray(0, buffer.length);
}
