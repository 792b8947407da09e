/** `dm643x serve`: starts the default device, its GDB port and the HTTP port. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { hasProgram, type DeviceSettings } from '../host/hosted-target.js';
import { readImageFile } from '../host/image-file.js';
import { checkFolder } from '../host/source-folders.js';
import { consoleInput } from '../host/standard-streams.js';
import type { HttpPort } from '../http/http-port.js';
import { findToken } from '../http/token.js';
import { apiUrl } from '../http/url.js';
import { isLoopback } from '../listen.js';
import { createLog } from '../log.js';
import type { MediaOptions } from '../media/options.js';
import { DevicePool, type PoolOptions } from '../pool/pool.js';
import { linkClient } from '../worker/link-client.js';
import { checkFiles } from './check-files.js';
import { attachMedia, openMedia } from './media.js';

export interface ServeOptions extends DeviceSettings, MediaOptions, PoolOptions {
  gdbPort: number;
  httpPort: number;
  host?: string;
  token?: string;
  /** In seconds. */
  grace: number;
  run?: boolean;
  once?: boolean;
}

const DRAIN_POLL_MS = 50;
/** How long a shutdown waits for devices and WebSockets to close. */
const CLOSE_TIMEOUT_MS = 500;

/** SIGTERM lets runs end first, for `grace` seconds. SIGINT, or a second signal, does not. */
function stopOnSignals(pool: DevicePool, http: HttpPort, log: Logger, grace: number): void {
  let deadline = 0;
  const stop = async (signal: NodeJS.Signals): Promise<void> => {
    deadline = signal === 'SIGTERM' && !pool.draining ? performance.now() + 1000 * grace : 0;
    if (pool.draining) return;
    pool.draining = true;
    log.info({ signal, runs: pool.runs }, 'shutting down');
    while (pool.busy && performance.now() < deadline) await sleep(DRAIN_POLL_MS);
    await pool.storeAll();
    await Promise.race([pool.close().then(() => http.close()), sleep(CLOSE_TIMEOUT_MS)]);
    process.exit(0);
  };
  for (const signal of ['SIGTERM', 'SIGINT'] as const) process.on(signal, () => void stop(signal));
}

export async function serve(path: string | undefined, options: ServeOptions): Promise<void> {
  const { run = false, once, host, hostDir, history, maxDevices, idleTimeout, stateDir } = options;
  if (run && !hasProgram(path, options)) throw new UserError('usage', '--run needs an image');
  const token = findToken(options.token);
  if (token === undefined && !isLoopback(host)) {
    throw new UserError(
      'usage',
      `--host ${printable(String(host))} would let other machines in, so it needs --token or DM643X_TOKEN`,
    );
  }
  checkFiles(path, options);
  options.sourceDir?.forEach(checkFolder);
  const gdbHost = options.gdbHost ?? (isLoopback(host) ? host : undefined);
  const image = path === undefined ? undefined : readImageFile(path);
  const log = createLog();
  const media = await openMedia(options, (text) => log.info(text));
  // The ready lines come first, however soon the program prints.
  let announce = (): void => {};
  const announced = new Promise<void>((resolve) => (announce = resolve));
  // A reader of the console that has gone is no reason to stop serving.
  process.stdout.on('error', () => {});

  const pool = new DevicePool(
    {
      maxDevices,
      idleTimeout,
      hostDir,
      hostCwd: options.hostCwd,
      sourceDir: options.sourceDir,
      history,
      gdbHost,
      stateDir,
    },
    log,
  );
  const device = pool.startDefault(
    { settings: options, image, run: run && !media },
    {
      output: (bytes, done) => void announced.then(() => process.stdout.write(bytes, done)),
      readInput: consoleInput(options),
      gdbLeft() {
        if (once) process.stdout.write('', () => process.exit(0));
      },
    },
  );
  // Fastify loads while the device starts in its own thread.
  const [{ openHttpPort }] = await Promise.all([
    import('../http/http-port.js'),
    device.ready,
    pool.restore(),
  ]);
  const gdbPort = await device.openGdbPort(gdbHost, options.gdbPort);
  const http = await openHttpPort(pool, log, { host, port: options.httpPort, token });
  if (media) {
    const client = linkClient((notify) => device.link(notify));
    media.onFailure = () => log.error(media.failure?.message);
    await attachMedia(client, media, options);
    if (run) await client.call('cpu.continue');
  }
  if (!isLoopback(gdbHost))
    log.warn('whoever can reach a GDB port controls its device: GDB presents no token');
  stopOnSignals(pool, http, log, options.grace);
  const url = apiUrl(host, http.port);
  process.stdout.write(`Listening on port ${gdbPort}\nAPI at ${url}\n`);
  log.info(`the page is at ${url.replace(/^ws(.*)ws$/, 'http$1')}`);
  announce();
}
