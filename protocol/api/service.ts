/** The interfaces through which an API connection reaches the server and its devices. */
import type { DeviceMethod, Params, Result } from './methods.js';

/** The id of the device that `serve` starts. */
export const DEFAULT_DEVICE = 'default';

/** One client's channel to one device. */
export interface DeviceLink {
  /** The number of this client's `run.start` requests that are still unanswered. */
  runs(): number;
  /** Gives the result as JSON text, or rejects with an `ApiError`. */
  call(method: DeviceMethod, params: object): Promise<string>;
  /** Pauses or releases the device. Its virtual time stands still while it is held. */
  hold(held: boolean): void;
  /** Ends the client's waits, run, subscriptions and hold. */
  close(): void;
}

/** Takes notifications as JSON text, and resolves once the client has them. */
export type Notify = (messages: string[]) => Promise<void>;

export interface ServedDevice {
  readonly ended: Promise<void>;
  /** Whether the device outlasts the connection that made it. */
  readonly kept: boolean;
  describe(): Result<'device.use'>;
  link(notify: Notify | undefined): DeviceLink;
  destroy(cause: 'destroyed' | 'abandoned'): Promise<void>;
}

export interface Devices {
  create(params: Params<'device.create'>): Promise<ServedDevice>;
  find(id: string): ServedDevice;
  keep(id: string): Promise<Result<'device.keep'>>;
  list(): Result<'device.list'>;
}

export interface Service {
  version: string;
  devices: Devices;
  reportFault(error: unknown): void;
}
