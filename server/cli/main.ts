/** The entry point of the `dm643x` command: runs it, and turns an error into an exit status. */
import { CommanderError } from 'commander';
import { UserError } from '../../core/util/errors.js';
import { STATUS } from '../batch.js';
import { lowerCompilerPriority } from '../host/priority.js';
import { createProgram } from './program.js';

function fail(error: unknown): never {
  if (error instanceof CommanderError && error.exitCode === 0) process.exit(0);
  if (error instanceof UserError) {
    process.stderr.write(`dm643x: ${error.message}\n`);
  } else if (!(error instanceof CommanderError)) {
    console.error('dm643x: internal error:', error);
  } else if (error.code !== 'commander.help') {
    process.stderr.write(
      `dm643x: ${error.message.replace(/^error: /, '').replaceAll('\n', ' ')}\n`,
    );
  }
  process.exit(STATUS.error);
}

lowerCompilerPriority();
createProgram().parseAsync().catch(fail);
