/** Saves and restores snapshot files; `run` loads this module only when it needs one. */
import type { Target } from '../../core/debug/target.js';
import {
  checkBuild,
  readSnapshot,
  restoreSnapshot,
  writeSnapshot,
  type Snapshot,
} from '../../core/snapshot/snapshot.js';
import { UserError } from '../../core/util/errors.js';
import { DEVICE_OPTIONS } from '../../protocol/device-options.js';
import type { Snapshots } from '../../protocol/snapshots.js';
import { HostedTarget, type DeviceSettings } from '../host/hosted-target.js';
import type { ImageFile } from '../host/image-file.js';
import { pack, unpack } from './container.js';

/** The shares of the history to try in turn, newest part kept, until the file fits its limit. */
const SHARES_OF_HISTORY = [1, 1 / 2, 1 / 8, 0];

function read(file: Uint8Array): Snapshot {
  const { contents, version } = unpack(file);
  return readSnapshot(contents, version);
}

function fileOf(target: Target, history: number): Uint8Array | undefined {
  try {
    return pack(writeSnapshot(target, history));
  } catch (error) {
    if (history > 0 && error instanceof UserError) return undefined;
    throw error;
  }
}

export const SNAPSHOTS: Snapshots = {
  save(target, { history, mostBytes }) {
    // During a reverse search the device is in an intermediate state that no user asked for.
    if (target.runsBackwards)
      throw new UserError('bad-state', 'the device is running backwards: halt it first');
    for (const share of history ? SHARES_OF_HISTORY : [0]) {
      const file = fileOf(target, share);
      if (file && file.length <= mostBytes) return file;
    }
    throw new UserError('limit', `the snapshot would be larger than ${mostBytes >> 20} MB`);
  },
  restore: (target, file) => restoreSnapshot(target, read(file)),
};

/** Creates a device with a snapshot's hardware options, and restores the snapshot into it. */
export function restoredTarget(
  file: Uint8Array,
  settings: DeviceSettings,
  image: ImageFile | undefined,
  readInput: () => Promise<Uint8Array>,
): HostedTarget {
  const { flash, eeprom, symbols, loadAddress, device, args } = settings;
  if ((image ?? flash ?? eeprom ?? symbols ?? loadAddress ?? args?.[0]) !== undefined) {
    throw new UserError(
      'usage',
      "a snapshot holds its program and the board's memories, so --restore takes no other file and no arguments",
    );
  }
  const snapshot = read(file);
  // The command line defaults `device`, so the default value is taken as not given.
  checkBuild(snapshot, {
    ...settings,
    device: device === DEVICE_OPTIONS.device.default ? undefined : device,
  });
  const hosted = new HostedTarget({ ...settings, ...snapshot.build }, undefined, readInput);
  restoreSnapshot(hosted.target, snapshot);
  for (const name of settings.switch ?? []) hosted.target.apply({ kind: 'switch', name, on: true });
  return hosted;
}
