/** One device of a server: its thread, its GDB port, its clients and its idle timer. */
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import { UserError } from '../../core/util/errors.js';
import type { Result } from '../../protocol/api/methods.js';
import {
  DEFAULT_DEVICE,
  type DeviceLink,
  type Notify,
  type ServedDevice,
} from '../../protocol/api/service.js';
import { openGdbPort } from '../gdb-port.js';
import type { Listening } from '../listen.js';
import { DeviceWorker, type WorkerHost } from '../worker/device-worker.js';
import type { WorkerSetup } from '../worker/messages.js';

/** Why a device ends: the label in the metrics, and the words for its clients and the log. */
export const END_CAUSES = {
  destroyed: 'a client destroyed it',
  abandoned: 'the client that made it has left',
  idle: 'it had no client for too long',
  crashed: 'it crashed',
  shutdown: 'the server is shutting down',
};
export type EndCause = keyof typeof END_CAUSES;

/** What the pool gives a device: its console, its log, and callbacks for its life cycle. */
export interface DeviceOwner extends Pick<WorkerHost, 'output' | 'readInput'> {
  log: Logger;
  /** In seconds. Without it the device is never destroyed for being idle. */
  idleTimeout?: number;
  gdbLeft?(): void;
  runEnded(reason: string): void;
  crashed(): void;
  ending(cause: EndCause): void;
}

export class PooledDevice implements ServedDevice {
  readonly ended: Promise<void>;
  kept = false;
  clients = 0;

  private worker: DeviceWorker;
  private readonly created = new Date();
  private gdb: Listening | undefined;
  private idleTimer: NodeJS.Timeout | undefined;
  private ending = false;
  private resolveEnded = (): void => {};

  constructor(
    readonly id: string,
    setup: WorkerSetup,
    private readonly owner: DeviceOwner,
  ) {
    this.ended = new Promise((resolve) => (this.resolveEnded = resolve));
    this.worker = this.startWorker(setup);
  }

  private startWorker(setup: WorkerSetup): DeviceWorker {
    const { log, output, readInput, gdbLeft, runEnded, crashed } = this.owner;
    return new DeviceWorker(setup, {
      output,
      readInput,
      log: (level, message) => log[level](message),
      gdbLeft() {
        log.info('GDB left');
        gdbLeft?.();
      },
      runEnded(reason, status) {
        log.info({ reason, status }, `a run ended with status ${status}`);
        runEnded(reason);
      },
      crashed(error) {
        log.error(error, 'internal error');
        crashed();
      },
    });
  }

  get ready(): Promise<void> {
    return this.worker.ready;
  }

  get runs(): number {
    return this.worker.runs;
  }

  get recordings(): number {
    return this.worker.recordings;
  }

  /** Starts a new thread after a crash. The device is halted, so that it cannot crash in a loop. */
  restart(setup: WorkerSetup): Promise<void> {
    this.worker = this.startWorker({ ...setup, run: false });
    return this.ready;
  }

  /** `option` is the flag or parameter that an error suggests for choosing another port. */
  async openGdbPort(host: string | undefined, port: number, option?: string): Promise<number> {
    this.gdb = await openGdbPort(this, host, port, option);
    if (this.ending) this.gdb.close();
    return this.gdb.port;
  }

  describe(): Result<'device.use'> {
    return {
      id: this.id,
      device: this.worker.part,
      created: this.created.toISOString(),
      clients: this.clients,
      gdbPort: this.gdb?.port,
      idleTimeout: this.owner.idleTimeout,
    };
  }

  /** Counts a client until the returned function is called. The idle time runs while there is none. */
  addClient(): () => void {
    let present = true;
    this.clients++;
    clearTimeout(this.idleTimer);
    return () => {
      if (!present) return;
      present = false;
      const { idleTimeout } = this.owner;
      if (--this.clients > 0 || this.ending || idleTimeout === undefined) return;
      this.idleTimer = setTimeout(() => void this.destroy('idle'), 1000 * idleTimeout);
    };
  }

  link(notify: Notify | undefined): DeviceLink {
    const link = this.worker.connectApi(notify);
    const leave = this.addClient();
    return {
      ...link,
      close() {
        link.close();
        leave();
      },
    };
  }

  connectGdb(socket: Duplex): void {
    socket.once('close', this.addClient());
    this.worker.connectGdb(socket);
  }

  destroy(cause: EndCause): Promise<void> {
    if (this.id === DEFAULT_DEVICE && cause === 'destroyed')
      throw new UserError('bad-state', 'the default device lasts as long as the server');
    if (!this.ending) this.owner.ending(cause);
    return this.discard(END_CAUSES[cause]);
  }

  /** Ends the device without telling its owner. */
  discard(why?: string): Promise<void> {
    if (!this.ending) {
      this.ending = true;
      clearTimeout(this.idleTimer);
      this.gdb?.close();
      void this.worker.destroy(why).then(this.resolveEnded);
    }
    return this.ended;
  }
}
