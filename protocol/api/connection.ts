/** JSON-RPC 2.0 for one client. It runs beside the sockets, and only valid requests reach a device. */
import { ApiError, toApiError } from './errors.js';
import { LIMITS } from './limits.js';
import {
  METHODS,
  type ConnectionMethod,
  type DeviceMethod,
  type MethodName,
  type Params,
  type Result,
} from './methods.js';
import { openRpcDocument } from './openrpc.js';
import {
  checkEnvelope,
  checkParams,
  findMethod,
  idOf,
  idText,
  parseMessage,
  type Id,
} from './request.js';
import type { DeviceLink, Notify, ServedDevice, Service } from './service.js';

/** A message's reply. `later` is for a wait, which must not keep the next message from its turn. */
export type Answer = { now: string | undefined } | { later: Promise<string | undefined> };

const success = (id: Id, result: string): string =>
  `{"jsonrpc":"2.0","id":${idText(id)},"result":${result}}`;

const failure = (id: Id, error: ApiError): string =>
  `{"jsonrpc":"2.0","id":${idText(id)},"error":${JSON.stringify(error)}}`;

type OwnHandler<Name extends ConnectionMethod> = (
  params: Params<Name>,
) => Result<Name> | Promise<Result<Name>>;

function waits(request: unknown): boolean {
  const name = (request as { method?: unknown } | null)?.method;
  return typeof name === 'string' && METHODS[name as MethodName]?.waits === true;
}

export class Connection {
  private link: DeviceLink;
  /** The devices that go when this connection does. */
  private readonly temporary = new Set<ServedDevice>();
  private waiting = 0;
  private batchWaits = false;
  private left = false;
  private closed = false;

  private readonly own: { [Name in ConnectionMethod]: OwnHandler<Name> } = {
    'rpc.discover': () => openRpcDocument(this.service.version),
    'device.create': async (params) => {
      const device = await this.service.devices.create(params);
      if (params.temporary) {
        this.temporary.add(device);
        void device.ended.then(() => this.temporary.delete(device));
      }
      return device.describe();
    },
    'device.list': () => this.service.devices.list(),
    'device.use': ({ id }) => {
      const device = this.service.devices.find(id);
      if (device !== this.device) {
        this.link.close();
        this.device = device;
        this.link = device.link(this.notify);
      }
      return device.describe();
    },
    'device.keep': ({ id }) => this.service.devices.keep(id),
    'device.destroy': async ({ id, unlessKept }) => {
      const device = this.service.devices.find(id);
      if (!unlessKept || !device.kept) await device.destroy('destroyed');
      return { id };
    },
  };

  /** Without `notify` the connection cannot subscribe. */
  constructor(
    private readonly service: Service,
    private device: ServedDevice,
    private readonly notify?: Notify,
  ) {
    this.link = device.link(notify);
  }

  get awaitsRun(): boolean {
    return this.link.runs() > 0;
  }

  /** Call it again only once the last call has settled. It never rejects. */
  async answer(text: string): Promise<Answer> {
    let message: unknown;
    try {
      message = parseMessage(text);
    } catch (error) {
      return { now: failure(null, toApiError(error, this.service.reportFault)) };
    }
    if (Array.isArray(message)) return { now: await this.batch(message) };
    if (!waits(message)) return { now: await this.request(message) };
    if (this.waiting === LIMITS.pendingWaits) {
      const refusal = `a connection can have ${LIMITS.pendingWaits} waits pending, and no more`;
      return { now: await this.request(message, refusal) };
    }
    this.waiting++;
    return { later: this.request(message).finally(() => this.waiting--) };
  }

  /** Runs requests in order. The device stands still between them, unless one waits for it. */
  private async batch(requests: unknown[]): Promise<string | undefined> {
    const replies: string[] = [];
    let size = 0;
    for (const request of requests) {
      this.batchWaits = waits(request);
      if (this.batchWaits && this.left) this.close();
      if (this.closed) return undefined;
      this.link.hold(!this.batchWaits);
      const full = size > LIMITS.replyBytes;
      const refusal = `the reply to the batch is past ${LIMITS.replyBytes} bytes already`;
      const reply = await this.request(request, full ? refusal : undefined);
      this.batchWaits = false;
      if (reply === undefined) continue;
      replies.push(reply);
      size += reply.length;
    }
    this.link.hold(false);
    return replies.length > 0 ? `[${replies.join(',')}]` : undefined;
  }

  /** With a `limit` that it would exceed, a request is refused instead of run. */
  private async request(request: unknown, limit?: string): Promise<string | undefined> {
    // Even a notification is answered if it cannot be told to be one.
    let id: Id | undefined = idOf(request);
    try {
      const { id: given, method, params } = checkEnvelope(request);
      id = given;
      if (limit) throw new ApiError(limit, { kind: 'limit' });
      const name = findMethod(method);
      const result = await this.call(name, checkParams(name, params));
      return id === undefined ? undefined : success(id, result);
    } catch (error) {
      const refusal = toApiError(error, this.service.reportFault);
      return id === undefined ? undefined : failure(id, refusal);
    }
  }

  private async call(name: MethodName, params: object): Promise<string> {
    // Messages that were queued behind a wait must not open what nothing would close.
    if (this.closed) throw new ApiError('the connection is gone', { kind: 'bad-state' });
    if (METHODS[name].needsSocket && !this.notify)
      throw new ApiError(`${name} needs a WebSocket: connect to /ws`, { kind: 'bad-state' });
    if (name in this.own)
      return JSON.stringify(await this.own[name as ConnectionMethod](params as never));
    return this.link.call(name as DeviceMethod, params);
  }

  /** The client has gone. What it sent is still carried out, up to the first wait in a batch. */
  async leave(unfinished: Promise<unknown> | undefined): Promise<void> {
    this.left = true;
    if (!this.batchWaits) await unfinished;
    this.close();
  }

  private close(): void {
    this.closed = true;
    this.link.close();
    for (const device of this.temporary) if (!device.kept) void device.destroy('abandoned');
  }
}
