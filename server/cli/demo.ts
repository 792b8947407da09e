/** Adds `--demo` to a command, in place of its image argument. */
import { Option, type Command } from 'commander';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { UserError } from '../../core/util/errors.js';
import { packageRoot } from '../manifest.js';

const DEMO = fileURLToPath(new URL('examples/firmware/demo.elf', packageRoot));

export function addDemoOption(command: Command): void {
  const option = new Option('--demo', 'use the demo as the image, with --cold');
  command.addOption(option.implies({ cold: true })).hook('preAction', () => {
    if (!command.opts().demo) return;
    // The image comes first. `gdb` takes a list, in which GDB's own options follow it.
    const [given] = command.processedArgs as (string | string[] | undefined)[];
    const others = Array.isArray(given) ? given : undefined;
    if (others ? others[0]?.startsWith('-') === false : given !== undefined)
      throw new UserError('usage', 'name an image or --demo, not both');
    if (command.name() === 'serve') command.opts().sourceDir ??= [dirname(DEMO)];
    command.processedArgs[0] = others ? [DEMO, ...others] : DEMO;
  });
}
