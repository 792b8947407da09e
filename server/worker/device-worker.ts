/** The main thread's handle on a device, which has its own thread so as to stall no other. */
import type { Duplex } from 'node:stream';
import { Worker } from 'node:worker_threads';
import { UserError } from '../../core/util/errors.js';
import type { DeviceLink, Notify } from '../../protocol/api/service.js';
import { ApiLinks } from './api-links.js';
import {
  CONSOLE,
  type FromWorker,
  type LogLevel,
  type ToWorker,
  type WorkerSetup,
} from './messages.js';

/** What a device needs of the process around it. */
export interface WorkerHost {
  /** Calls `done` once the bytes are out. */
  output(bytes: Uint8Array, done: () => void): void;
  readInput(): Promise<Uint8Array>;
  log(level: LogLevel, message: string): void;
  /** An attached GDB has gone. */
  gdbLeft(): void;
  /** A client's `run.start` is over. */
  runEnded(reason: string, status: number): void;
  /** The thread has ended by itself, after it was ready. */
  crashed(error: Error): void;
}

/** For a device whose console only its clients see. */
export const NO_CONSOLE: Pick<WorkerHost, 'output' | 'readInput'> = {
  output: (_, done) => done(),
  readInput: () => Promise.resolve(new Uint8Array()),
};

/** V8 would let each thread's nursery grow to 48 MB. */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 4 };

const EVENTS = {
  attached: 'GDB attached',
  busy: 'a second GDB was refused, since one is attached',
  http: 'an HTTP request on the GDB port was refused',
};

export class DeviceWorker {
  private readonly worker: Worker;
  private readonly sockets = new Map<number, Duplex>();
  private readonly api = new ApiLinks((message) => this.post(message));
  private nextStream = CONSOLE + 1;
  private ended = false;
  /** The device's part number, such as `dm6437`, once it is ready. */
  part = '';
  /** Settles when the device is loaded, or cannot be. */
  readonly ready: Promise<void>;

  constructor(
    setup: WorkerSetup,
    private readonly host: WorkerHost,
  ) {
    this.worker = new Worker(new URL('./device-thread.js', import.meta.url), {
      workerData: setup,
      resourceLimits: RESOURCE_LIMITS,
    });
    this.ready = new Promise((resolve, reject) => {
      let started = false;
      let failure = new Error("the device's thread ended");
      this.worker.on('error', (error) => (failure = error));
      this.worker.on('exit', () => {
        const crashed = started && !this.ended;
        this.end("it crashed; see the server's log");
        reject(failure);
        if (crashed) host.crashed(failure);
      });
      this.worker.on('message', (message: FromWorker) => {
        started ||= message.kind === 'ready';
        if (message.kind === 'ready') resolve(void (this.part = message.part));
        else if (message.kind === 'refused') reject(new UserError(message.code, message.message));
        else this.handle(message);
      });
    });
  }

  private post(message: ToWorker): void {
    this.worker.postMessage(message);
  }

  private handle(message: Exclude<FromWorker, { kind: 'ready' | 'refused' }>): void {
    const { host } = this;
    if (message.kind === 'log') return host.log(message.level, message.message);
    if (message.kind === 'api-reply') return this.api.reply(message);
    if (message.kind === 'run-ended') return host.runEnded(message.reason, message.status);
    if (message.kind === 'want-input') {
      return void host.readInput().then((bytes) => this.post({ kind: 'console-input', bytes }));
    }
    const { stream } = message;
    const socket = this.sockets.get(stream);
    switch (message.kind) {
      case 'data': {
        const done = (): void =>
          this.post({ kind: 'drained', stream, count: message.bytes.length });
        if (stream === CONSOLE) host.output(message.bytes, done);
        else if (socket?.writable) socket.write(message.bytes, done);
        else this.api.notify(stream, message.bytes, done);
        return;
      }
      case 'gdb-consumed':
        return void socket?.resume();
      case 'gdb-close':
        return void socket?.end(() => socket.destroy());
      case 'gdb-event':
        host.log(message.event === 'attached' ? 'info' : 'warn', EVENTS[message.event]);
        if (message.event !== 'attached') return;
        if (socket) socket.once('close', () => host.gdbLeft());
        else host.gdbLeft();
    }
  }

  /** Carries GDB's protocol between a byte stream and the device. */
  connectGdb(socket: Duplex): void {
    if (this.ended) return void socket.destroy();
    const stream = this.nextStream++;
    this.sockets.set(stream, socket);
    this.post({ kind: 'gdb-open', stream });
    socket.on('data', (bytes: Uint8Array) => {
      socket.pause();
      this.post({ kind: 'gdb-data', stream, bytes });
    });
    // A connection reset counts as an ordinary close.
    socket.on('error', () => socket.destroy());
    // The worker is told at `end`, before `close`, since the same GDB may be reconnecting already.
    const leave = (): void => this.post({ kind: 'close', stream });
    socket.on('end', leave);
    socket.on('close', () => {
      this.sockets.delete(stream);
      leave();
    });
  }

  /** Opens a link for one API client. */
  connectApi(notify: Notify | undefined): DeviceLink {
    return this.api.open(this.nextStream++, notify);
  }

  get runs(): number {
    return this.api.runs();
  }

  get recordings(): number {
    return this.api.recordings;
  }

  private end(why: string): void {
    this.ended = true;
    this.api.end(why);
    for (const socket of this.sockets.values()) socket.destroy();
  }

  /** `why` is the reason that the device's clients are given. */
  async destroy(why = 'it was destroyed'): Promise<void> {
    this.end(why);
    await this.worker.terminate();
  }
}
