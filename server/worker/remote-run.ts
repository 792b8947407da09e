import { UserError } from '../../core/util/errors.js';
import { encode } from '../../protocol/api/base64.js';
import type { Notifications } from '../../protocol/api/events.js';
import type { ApiDevice, Runner } from '../../protocol/api/session.js';
import {
  Interrupted,
  runBatch,
  type BatchOptions,
  type BatchOutput,
  type BatchResult,
} from '../batch.js';
import type { HostedTarget } from '../host/hosted-target.js';
import { Interference } from './interference.js';

const busy = new WeakSet<HostedTarget>();

/** A client's `run.start`: the batch runner, with its console at the other end of a connection. */
export class RemoteRun implements Runner {
  private running: AbortController | undefined;
  private giveInput: ((bytes: Uint8Array) => void) | undefined;
  private release: (() => void) | undefined;
  /** A UART writes a byte at a time, which is too little for a message. */
  private readonly written: Uint8Array[] = [];
  private stream: 'stderr' | undefined;
  /** One of this client's requests is being carried out, so what happens is its own doing. */
  acting = false;

  constructor(
    private readonly hosted: HostedTarget,
    private readonly device: ApiDevice,
    private readonly send: (method: keyof Notifications, params: object) => void,
    private readonly onEnd: (result: BatchResult) => void,
    private readonly isAlone: () => boolean,
  ) {}

  async start(options: BatchOptions): Promise<BatchResult> {
    const { hosted, written } = this;
    if (busy.has(hosted)) throw new UserError('bad-state', 'the device is in a run already');
    if (!hosted.target.image) throw new UserError('bad-state', 'no program is loaded');
    this.device.settle();
    busy.add(hosted);
    this.running = new AbortController();
    const returnConsole = hosted.lendConsole(() => {
      this.tell('run.wantsInput', {});
      return new Promise((resolve) => (this.giveInput = resolve));
    });
    const output: BatchOutput = {
      program: (from, bytes) => {
        const stream = from === 'stderr' ? from : undefined;
        if (stream !== this.stream) this.flush();
        this.stream = stream;
        if (written.push(bytes) === 1) queueMicrotask(() => this.flush());
      },
      note: (text) => this.tell('run.note', { text }),
    };
    const others = new Interference(hosted.target, this.running, () => this.acting, this.isAlone);
    try {
      const result = others.judge(await runBatch(hosted, options, output, this.running.signal));
      this.flush();
      if (hosted.target.running) hosted.target.halt();
      this.onEnd(result);
      return result;
    } finally {
      others.close();
      this.running = this.giveInput = undefined;
      this.letGo();
      returnConsole();
      busy.delete(hosted);
    }
  }

  stop(cause: string): void {
    this.running?.abort(new Interrupted(cause));
  }

  input(bytes: Uint8Array | undefined): void {
    const { giveInput } = this;
    if (!giveInput) throw new UserError('bad-state', 'no run of this connection wants input');
    if (!bytes) return this.hosted.endFirstWait();
    this.giveInput = undefined;
    giveInput(bytes);
  }

  wake(): void {
    this.hosted.wake();
  }

  /** Keeps a run, or media, from getting further ahead of the client until the returned function is called. */
  holdForReader(media: boolean): () => void {
    if (this.running || media) this.release = this.hosted.hold();
    return () => this.letGo();
  }

  giveUp(): void {
    this.running?.abort();
    this.letGo();
  }

  private letGo(): void {
    this.release?.();
    this.release = undefined;
  }

  private flush(): void {
    if (this.written.length === 0) return;
    const data = encode(Buffer.concat(this.written.splice(0)));
    this.tell('run.output', { data, stream: this.stream });
  }

  private tell(method: keyof Notifications, params: object): void {
    this.flush();
    this.send(method, { cycle: this.hosted.target.cycles, ...params });
  }
}
