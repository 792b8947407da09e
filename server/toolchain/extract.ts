/** Unpacks single folders, such as test suites, from the cached source tarballs. */
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { UserError } from '../../core/util/errors.js';
import { extractFolder, remove } from './cache.js';
import type { PartName } from './parts.js';
import { cachedTarball } from './tarballs.js';

/** Unpacks `subpath` of a part's sources into the cache, once, and returns where it is. */
export async function extractSources(part: PartName, subpath: string): Promise<string> {
  const names = subpath.split('/').filter((name) => name !== '' && name !== '.');
  if (names.length === 0 || names.includes('..')) {
    throw new UserError('toolchain', `"${subpath}" is not a path inside the sources of ${part}`);
  }
  // Side by side, not nested: a folder must not look complete because one inside it was unpacked.
  const destination = join(extractFolder(part), names.join('--'));
  if (existsSync(destination)) return destination;

  const tarball = cachedTarball(part);
  if (!tarball) {
    const message = `the sources of ${part} are not in the cache; run \`dm643x toolchain install\``;
    throw new UserError('toolchain', message);
  }
  await mkdir(extractFolder(part), { recursive: true });
  const scratch = await mkdtemp(join(extractFolder(part), '.partial-'));
  try {
    const member = [await topFolder(tarball), ...names].join('/');
    await promisify(execFile)('tar', ['--no-same-owner', '-xf', tarball, '-C', scratch, member]);
    await rename(join(scratch, member), destination);
  } catch (error) {
    // Another process may have got there first, which is as good.
    if (existsSync(destination)) return destination;
    const { stderr, message } = error as Error & { stderr?: string };
    const [cause] = (stderr || message).split('\n');
    throw new UserError('toolchain', `cannot unpack ${subpath} from ${tarball}: ${cause}`);
  } finally {
    await remove(scratch);
  }
  return destination;
}

/** Reads only the start of the listing, since all of GCC's takes many seconds. */
async function topFolder(tarball: string): Promise<string> {
  const tar = spawn('tar', ['-tf', tarball], { stdio: ['ignore', 'pipe', 'ignore'] });
  await once(tar, 'spawn');
  try {
    for await (const entry of createInterface({ input: tar.stdout })) {
      const [, top] = /^((?:\.\/)?[^./][^/]*)\//.exec(entry) ?? [];
      if (top) return top;
    }
    throw new Error('it holds no folder');
  } finally {
    tar.kill();
  }
}
