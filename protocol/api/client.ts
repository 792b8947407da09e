/** The API's client: calls and notifications over a WebSocket, typed by the method table. */
import { Emitter } from '../../core/util/emitter.js';
import { ApiError, type ErrorObject } from './errors.js';
import type { Notifications } from './events.js';
import type { MethodName, Params, Result } from './methods.js';
import { checkJsonLimits } from './json-scan.js';

/** What the client needs of a WebSocket. The standard one and that of `ws` both fit. */
export interface Socket {
  send(text: string): void;
  close(): void;
  addEventListener(type: 'message', listener: (event: { data: unknown }) => void): void;
  addEventListener(type: 'close', listener: (event: { code: number }) => void): void;
}

type Arguments<Name extends MethodName> =
  object extends Params<Name> ? [params?: Params<Name>] : [params: Params<Name>];

interface Incoming {
  id?: number | null;
  result?: never;
  error?: ErrorObject;
  method?: keyof Notifications;
  params?: never;
}

interface Pending {
  resolve(result: never): void;
  reject(error: Error): void;
}

/** What a WebSocket's close code means here. */
const CLOSE_REASONS: Record<number, string> = {
  1001: 'the server is shutting down',
  1006: 'the server or the way to it was lost',
  1009: 'a message was too long',
};

export class Client {
  /** Resolves when the connection has ended, from either side. */
  readonly closed: Promise<void>;
  readonly #socket: Socket;
  readonly #events = new Emitter<Notifications>();
  readonly #pending = new Map<number, Pending>();
  #nextId = 1;
  /** Why the connection ended, once it has. */
  #ended: string | undefined;

  constructor(socket: Socket) {
    this.#socket = socket;
    socket.addEventListener('message', ({ data }) => {
      let message: Incoming;
      try {
        message = { ...JSON.parse(String(data)) } as Incoming;
      } catch {
        this.#ended ??= 'what answers is not the API';
        return socket.close();
      }
      this.#receive(message);
    });
    this.closed = new Promise((resolve) => {
      socket.addEventListener('close', ({ code }) => {
        this.#ended ??= `the connection is closed${code in CLOSE_REASONS ? `: ${CLOSE_REASONS[code]}` : ''}`;
        for (const { reject } of this.#pending.values()) reject(new Error(this.#ended));
        this.#pending.clear();
        resolve();
      });
    });
  }

  /** Rejects with an `ApiError` if the server refuses. */
  call<Name extends MethodName>(method: Name, ...[params]: Arguments<Name>): Promise<Result<Name>> {
    return new Promise((resolve, reject) => {
      if (this.#ended) throw new Error(this.#ended);
      const id = this.#nextId++;
      const text = JSON.stringify({ jsonrpc: '2.0', id, method, params });
      // Checked here: the server's refusal would carry no id, so this call would never settle.
      checkJsonLimits(text);
      this.#socket.send(text);
      this.#pending.set(id, { resolve, reject });
    });
  }

  /** Listens for what `events.subscribe` asked for. Returns a function that removes the listener. */
  on<Name extends keyof Notifications>(
    name: Name,
    listener: (event: Notifications[Name]) => void,
  ): () => void {
    return this.#events.on(name, listener);
  }

  close(): Promise<void> {
    this.#socket.close();
    return this.closed;
  }

  #receive({ id, result, error, method, params }: Incoming): void {
    if (method) return this.#events.emit(method, params as never);
    const pending = this.#pending.get(id ?? NaN);
    this.#pending.delete(id ?? NaN);
    if (error) pending?.reject(ApiError.from(error));
    else pending?.resolve(result as never);
  }
}
