/** The paths of the toolchain's files in the per-user cache. */
import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { PARTS, TARGET, type PartName } from './parts.js';

export function cacheFolder(): string {
  const { DM643X_CACHE: own, XDG_CACHE_HOME: shared } = process.env;
  if (own) return resolve(own);
  // The XDG specification says to ignore a relative path.
  return join(shared && isAbsolute(shared) ? shared : join(homedir(), '.cache'), 'dm643x');
}

export const prefixFolder = (): string => join(cacheFolder(), TARGET);

/** The folder of the binaries, whether or not they are installed yet. */
export const binFolder = (): string => join(prefixFolder(), 'bin');

/** The path of an installed tool, such as `gcc` or `objdump`. */
export const toolPath = (tool: string): string => join(binFolder(), `${TARGET}-${tool}`);

export const tarballFolder = (part: PartName): string => join(cacheFolder(), 'sources', part);
export const extractFolder = (part: PartName): string => join(cacheFolder(), 'extracted', part);
export const buildFolder = (part: PartName): string => join(cacheFolder(), 'build', part);
export const logFile = (part: PartName): string => join(cacheFolder(), 'logs', `${part}.log`);
export const lockFolder = (): string => join(cacheFolder(), 'install.lock');

/**
 * The file that marks a part as installed. It is written last, and lies inside the prefix so that
 * deleting the tools deletes it too.
 */
export const installedStamp = (part: PartName): string => join(prefixFolder(), 'installed', part);

export function isInstalled(part: PartName): boolean {
  return existsSync(installedStamp(part)) && existsSync(toolPath(PARTS[part].check[0]));
}

export const remove = (path: string): Promise<void> => rm(path, { recursive: true, force: true });
