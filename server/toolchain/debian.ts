/** Gets a part's tarball out of Debian's source packages, without root. */
import { existsSync } from 'node:fs';
import { mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { UserError } from '../../core/util/errors.js';
import { buildFolder, remove } from './cache.js';
import { commandOutput, hasProgram } from './host.js';
import { PARTS, type PartName } from './parts.js';
import type { Runner } from './runner.js';
import { isTarballOf, keepTarball } from './tarballs.js';

const SOURCES_ADVICE =
  'name a folder of upstream tarballs with `dm643x toolchain install --sources DIR`';

export function checkApt(): void {
  if (['apt-get', 'apt-cache', 'dpkg-deb'].every(hasProgram)) return;
  throw new UserError('toolchain', `there is no apt here to fetch the sources; ${SOURCES_ADVICE}`);
}

/** The tarball under /usr/src, if one of the part's packages is installed. */
async function installedTarball(part: PartName): Promise<string | undefined> {
  for (const name of PARTS[part].packages) {
    const files = (await commandOutput('dpkg-query', ['--listfiles', name]))?.split('\n');
    const tarball = files?.find((file) => isTarballOf(part, file) && existsSync(file));
    if (tarball) return tarball;
  }
  return undefined;
}

async function availablePackage(part: PartName): Promise<string> {
  const { packages } = PARTS[part];
  for (const name of packages) {
    if (await commandOutput('apt-cache', ['show', name])) return name;
  }
  throw new UserError(
    'toolchain',
    `apt knows no package ${packages[0]}; run \`apt-get update\` as root, or ${SOURCES_ADVICE}`,
  );
}

export async function fetchFromDebian(part: PartName, runner: Runner): Promise<void> {
  const installed = await installedTarball(part);
  if (installed) return keepTarball(part, installed);

  const name = await availablePackage(part);
  const folder = join(buildFolder(part), 'download');
  await remove(folder);
  await mkdir(folder, { recursive: true });
  await runner.run(folder, 'apt-get', ['download', name]);
  const archives = (await readdir(folder)).filter((file) => file.endsWith('.deb'));
  await runner.run(folder, 'dpkg-deb', ['-x', ...archives, '.']);

  const files = await readdir(folder, { recursive: true });
  const tarball = files.find((file) => isTarballOf(part, file));
  if (!tarball)
    throw new UserError('toolchain', `${name} holds no ${part} tarball; ${SOURCES_ADVICE}`);
  await keepTarball(part, join(folder, tarball));
  await remove(folder);
}
