/** Declares the `dm643x` command line: its commands, options and help. */
import { Command } from 'commander';
import { DEVICE_OPTIONS, type DeviceOptions } from '../../protocol/device-options.js';
import { DEFAULT_HTTP_PORT, DEFAULT_URL } from '../http/url.js';
import { description, version } from '../manifest.js';
import type { AttachOptions } from './attach.js';
import type { CallOptions } from './call.js';
import type { ConvertOptions } from './convert.js';
import { addDemoOption } from './demo.js';
import type { GdbOptions } from './gdb.js';
import type { MergeOptions } from './merge-coverage.js';
import {
  deviceOption,
  port,
  seconds,
  someText,
  sourceFolders,
  wholeNumber,
  withDeviceOptions,
} from './options.js';
import type { RunOptions } from './run-job.js';
import type { ServeOptions } from './serve.js';
import { addToolchainCommands } from './toolchain.js';

const DEFAULT_GDB_PORT = 3333;
const MAX_DEVICES = 256;
// Avoids commander's `env` and `argParser`, whose error messages would show the token.
const TOKEN = ['--token <token>', "the server's token (default: $DM643X_TOKEN)"] as const;

/** Each command loads its own code, so that `run` starts without the servers. */
export function createProgram(): Command {
  const program = new Command('dm643x').description(description).version(version).exitOverride();
  // Errors are printed where the exit status is set.
  program.configureOutput({ outputError: () => {} });

  const serve = program
    .command('serve')
    .description('start a device, halted at its entry point, for GDB and the API')
    .argument('[image]', 'the program to load')
    .option('--gdb-port <port>', "GDB's port; 0 picks a free one", port, DEFAULT_GDB_PORT)
    .option('--http-port <port>', "the API's port; 0 picks a free one", port, DEFAULT_HTTP_PORT)
    .option(
      '--host <address>',
      "the API's address; any but a loopback needs a token (default: both loopbacks)",
      someText,
    )
    .option('--token <token>', 'what clients must present (default: $DM643X_TOKEN)')
    .option(
      '--gdb-host <address>',
      "open GDB's ports, which ask for no token, on this address (default: loopback)",
      someText,
    )
    .option(
      '--max-devices <n>',
      `how many devices clients may create, up to ${MAX_DEVICES}`,
      wholeNumber(0, MAX_DEVICES),
      32,
    )
    .option(
      '--idle-timeout <seconds>',
      'destroy a created device that has had no client for this long',
      seconds,
      3600,
    )
    .option(
      '--grace <seconds>',
      'on SIGTERM, give remote runs and recordings this long to end',
      seconds,
      8,
    )
    .option(
      '--state-dir <folder>',
      'store kept devices here, so that they outlast the server',
      someText,
    )
    .addOption(sourceFolders())
    .option('--run', 'start running instead of halted')
    .option('--once', 'exit when the first GDB leaves');
  withDeviceOptions(serve).action(async (image: string | undefined, options: ServeOptions) => {
    await (await import('./serve.js')).serve(image, options);
  });

  const run = program
    .command('run')
    .description('run a program to its end, and exit with its status')
    .argument(
      '[image]',
      'the program to run; without one, the board boots from its flash or EEPROM',
    )
    .argument(
      '[arguments...]',
      "for the main function of a program that TI's linker made with --args",
    )
    .option(
      '--max-cycles <n>',
      'give up after this many cycles',
      wholeNumber(1, Number.MAX_SAFE_INTEGER),
    )
    .option('--timeout <seconds>', "give up after this much of the host's time", seconds)
    .option('--duration <seconds>', "end after this much of the device's time", seconds)
    .option('--expect <text>', 'succeed as soon as the program prints this text', someText)
    .option('--separate-stderr', "send the program's stderr to standard error")
    .option('--json <file>', 'write the result to this file', someText)
    .option('--junit <file>', 'write a JUnit XML report to this file', someText)
    .option('--coverage <file>', 'write the lines that ran to this file, as LCOV', someText)
    .addOption(sourceFolders())
    .option('--profile <file>', 'write cycles by call stack to this file, for speedscope', someText)
    .option(
      '--trace <file>',
      'write functions, interrupts, DMA, power and clocks to this file, for Perfetto',
      someText,
    )
    .option(
      '--save-on-failure <file>',
      'unless the status is 0, write a snapshot with the history to this file',
      someText,
    )
    .option('--remote <url>', 'run on a new device of the server at this URL')
    .option('--keep-on-failure', 'with --remote, keep the device unless the status is 0')
    .option(...TOKEN);
  withDeviceOptions(run).action(
    async (image: string | undefined, args: string[], options: RunOptions) => {
      await (await import('./run.js')).run(image, { ...options, args });
    },
  );

  const gdb = program
    .command('gdb')
    .description('open a GDB that knows this target, attached and with symbols')
    .usage('[options] [image] [-- GDB options]')
    .argument(
      '[arguments...]',
      'a program for a new device; without one, GDB attaches to the running server',
    )
    .option('--gdb-port <port>', "the running server's GDB port", port, DEFAULT_GDB_PORT)
    .option(
      '--remote <url>',
      'use the device that this URL names or, with an image, a new one there',
    )
    .option(...TOKEN)
    .addOption(sourceFolders());
  withDeviceOptions(gdb).action(async (operands: string[], options: GdbOptions) => {
    await (await import('./gdb.js')).gdb(operands, options);
  });

  program
    .command('attach')
    .description(
      "carry GDB's protocol between standard I/O and a device: target remote | dm643x attach URL",
    )
    .argument('<url>', 'the URL that serve printed, with ?device=ID for any but its default device')
    .option(...TOKEN)
    .action(async (url: string, options: AttachOptions) => {
      await (await import('./attach.js')).attach(url, options);
    });

  program
    .command('dap')
    .description("be an editor's debug adapter, on standard I/O")
    .action(async () => {
      (await import('../dap/main.js')).serveAdapter();
    });

  program
    .command('svd')
    .description("print the peripherals' registers as CMSIS-SVD, for an editor's register viewer")
    .addOption(deviceOption('device', DEVICE_OPTIONS.device))
    .action(async (options: DeviceOptions) => {
      (await import('./svd.js')).printSvd(options);
    });

  program
    .command('convert')
    .description("rewrite a program from TI's tools as an ELF file that GDB reads")
    .argument('<image>', 'the COFF or EABI executable')
    .argument('<out.elf>', 'the file to write')
    .addOption(sourceFolders())
    .action(async (image: string, output: string, options: ConvertOptions) => {
      (await import('./convert.js')).convert(image, output, options);
    });

  program
    .command('merge-coverage')
    .description('add up the LCOV files of several runs into one')
    .argument('<files...>', 'the files that run --coverage wrote; * and ? work in any shell')
    .requiredOption(
      '-o, --output <file>',
      'the file to write, which must not be one of them',
      someText,
    )
    .action(async (files: string[], options: MergeOptions) => {
      (await import('./merge-coverage.js')).mergeCoverage(files, options);
    });

  program
    .command('call')
    .description('make one API call to a running server, and print its result as JSON')
    .argument('<method>', 'such as device.status; rpc.discover lists them')
    .argument('[json]', 'its parameters as a JSON object, or - for standard input', '{}')
    .option('--url <url>', 'the URL that serve printed; ?device=ID names a device', DEFAULT_URL)
    .option(...TOKEN)
    .action(async (method: string, json: string, options: CallOptions) => {
      await (await import('./call.js')).call(method, json, options);
    });

  [serve, run, gdb].forEach(addDemoOption);
  addToolchainCommands(program);
  return program;
}
