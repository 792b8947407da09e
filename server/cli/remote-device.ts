/** Creates a device on a server, for `run --remote` and `gdb --remote`. */
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { encode } from '../../protocol/api/base64.js';
import { LIMITS } from '../../protocol/api/limits.js';
import { pickDeviceOptions } from '../../protocol/device-options.js';
import type { Client } from '../client.js';
import type { DeviceSettings } from '../host/hosted-target.js';
import type { ImageFile } from '../host/image-file.js';

/** The snapshot limit is the most that fits one API message in base64. */
const LARGEST_FILES_MB = LIMITS.snapshotBytes >> 20;

/** Makes a refusal, or the loss of the connection, an error of the command. */
export function asUserError(error: Error): never {
  throw error instanceof UserError
    ? error
    : new UserError('network', printable(error.message, 1000));
}

/** Moves the client to a new device with the image loaded. The device ends with the connection. */
export async function createRemoteDevice(
  client: Client,
  image: ImageFile | undefined,
  settings: DeviceSettings,
): Promise<string> {
  if (settings.hostDir !== undefined)
    throw new UserError(
      'usage',
      '--host-dir does not go with --remote: the server chooses the folder',
    );
  if (settings.history !== undefined)
    throw new UserError('usage', '--history does not go with --remote: the server chooses it');
  let total = 0;
  const pack = (bytes: Uint8Array): string => {
    if ((total += bytes.length) <= LARGEST_FILES_MB * 2 ** 20) return encode(bytes);
    throw new UserError(
      'limit',
      `a server takes ${LARGEST_FILES_MB} MB of image and other files, and no more`,
    );
  };
  const { loadAddress, symbols, atReset, hostCwd } = settings;
  const { id } = await client.call('device.create', {
    ...pickDeviceOptions(settings, pack),
    image: image && pack(image.bytes),
    imageName: image?.name.slice(-LIMITS.nameLength),
    symbols: symbols && pack(symbols.bytes),
    symbolsName: symbols?.name.slice(-LIMITS.nameLength),
    earlierSymbols: symbols?.earlier?.map(({ bytes }) => pack(bytes)),
    hostCwd,
    loadAddress,
    atReset,
    temporary: true,
  });
  await client.call('device.use', { id });
  return id;
}
