/** The main thread's end of every API connection to one device's worker. */
import { ApiError } from '../../protocol/api/errors.js';
import type { DeviceMethod } from '../../protocol/api/methods.js';
import type { DeviceLink, Notify } from '../../protocol/api/service.js';
import type { ApiReply, ToWorker } from './messages.js';

interface Pending {
  stream: number;
  method: DeviceMethod;
  resolve(result: string): void;
  reject(error: ApiError): void;
}

const gone = (message: string): ApiError => new ApiError(message, { kind: 'bad-state' });

export class ApiLinks {
  private readonly links = new Map<number, Notify | undefined>();
  private readonly pending = new Map<number, Pending>();
  /** The streams that have started a recording, and have not given up its reports. */
  private readonly recorders = new Set<number>();
  private nextCall = 1;
  /** What callers are told once the worker has ended. */
  private ended: string | undefined;

  constructor(private readonly post: (message: ToWorker) => void) {}

  open(stream: number, notify: Notify | undefined): DeviceLink {
    const { links, recorders, post } = this;
    let holding = false;
    links.set(stream, notify);
    post({ kind: 'api-open', stream });
    return {
      runs: () => this.runs(stream),
      call: (method, params) =>
        new Promise((resolve, reject) => {
          if (this.ended) throw gone(this.ended);
          if (!links.has(stream)) throw gone('the connection is gone');
          const call = this.nextCall++;
          this.pending.set(call, { stream, method, resolve, reject });
          post({ kind: 'api-call', stream, call, method, params });
        }),
      hold(held) {
        if (held !== holding) post({ kind: 'api-hold', stream, held: (holding = held) });
      },
      close() {
        recorders.delete(stream);
        if (links.delete(stream)) post({ kind: 'close', stream });
      },
    };
  }

  /** The unanswered `run.start` requests of one stream, or of all. */
  runs(of?: number): number {
    return [...this.pending.values()].filter(
      ({ stream, method }) => method === 'run.start' && stream === (of ?? stream),
    ).length;
  }

  get recordings(): number {
    return this.recorders.size;
  }

  reply(reply: ApiReply): void {
    const pending = this.pending.get(reply.call);
    this.pending.delete(reply.call);
    if (!pending) return;
    if ('error' in reply) return pending.reject(ApiError.from(reply.error));
    const { stream, method } = pending;
    if (method === 'recording.start' && this.links.has(stream)) this.recorders.add(stream);
    if (method === 'recording.discard') this.recorders.delete(stream);
    pending.resolve(reply.result);
  }

  /** Passes a stream's notifications to its client, if it is an open API stream. */
  notify(stream: number, lines: Uint8Array, done: () => void): void {
    const notify = this.links.get(stream);
    void notify?.(new TextDecoder().decode(lines).trimEnd().split('\n')).then(done);
  }

  /** Call when the worker has ended. Rejects the pending calls, and all later ones. */
  end(why: string): void {
    this.ended ??= `the device is gone: ${why}`;
    for (const { reject } of this.pending.values()) reject(gone(this.ended));
    this.pending.clear();
  }
}
