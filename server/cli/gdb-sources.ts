/** Turns `gdb --source-dir` into GDB's `set substitute-path` commands. */
import type { Image } from '../../core/image/image.js';
import { readImage } from '../../core/image/read-image.js';
import { UserError } from '../../core/util/errors.js';
import type { DeviceSettings } from '../host/hosted-target.js';
import { readImageFile } from '../host/image-file.js';
import { findSources } from '../host/source-folders.js';
import { NO_CONSOLE } from '../worker/device-worker.js';

/** The program whose debug information GDB will get from the device. */
async function programOf(
  path: string | undefined,
  settings: DeviceSettings,
): Promise<Image | undefined> {
  const { restore, symbols } = settings;
  if (restore) {
    const { restoredTarget } = await import('../snapshot/snapshots.js');
    return restoredTarget(restore, settings, undefined, NO_CONSOLE.readInput).target.image;
  }
  if (symbols) return readImage(symbols.bytes, symbols.name);
  if (path === undefined) return undefined;
  return readImage(readImageFile(path).bytes, path, { address: settings.loadAddress });
}

/** Commands that lead GDB from each recorded path to the local file. */
export async function sourceCommands(
  path: string | undefined,
  settings: DeviceSettings,
  folders: string[],
): Promise<string[]> {
  const program = await programOf(path, settings);
  if (!program) {
    throw new UserError(
      'usage',
      "--source-dir needs the program's file: name it as the image, or with --symbols",
    );
  }
  const argument = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;
  return [...findSources(program, folders)]
    .filter((pair) => !/\p{Cc}/u.test(pair.join()))
    .map((pair) => `set substitute-path ${pair.map(argument).join(' ')}`);
}
