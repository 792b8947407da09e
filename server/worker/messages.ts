/** The messages between the main thread and a device's worker thread. */
import type { ErrorCode } from '../../core/util/errors.js';
import type { ErrorObject } from '../../protocol/api/errors.js';
import type { DeviceMethod } from '../../protocol/api/methods.js';
import type { Transport } from '../../protocol/gdb/server.js';
import type { DeviceSettings } from '../host/hosted-target.js';
import type { ImageFile } from '../host/image-file.js';

export interface WorkerSetup {
  settings: DeviceSettings;
  image: ImageFile | undefined;
  /** The contents of the device's video and audio input files. */
  media?: { videoIn?: Uint8Array; audioIn?: Uint8Array };
  /** Start running instead of halted. */
  run: boolean;
  /** Lower the thread's priority when it is busy, so that many devices cannot starve the server. */
  lowPriority?: boolean;
  /** No GDB will attach, so its file need not be made. */
  withoutGdb?: boolean;
}

/** Streams carry bytes out of a worker. This one is the console; each connection has its own. */
export const CONSOLE = 0;

export type LogLevel = 'info' | 'warn' | 'error';

export interface ApiCall {
  call: number;
  method: DeviceMethod;
  /** Already validated by the connection. */
  params: object;
}

/** A result travels as JSON text, which the parent passes on unread. */
export type ApiReply = { call: number } & ({ result: string } | { error: ErrorObject });

export type ToWorker =
  | { kind: 'gdb-open' | 'api-open' | 'close'; stream: number }
  | ({ kind: 'api-call'; stream: number } & ApiCall)
  | { kind: 'api-hold'; stream: number; held: boolean }
  | { kind: 'gdb-data'; stream: number; bytes: Uint8Array }
  /** This many bytes of a stream have been passed on. */
  | { kind: 'drained'; stream: number; count: number }
  | { kind: 'console-input'; bytes: Uint8Array };

export type FromWorker =
  | { kind: 'ready'; part: string }
  | { kind: 'refused'; code: ErrorCode; message: string }
  | { kind: 'data'; stream: number; bytes: Uint8Array }
  /** `gdb-consumed` asks for the next `gdb-data`, and `gdb-close` ends the connection. */
  | { kind: 'gdb-consumed' | 'gdb-close'; stream: number }
  | { kind: 'gdb-event'; stream: number; event: Parameters<Transport['notify']>[0] }
  | ({ kind: 'api-reply' } & ApiReply)
  | { kind: 'want-input' }
  | { kind: 'run-ended'; reason: string; status: number }
  | { kind: 'log'; level: LogLevel; message: string };
