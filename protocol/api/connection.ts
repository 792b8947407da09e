/** Serves JSON-RPC 2.0 to one client on the main thread, so only valid requests reach a device. */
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

/** A message's reply. `later` is for a method that waits, which must not block later messages. */
export type Answer = { now: string | undefined } | { later: Promise<string | undefined> };

const success = (id: Id, result: string): string =>
  `{"jsonrpc":"2.0","id":${idText(id)},"result":${result}}`;

const failure = (id: Id, error: ApiError): string =>
  `{"jsonrpc":"2.0","id":${idText(id)},"error":${JSON.stringify(error)}}`;

type OwnHandler<Name extends ConnectionMethod> = (
  params: Params<Name>,
) => Result<Name> | Promise<Result<Name>>;

function isWaitingRequest(request: unknown): boolean {
  const name = (request as { method?: unknown } | null)?.method;
  return typeof name === 'string' && METHODS[name as MethodName]?.waits === true;
}

export class Connection {
  private link: DeviceLink;
  /** The devices that are destroyed when this connection ends. */
  private readonly temporary = new Set<ServedDevice>();
  private pendingWaits = 0;
  /** A batch is blocked in a method that waits. */
  private batchWaits = false;
  private clientLeft = false;
  private closed = false;

  private readonly ownHandlers: { [Name in ConnectionMethod]: OwnHandler<Name> } = {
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

  /** Handles one message. Never rejects. Do not call again until the last call has settled. */
  async answer(text: string): Promise<Answer> {
    let message: unknown;
    try {
      message = parseMessage(text);
    } catch (error) {
      return { now: failure(null, toApiError(error, this.service.reportFault)) };
    }
    if (Array.isArray(message)) return { now: await this.batch(message) };
    if (!isWaitingRequest(message)) return { now: await this.request(message) };
    if (this.pendingWaits === LIMITS.pendingWaits) {
      const refusal = `a connection can have ${LIMITS.pendingWaits} waits pending, and no more`;
      return { now: await this.request(message, refusal) };
    }
    this.pendingWaits++;
    return { later: this.request(message).finally(() => this.pendingWaits--) };
  }

  /** Runs requests in order. The device is paused between them, except during a wait. */
  private async batch(requests: unknown[]): Promise<string | undefined> {
    const replies: string[] = [];
    let size = 0;
    for (const request of requests) {
      this.batchWaits = isWaitingRequest(request);
      if (this.batchWaits && this.clientLeft) this.close();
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

  /** Gives the reply, if one is due. `limit` names an exceeded limit, and refuses the request. */
  private async request(request: unknown, limit?: string): Promise<string | undefined> {
    // An invalid envelope is answered even without an id: it cannot be known to be a notification.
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
    // A message queued behind a wait must not create a device or link that nothing would close.
    if (this.closed) throw new ApiError('the connection is gone', { kind: 'bad-state' });
    if (METHODS[name].needsSocket && !this.notify)
      throw new ApiError(`${name} needs a WebSocket: connect to /ws`, { kind: 'bad-state' });
    if (name in this.ownHandlers)
      return JSON.stringify(await this.ownHandlers[name as ConnectionMethod](params as never));
    return this.link.call(name as DeviceMethod, params);
  }

  /** Call when the client has gone. Its queued requests still run, up to a batch's first wait. */
  async leave(unfinished: Promise<unknown> | undefined): Promise<void> {
    this.clientLeft = true;
    if (!this.batchWaits) await unfinished;
    this.close();
  }

  private close(): void {
    this.closed = true;
    this.link.close();
    for (const device of this.temporary) if (!device.kept) void device.destroy('abandoned');
  }
}
