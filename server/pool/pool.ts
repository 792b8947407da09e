/** Creates, finds, stores and ends the devices of one server. */
import { randomBytes } from 'node:crypto';
import type { Logger } from 'pino';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { decode } from '../../protocol/api/base64.js';
import type { Params, Result } from '../../protocol/api/methods.js';
import { DEFAULT_DEVICE, type DeviceLink, type Devices } from '../../protocol/api/service.js';
import { pickDeviceOptions } from '../../protocol/device-options.js';
import type { ImageFile } from '../host/image-file.js';
import { NO_CONSOLE } from '../worker/device-worker.js';
import { linkClient } from '../worker/link-client.js';
import type { WorkerSetup } from '../worker/messages.js';
import { END_CAUSES, PooledDevice, type DeviceOwner } from './pooled-device.js';
import { StateFolder } from './state-folder.js';

export interface PoolOptions {
  /** How many devices there may be beside the default one. */
  maxDevices: number;
  /** In seconds. */
  idleTimeout: number;
  hostDir?: string;
  hostCwd?: string;
  sourceDir?: string[];
  stateDir?: string;
  gdbHost?: string;
  /** In MB, for each device. */
  history?: number;
}

type Tally = Record<string, number>;
const count = (tally: Tally, key: string): void => void (tally[key] = (tally[key] ?? 0) + 1);

/** Copies each setting by name, so that a client cannot set any other, such as `hostDir`. */
function setupOf(
  params: Params<'device.create'>,
  { hostDir, hostCwd, sourceDir, history }: PoolOptions,
): WorkerSetup {
  const file = (data: string | undefined, name = ''): ImageFile | undefined =>
    data === undefined ? undefined : { bytes: decode(data), name };
  const { loadAddress, atReset, imageName = 'the image', symbolsName = 'the symbol file' } = params;
  const earlier = params.earlierSymbols?.map((data) => ({
    bytes: decode(data),
    name: 'an earlier symbol file',
  }));
  const last = file(params.symbols, symbolsName);
  const symbols = last && { ...last, earlier };
  return {
    settings: {
      ...pickDeviceOptions(params, decode),
      loadAddress,
      symbols,
      atReset,
      hostDir,
      hostCwd: params.hostCwd ?? hostCwd,
      sourceDir,
      history,
    },
    image: file(params.image, imageName),
    media: { videoIn: file(params.videoIn)?.bytes, audioIn: file(params.audioIn)?.bytes },
    run: false,
    lowPriority: true,
  };
}

export class DevicePool implements Devices {
  readonly devices = new Map<string, PooledDevice>();
  /** Since the server started: `ended` by cause, and `runs` by reason. */
  readonly totals = { created: 0, refused: 0, ended: {} as Tally, runs: {} as Tally };
  /** The server is shutting down, and creates no more devices. */
  draining = false;

  /** Starting devices count against the maximum, though no client can find them yet. */
  private readonly starting = new Set<PooledDevice>();
  private readonly state: StateFolder | undefined;

  constructor(
    readonly options: PoolOptions,
    private readonly log: Logger,
  ) {
    this.state = options.stateDir === undefined ? undefined : new StateFolder(options.stateDir);
  }

  /** The number of devices that clients have created. */
  get size(): number {
    return this.devices.size - Number(this.devices.has(DEFAULT_DEVICE)) + this.starting.size;
  }

  get runs(): number {
    return [...this.devices.values()].reduce((sum, { runs }) => sum + runs, 0);
  }

  /** Whether a client would lose a run, or a recording that it may still have to read. */
  get busy(): boolean {
    return [...this.devices.values()].some(({ runs, recordings }) => runs + recordings > 0);
  }

  /** Starts the device that the command line describes. It is started again if it crashes. */
  startDefault(
    setup: WorkerSetup,
    console: Pick<DeviceOwner, 'output' | 'readInput' | 'gdbLeft'>,
  ): PooledDevice {
    const log = this.log.child({ device: DEFAULT_DEVICE });
    const device: PooledDevice = new PooledDevice(DEFAULT_DEVICE, setup, {
      ...console,
      log,
      runEnded: (reason) => count(this.totals.runs, reason),
      crashed: () => {
        count(this.totals.ended, 'crashed');
        device.restart(setup).then(
          () => log.warn('the device was started again'),
          (error: unknown) => log.error(error, 'the device cannot be started again'),
        );
      },
      ending: () => {},
    });
    this.devices.set(DEFAULT_DEVICE, device);
    return device;
  }

