/** Manages the source tarballs that the cache keeps, one for each part. */
import { existsSync, readdirSync } from 'node:fs';
import { copyFile, mkdir, readFile, rename } from 'node:fs/promises';
import { basename, extname, join, resolve } from 'node:path';
import { UserError } from '../../core/util/errors.js';
import { extractFolder, remove, tarballFolder } from './cache.js';
import type { PartName } from './parts.js';
import type { Need } from './prerequisites.js';

const DECOMPRESSORS: Record<string, Need> = {
  '.xz': 'xz',
  '.gz': 'gzip',
  '.bz2': 'bzip2',
  '.zst': 'zstd',
  '.lz': 'lzip',
};

export const decompressor = (tarball: string): Need => DECOMPRESSORS[extname(tarball)];

/** Debian's tarball of GDB has no version in its name. Signatures and checksums do not match. */
export function isTarballOf(part: PartName, path: string): boolean {
  const named = new RegExp(`^${part}(-.+)?\\.tar\\.\\w+$`).test(basename(path));
  return named && extname(path) in DECOMPRESSORS;
}

function tarballsIn(folder: string, part: PartName): string[] {
  return readdirSync(folder).filter((name) => isTarballOf(part, name));
}

export function cachedTarball(part: PartName): string | undefined {
  const folder = tarballFolder(part);
  const [name] = existsSync(folder) ? tarballsIn(folder, part) : [];
  return name && join(folder, name);
}

/** The part's tarball in a folder that the user named. */
export function userTarball(folder: string, part: PartName): string {
  if (!existsSync(`${folder}/`)) throw new UserError('toolchain', `${folder} is not a folder`);
  const names = tarballsIn(folder, part);
  if (names.length === 1) return resolve(folder, names[0]);
  throw new UserError(
    'toolchain',
    names.length === 0
      ? `${folder} has no ${part}-*.tar.* tarball`
      : `${folder} has several tarballs of ${part} (${names.join(', ')}); keep one`,
  );
}

export async function forgetTarball(part: PartName): Promise<void> {
  await remove(extractFolder(part));
  await remove(tarballFolder(part));
}

async function isSameFile(a: string, b: string): Promise<boolean> {
  return basename(a) === basename(b) && (await readFile(a)).equals(await readFile(b));
}

/** Makes a copy of `tarball` the part's cached one. The copy appears whole or not at all. */
export async function keepTarball(part: PartName, tarball: string): Promise<void> {
  const cached = cachedTarball(part);
  if (cached && (await isSameFile(cached, tarball))) return;
  await forgetTarball(part);
  await mkdir(tarballFolder(part), { recursive: true });
  const partial = join(tarballFolder(part), 'partial');
  await copyFile(tarball, partial);
  await rename(partial, join(tarballFolder(part), basename(tarball)));
}
