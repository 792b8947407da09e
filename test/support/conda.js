// Programs from conda-forge, for the full suite. Each is installed once, into the cache folder.
import { execFileSync } from 'node:child_process';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '#server/toolchain/cache';

/** Gives the folder that holds it. `flags` go to `micromamba create`. */
export function fromCondaForge(name, specification, ...flags) {
  const folder = join(cacheFolder(), name);
  const mark = join(folder, 'installed');
  if (existsSync(mark)) return folder;
  rmSync(folder, { recursive: true, force: true });
  try {
    execFileSync(
      'micromamba',
      ['create', '-y', '-q', '-p', folder, '-c', 'conda-forge', ...flags, specification],
      { stdio: 'pipe' },
    );
  } catch (error) {
    if (error.code !== 'ENOENT') throw error;
    throw new Error(
      `this test installs ${specification} with micromamba, which is not on the PATH`,
    );
  }
  writeFileSync(mark, '');
  return folder;
}
