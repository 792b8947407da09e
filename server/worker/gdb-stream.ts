/** The worker's end of a GDB connection, which pauses its program if GDB stops reading. */
import type { Client, GdbServer } from '../../protocol/gdb/server.js';
import type { HostedTarget } from '../host/hosted-target.js';
import type { FromWorker } from './messages.js';
import { OutputChannel } from './output-channel.js';

/** Input is fed in pieces this small, so that few replies pile up for a client that does not read. */
const INPUT_CHUNK_BYTES = 256;

export class GdbStream {
  readonly channel: OutputChannel;
  private readonly client: Client;
  private backlog: Uint8Array = new Uint8Array();
  private attached = false;

  constructor(
    private readonly stream: number,
    server: GdbServer,
    private readonly hosted: HostedTarget,
    private readonly post: (message: FromWorker) => void,
  ) {
    this.channel = new OutputChannel(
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
      write: (bytes) => this.channel.write(bytes),
      notify: (event) => {
        this.attached ||= event === 'attached';
        post({ kind: 'gdb-event', stream, event });
      },
      close: () => {
        this.channel.flush();
        post({ kind: 'gdb-close', stream });
      },
    });
  }

  /** Takes bytes from GDB. The main thread sends no more until they have been consumed. */
  receive(bytes: Uint8Array): void {
    let at = 0;
    for (; at < bytes.length && !this.channel.congested; at += INPUT_CHUNK_BYTES)
      this.client.receive(bytes.subarray(at, at + INPUT_CHUNK_BYTES));
    this.backlog = bytes.subarray(at);
    this.wake();
    if (this.backlog.length === 0) this.post({ kind: 'gdb-consumed', stream: this.stream });
  }

  gone(): void {
    this.client.gone();
    this.backlog = new Uint8Array();
    this.channel.drained(Infinity);
    this.wake();
  }

  /** The program may be waiting for what is typed at GDB's terminal. */
  private wake(): void {
    if (this.hosted.target.running) this.hosted.wake();
  }
}
