/** The argument parsers and options that several commands share. */
import { InvalidArgumentError, Option, type Command } from 'commander';
import type { SymbolFiles } from '../../core/image/read-image.js';
import { flagOf } from '../../core/util/text.js';
import { LONGEST_SECONDS } from '../../protocol/api/limits.js';
import { deviceOptionRows, type DeviceOption } from '../../protocol/device-options.js';
import { HISTORY_MB, MAX_HISTORY_MB } from '../host/history-budget.js';
import { MEDIA_OPTIONS } from '../media/options.js';
import { readOptionFile } from './check-files.js';

/** A parser of whole numbers. `1_000_000`, `1e6` and `0x100` are all welcome. */
export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = text.trim() === '' ? NaN : Number(text.replaceAll('_', ''));
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

export const port = wholeNumber(0, 65535);

export function seconds(text: string): number {
  const value = Number(text);
  if (value > 0 && value <= LONGEST_SECONDS) return value;
  throw new InvalidArgumentError(
    `It must be a number of seconds above 0, up to ${LONGEST_SECONDS}.`,
  );
}

export function someText(text: string): string {
  if (text === '') throw new InvalidArgumentError('It must not be empty.');
  return text;
}

export function sourceFolders(): Option {
  return new Option(
    '--source-dir <folder>',
    "look for the program's sources in and below this folder, whatever paths it records; may be repeated",
  ).argParser((folder, earlier: string[] | undefined) => [...(earlier ?? []), someText(folder)]);
}

export function deviceOption(name: string, row: DeviceOption): Option {
  const flag = flagOf(name);
  switch (row.kind) {
    case 'flag':
      return new Option(flag, row.about);
    case 'choice':
      return new Option(`${flag} <${row.value}>`, row.about)
        .choices(row.choices)
        .default(row.default);
    case 'choices':
      return new Option(`${flag} <${row.value}>`, `${row.about}; may be repeated`)
        .choices(row.choices)
        .argParser((choice, earlier: string[] | undefined) => {
          if (row.choices.includes(choice)) return [...(earlier ?? []), choice];
          throw new InvalidArgumentError(`Allowed choices are ${row.choices.join(', ')}.`);
        });
    case 'file':
      return new Option(`${flag} <file>`, row.about).argParser(
        (path) => readOptionFile(flag, path).bytes,
      );
  }
}

/** The options that `serve`, `run` and `gdb` share. */
export function withDeviceOptions(command: Command): Command {
  for (const [name, row] of deviceOptionRows) command.addOption(deviceOption(name, row));
  for (const [name, { about }] of Object.entries(MEDIA_OPTIONS))
    command.option(`${flagOf(name)} <file>`, about, someText);
  return command
    .option('--host-dir <folder>', 'the only folder whose files the program may use')
    .option('--host-cwd <folder>', "the program's working folder, inside --host-dir", someText)
    .option(
      '--history <MB>',
      `the memory for running backwards; 0 for none (default: ${HISTORY_MB})`,
      wholeNumber(0, MAX_HISTORY_MB),
    )
    .option(
      '--load-address <address>',
      'load the image here, as a raw binary',
      wholeNumber(0, 2 ** 32 - 1),
    )
    .option(
      '--symbols <file>',
      'take symbols from the .out or ELF file that the image or flash was made from; repeat it for a boot loader and its application',
      (path, last: SymbolFiles | undefined): SymbolFiles => ({
        ...readOptionFile('--symbols', path),
        earlier: last && [...(last.earlier ?? []), { name: last.name, bytes: last.bytes }],
      }),
    );
}
