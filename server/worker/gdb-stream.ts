import type { Client, GdbServer } from '../../protocol/gdb/server.js';
import type { HostedTarget } from '../host/hosted-target.js';
import type { FromWorker } from './messages.js';
import { Outflow } from './outflow.js';

/** Input is fed in pieces this small, so that few replies pile up for a client that does not read. */
const PIECE = 256;

/** A GDB connection inside the worker. A client that stops reading is held, and so is its program. */
export class GdbStream {
  readonly outflow: Outflow;
  private readonly client: Client;
  private backlog: Uint8Array = new Uint8Array();
  private attached = false;

  constructor(
    private readonly stream: number,
    server: GdbServer,
    private readonly hosted: HostedTarget,
    private readonly post: (message: FromWorker) => void,
  ) {
    this.outflow = new Outflow(
      (bytes) => post({ kind: 'data', stream, bytes }),
      () => {
        const release = this.attached ? hosted.hold() : undefined;
        return () => {
          release?.();
          if (this.backlog.length > 0) this.receive(this.backlog);
        };
      },
    );
    this.client = server.connect({
      write: (bytes) => this.outflow.write(bytes),
      notify: (event) => {
        this.attached ||= event === 'attached';
        post({ kind: 'gdb-event', stream, event });
      },
      close: () => {
        this.outflow.flush();
        post({ kind: 'gdb-close', stream });
      },
    });
  }

  /** The parent sends no more until this has been consumed. */
  receive(bytes: Uint8Array): void {
    let at = 0;
    for (; at < bytes.length && !this.outflow.congested; at += PIECE)
      this.client.receive(bytes.subarray(at, at + PIECE));
    this.backlog = bytes.subarray(at);
    this.wake();
    if (this.backlog.length === 0) this.post({ kind: 'gdb-consumed', stream: this.stream });
  }

  gone(): void {
    this.client.gone();
    this.backlog = new Uint8Array();
    this.outflow.drained(Infinity);
    this.wake();
  }

  /** The program may be waiting for what is typed at GDB's terminal. */
  private wake(): void {
    if (this.hosted.target.running) this.hosted.wake();
  }
}
