/** Starts a device for `launch`, in a thread of the adapter's own process. */
import { resolve } from 'node:path';
import { UserError } from '../../core/util/errors.js';
import { checkParams } from '../../protocol/api/request.js';
import { pickDeviceOptions } from '../../protocol/device-options.js';
import { checkFiles, readOptionFile } from '../cli/check-files.js';
import { attachMedia, openMedia } from '../cli/media.js';
import { hasProgram, type DeviceSettings } from '../host/hosted-target.js';
import { MEDIA_NAMES, type MediaOptions } from '../media/options.js';
import { isSnapshot } from '../snapshot/container.js';
import { DeviceWorker, NO_CONSOLE } from '../worker/device-worker.js';
import { linkClient } from '../worker/link-client.js';
import type { LaunchOptions } from './launch-options.js';
import type { Api } from './session.js';

export interface Launched {
  api: Api;
  fromSnapshot: boolean;
  destroy(): Promise<void>;
}

export interface LaunchListener {
  note(text: string): void;
  crashed(error: Error): void;
}

/** A device takes its requests to be valid, which a connection would have seen to. */
function checked({ call, on }: Api): Api {
  return {
    on,
    call: async (method, ...[params]) => {
      const given = Object.entries(params ?? {}).filter(([, value]) => value !== undefined);
      return call(method, ...([checkParams(method, Object.fromEntries(given))] as never));
    },
  };
}

export async function launchDevice(
  options: LaunchOptions,
  { note, crashed }: LaunchListener,
): Promise<Launched> {
  const at = (path: string): string => resolve(options.cwd ?? '', path);
  const { program, symbols, loadAddress, hostDir, hostCwd, history, args } = options;
  const file = program === undefined ? undefined : readOptionFile('program', at(program));
  const snapshot = file && isSnapshot(file.bytes) ? file.bytes : undefined;
  const settings: DeviceSettings = {
    ...pickDeviceOptions(options, (path: string) => readOptionFile(path, at(path)).bytes),
    ...(snapshot && { restore: snapshot }),
    symbols: symbols === undefined ? undefined : readOptionFile('symbols', at(symbols)),
    loadAddress: loadAddress === undefined ? undefined : Number(loadAddress) >>> 0,
    hostDir: hostDir === undefined ? undefined : at(hostDir),
    hostCwd,
    history,
    args: args?.length ? args : undefined,
  };
  if (!hasProgram(file, settings)) throw new UserError('usage', 'launch: program is missing');
  const paths: MediaOptions = Object.fromEntries(
    MEDIA_NAMES.flatMap((name) => (options[name] === undefined ? [] : [[name, at(options[name])]])),
  );
  checkFiles(undefined, paths);
  const media = await openMedia(paths, note);

  const device = new DeviceWorker(
    { settings, image: snapshot ? undefined : file, run: false, withoutGdb: true },
    // Output, findings and stops all come as the API's events, so the log would repeat them.
    {
      ...NO_CONSOLE,
      log: (level, text) => level === 'error' && note(text),
      gdbLeft() {},
      runEnded() {},
      crashed,
    },
  );
  const link = (): Api => linkClient((notify) => device.connectApi(notify));
  const destroy = (): Promise<void> => device.destroy().then(() => media?.close());
  try {
    await device.ready;
    if (media) {
      media.onFailure = () => note(String(media.failure?.message));
      await attachMedia(link(), media, paths);
    }
  } catch (error) {
    await destroy();
    throw error;
  }
  return { api: checked(link()), fromSnapshot: settings.restore !== undefined, destroy };
}
