/** `dm643x toolchain`: its actions import their code, so that other commands start without it. */
import type { Command } from 'commander';
import { UserError } from '../../core/util/errors.js';
import type { InstallOptions } from '../toolchain/install.js';
import { wholeNumber } from './options.js';

export function addToolchainCommands(program: Command): void {
  const toolchain = program.command('toolchain').description('manage the GNU tic6x-elf tools');

  toolchain
    .command('install')
    .description('build GDB, binutils, GCC and newlib into the per-user cache')
    .option('--gdb-only', 'build GDB alone')
    .option('--sources <dir>', "use the upstream tarballs in this folder, not Debian's packages")
    .option(
      '-j, --jobs <n>',
      'compilers to run at once (default: one per core)',
      wholeNumber(1, 9999),
    )
    .action(async (options: InstallOptions) => {
      const { install } = await import('../toolchain/install.js');
      await install(options);
    });

  toolchain.command('path').description('print the folder of the binaries').action(printPath);
}

async function printPath(): Promise<void> {
  const { binFolder, cacheFolder, isInstalled } = await import('../toolchain/cache.js');
  const { PART_NAMES } = await import('../toolchain/parts.js');
  if (!PART_NAMES.some(isInstalled)) {
    const message = `no toolchain is installed in ${cacheFolder()}; run \`dm643x toolchain install\``;
    throw new UserError('toolchain', message);
  }
  process.stdout.write(`${binFolder()}\n`);
}
