/** Chooses the GDB that `dm643x gdb` runs. */
import { readdirSync } from 'node:fs';
import { attempt } from '../host/file-problems.js';
import { isInstalled, toolPath } from './cache.js';
import { commandOutput, pathFolders, programsNamed } from './host.js';
import { TARGET } from './parts.js';

/** $DM643X_GDB, else a capable GDB on PATH, else the cached one, which is built if need be. */
export async function findGdb(platform = process.platform): Promise<string> {
  if (process.env.DM643X_GDB) return process.env.DM643X_GDB;
  for (const gdb of candidates(platform)) {
    if (await knowsTarget(gdb)) return gdb;
  }
  if (!isInstalled('gdb')) {
    process.stderr.write(
      'No GDB on PATH knows tic6x, so one is being built. This happens once and takes some minutes.\n',
    );
    const { install } = await import('./install.js');
    await install({ gdbOnly: true });
  }
  return toolPath('gdb');
}

function candidates(platform: NodeJS.Platform): Set<string> {
  const cross = pathFolders()
    .flatMap((folder) => attempt(() => readdirSync(folder).sort(), []))
    .filter((name) => /^tic6x-.+-gdb(\.exe)?$/.test(name));
  return new Set(
    [`${TARGET}-gdb`, ...cross, 'gdb-multiarch', 'gdb'].flatMap((name) =>
      programsNamed(name, platform),
    ),
  );
}

/** A name proves nothing: Debian's gdb-multiarch lacks tic6x, and any GDB may lack XML. */
async function knowsTarget(gdb: string): Promise<boolean> {
  const commands = ['set architecture tic6x', 'show architecture', 'show configuration'];
  const answer = await commandOutput(gdb, [
    '-nx',
    '-batch',
    ...commands.flatMap((each) => ['-ex', each]),
  ]);
  return /target architecture is .*tic6x/.test(answer ?? '') && /--with-expat/.test(answer ?? '');
}