  async create(params: Params<'device.create'>): Promise<PooledDevice> {
    // Random, so that an old URL never names another's device, on this server or its neighbour.
    const id = randomBytes(6).toString('hex');
    const device = await this.start(id, () => setupOf(params, this.options), params.gdbPort);
    device.kept = !params.temporary;
    return device;
  }

  /** Restores the devices of `--state-dir`. A file that cannot be restored is left in place. */
  async restore(): Promise<void> {
    const { state } = this;
    const plain = setupOf({}, this.options);
    for (const id of state?.ids() ?? []) {
      const setup = (): WorkerSetup => ({
        ...plain,
        settings: { ...plain.settings, restore: state?.read(id) },
      });
      await this.start(id, setup).then(
        (device) => (device.kept = true),
        (error: Error) => this.log.error({ device: id }, `not restored: ${error.message}`),
      );
    }
  }

  async keep(id: string): Promise<Result<'device.keep'>> {
    const device = this.find(id);
    device.kept = true;
    const stored = await this.store(device);
    return { ...device.describe(), stored };
  }

  /** Saves a device in `--state-dir`, and says whether that worked. Undefined if not tried. */
  private async store(device: PooledDevice): Promise<boolean | undefined> {
    const { state } = this;
    if (!state || device.id === DEFAULT_DEVICE) return undefined;
    let link: DeviceLink | undefined;
    try {
      await state.save(
        device.id,
        linkClient((notify) => (link = device.link(notify))),
      );
      return true;
    } catch (error) {
      this.log.error({ device: device.id }, `not stored: ${(error as Error).message}`);
      return false;
    } finally {
      link?.close();
    }
  }

  /** Stores the kept devices one at a time, since each snapshot takes memory. */
  async storeAll(): Promise<void> {
    for (const device of [...this.devices.values()]) if (device.kept) await this.store(device);
  }

  private forget(id: string): void {
    try {
      this.state?.remove(id);
    } catch (error) {
      this.log.error({ device: id }, (error as Error).message);
    }
  }

  private async start(
    id: string,
    setup: () => WorkerSetup,
    gdbPort?: number,
  ): Promise<PooledDevice> {
    const { maxDevices, idleTimeout, gdbHost } = this.options;
    if (this.draining) throw new UserError('bad-state', END_CAUSES.shutdown);
    if (this.size >= maxDevices) {
      this.totals.refused++;
      throw new UserError(
        'limit',
        `the server has its maximum of ${maxDevices} created devices: destroy one, or raise --max-devices`,
      );
    }
    const log = this.log.child({ device: id });
    const device: PooledDevice = new PooledDevice(id, setup(), {
      ...NO_CONSOLE,
      log,
      idleTimeout,
      runEnded: (reason) => count(this.totals.runs, reason),
      crashed: () => void device.destroy('crashed'),
      ending: (cause) => {
        this.devices.delete(id);
        if (cause !== 'shutdown' && cause !== 'crashed') this.forget(id);
        count(this.totals.ended, cause);
        log.info({ cause }, `ended: ${END_CAUSES[cause]}`);
      },
    });
    this.starting.add(device);
    try {
      await device.ready;
      if (gdbPort !== undefined) await device.openGdbPort(gdbHost, gdbPort, 'gdbPort');
    } catch (error) {
      await device.discard();
      throw error;
    } finally {
      this.starting.delete(device);
    }
    this.devices.set(id, device);
    this.totals.created++;
    log.info('created');
    // Adding and removing a client starts the idle timer.
    device.addClient()();
    return device;
  }

  find(id: string): PooledDevice {
    const device = this.devices.get(id);
    if (device) return device;
    throw new UserError(
      'unknown-name',
      `there is no device ${printable(id)} on this server: it may have been destroyed, or idle for too long`,
    );
  }

  list(): Result<'device.list'> {
    const devices = [...this.devices.values()].map((device) => device.describe());
    return { devices, maxDevices: this.options.maxDevices };
  }

  async close(): Promise<void> {
    this.draining = true;
    await Promise.all(
      [...this.devices.values(), ...this.starting].map((device) => device.destroy('shutdown')),
    );
  }
}
