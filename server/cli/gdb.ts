/** `dm643x gdb`: starts a GDB that is attached to a new, running or remote device. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { fileURLToPath } from 'node:url';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import type { Client } from '../../protocol/api/client.js';
import { STATUS } from '../batch.js';
import { openGdbPort } from '../gdb-port.js';
import { problemOf } from '../host/file-problems.js';
import { hasProgram, type DeviceSettings } from '../host/hosted-target.js';
import { readImageFile } from '../host/image-file.js';
import { quoted } from '../host/shell.js';
import { deviceUrl } from '../http/url.js';
import { packageRoot } from '../manifest.js';
import { hasMedia, type MediaOptions } from '../media/options.js';
import { findGdb } from '../toolchain/find-gdb.js';
import { DeviceWorker, NO_CONSOLE } from '../worker/device-worker.js';
import { linkClient } from '../worker/link-client.js';
import { checkFiles } from './check-files.js';
import { sourceCommands } from './gdb-sources.js';
import { attachMedia, openMedia } from './media.js';
import { asUserError, createRemoteDevice } from './remote-device.js';

export interface GdbOptions extends DeviceSettings, MediaOptions {
  gdbPort: number;
  remote?: string;
  token?: string;
  sourceDir?: string[];
}

const LOOPBACK = '127.0.0.1';
/** The demo's source paths are relative to this folder. */
const PACKAGE_ROOT = fileURLToPath(packageRoot);
/** GDB's own 2 s is short for a distant server. */
const REMOTE_TIMEOUT_S = 30;

async function plugMedia(client: Pick<Client, 'call' | 'on'>, options: GdbOptions): Promise<void> {
  const note = (text: string | undefined): void => console.error(`dm643x: ${text}`);
  const media = await openMedia(options, note);
  if (!media) return;
  media.onFailure = () => note(media.failure?.message);
  await attachMedia(client, media, options);
}

async function startDevice(path: string | undefined, settings: GdbOptions): Promise<number> {
  // GDB has the terminal: it shows the program's output itself, and reads its input.
  const device = new DeviceWorker(
    { settings, image: path === undefined ? undefined : readImageFile(path), run: false },
    {
      ...NO_CONSOLE,
      log: () => {},
      gdbLeft: () => {},
      runEnded: () => {},
      crashed: (error) => console.error('dm643x: internal error:', error),
    },
  );
  await device.ready;
  await plugMedia(
    linkClient((notify) => device.connectApi(notify)),
    settings,
  );
  return (await openGdbPort(device, LOOPBACK, 0)).port;
}

/** Fails at once if nothing listens on the port, where GDB would retry for 15 seconds. */
async function checkServer(port: number): Promise<number> {
  const probe = connect(port, LOOPBACK);
  await once(probe, 'connect').catch(() => {
    throw new UserError(
      'network',
      `no server listens on port ${port}: start "dm643x serve", or name an image`,
    );
  });
  probe.destroy();
  return port;
}

/** GDB's commands that attach it through the tunnel. A new device lasts as long as this process. */
async function remoteCommands(
  url: string,
  path: string | undefined,
  options: GdbOptions,
): Promise<string[]> {
  const image = path === undefined ? undefined : readImageFile(path);
  const client = await (await import('../client.js')).connect(url, options);
  if (hasProgram(image, options))
    url = deviceUrl(url, await createRemoteDevice(client, image, options));
  else if (!hasMedia(options)) await client.close();
  await plugMedia(client, options);
  const tunnel = [process.execPath, process.argv[1], 'attach', url]
    .map((word) => quoted(word))
    .join(' ');
  return [`set remotetimeout ${REMOTE_TIMEOUT_S}`, `target extended-remote | ${tunnel}`];
}

async function localCommands(path: string | undefined, options: GdbOptions): Promise<string[]> {
  if (hasMedia(options) && !hasProgram(path, options))
    throw new UserError('usage', 'video and audio files need an image, or --remote');
  const port = await (hasProgram(path, options)
    ? startDevice(path, options)
    : checkServer(options.gdbPort));
  return [`target extended-remote ${LOOPBACK}:${port}`];
}

/** `operands` are the image, if any, and then GDB's own options. */
export async function gdb(operands: string[], options: GdbOptions): Promise<never> {
  const image = operands[0]?.startsWith('-') === false ? operands[0] : undefined;
  checkFiles(image, options);
  const sources = options.sourceDir ? await sourceCommands(image, options, options.sourceDir) : [];
  const { remote, token = process.env.DM643X_TOKEN } = options;
  // Symbols come from the server, which corrects their register numbers for GDB.
  const commands = await (remote === undefined
    ? localCommands(image, options)
    : remoteCommands(remote, image, options).catch(asUserError));
  const ownDevice = hasProgram(image, options) || /[?&]device=(?!default)/.test(remote ?? '');
  // When an IDE drives GDB (`-i`), standard input carries its commands and not console input.
  const driven = operands.some((each) => /^--?i(n|nt|nter\w*)?(=|$)/.test(each));
  if (ownDevice && !driven && !options.stdin) commands.push('monitor console on');
  if (options.restore) commands.push('monitor history');
  const setup = [
    '-q',
    '-d',
    PACKAGE_ROOT,
    ...[...sources, ...commands].flatMap((command) => ['-ex', command]),
  ];
  const program = await findGdb();
  const child = spawn(program, [...setup, ...operands.slice(image === undefined ? 0 : 1)], {
    // If standard input carries media, GDB must not read it.
    stdio: [
      [options.videoIn, options.audioIn].includes('-') ? 'ignore' : 'inherit',
      'inherit',
      'inherit',
    ],
    // The token goes in the environment, since GDB shows the tunnel's command line.
    env: { ...process.env, DM643X_TOKEN: token },
  });
  // Ctrl-C is meant for GDB, which gets it from the terminal too.
  process.on('SIGINT', () => {});
  for (const signal of ['SIGTERM', 'SIGHUP'] as const) process.on(signal, () => child.kill(signal));
  const [status] = (await once(child, 'exit').catch((error: unknown) => {
    throw new UserError('usage', `cannot run ${printable(program)}: ${problemOf(error)}`);
  })) as [number | null];
  process.exit(status ?? STATUS.error);
}
