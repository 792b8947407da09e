/** Carries out `run.start`: a batch run whose console is at the other end of an API connection. */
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
import { InterferenceMonitor } from './interference.js';

const busy = new WeakSet<HostedTarget>();

export class RemoteRun implements Runner {
  private running: AbortController | undefined;
  private giveInput: ((bytes: Uint8Array) => void) | undefined;
  private release: (() => void) | undefined;
  /** Output not yet sent. It is batched, since a UART writes one byte at a time. */
  private readonly written: Uint8Array[] = [];
  private stream: 'stderr' | undefined;
  /** One of this client's requests is being handled, so any change to the device is its own. */
  handlingRequest = false;

  constructor(
    private readonly hosted: HostedTarget,
    private readonly device: ApiDevice,
    private readonly send: (method: keyof Notifications, params: object) => void,
    private readonly onEnd: (result: BatchResult) => void,
    private readonly isAlone: () => boolean,
  ) {}

  async start(options: BatchOptions, atEnd: () => void): Promise<BatchResult> {
    const { hosted, written } = this;
    if (busy.has(hosted)) throw new UserError('bad-state', 'the device is in a run already');
    if (!hosted.target.image) throw new UserError('bad-state', 'no program is loaded');
    this.device.completePendingLoad();
    busy.add(hosted);
    this.running = new AbortController();
    const restoreConsole = hosted.redirectConsole(() => {
      this.notify('run.wantsInput', {});
      return new Promise((resolve) => (this.giveInput = resolve));
    });
    const output: BatchOutput = {
      program: (from, bytes) => {
        const stream = from === 'stderr' ? from : undefined;
        if (stream !== this.stream) this.flush();
        this.stream = stream;
        if (written.push(bytes) === 1) queueMicrotask(() => this.flush());
      },
      note: (text) => this.notify('run.note', { text }),
    };
    const others = new InterferenceMonitor(
      hosted.target,
      this.running,
      () => this.handlingRequest,
      this.isAlone,
    );
    try {
      const result = others.judge(await runBatch(hosted, options, output, this.running.signal));
      atEnd();
      this.flush();
      if (hosted.target.running) hosted.target.halt();
      this.onEnd(result);
      return result;
    } finally {
      others.close();
      this.running = this.giveInput = undefined;
      this.releaseHold();
      restoreConsole();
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

  /** Pauses a device that is in a run, or `always`, until the returned function is called. */
  holdForReader(always: boolean): () => void {
    if (this.running || always) this.release = this.hosted.hold();
    return () => this.releaseHold();
  }

  abort(): void {
    this.running?.abort();
    this.releaseHold();
  }

  private releaseHold(): void {
    this.release?.();
    this.release = undefined;
  }

  private flush(): void {
    if (this.written.length === 0) return;
    const data = encode(Buffer.concat(this.written.splice(0)));
    this.notify('run.output', { data, stream: this.stream });
  }

  private notify(method: keyof Notifications, params: object): void {
    this.flush();
    this.send(method, { cycle: this.hosted.target.cycles, ...params });
  }
}
