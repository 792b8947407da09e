/** The arguments of `launch` and `attach`. The extension's manifest describes them from these schemas. */
import type { Static, TObject, TProperties, TSchema } from 'typebox';
import {
  about,
  Flag,
  list,
  Name,
  oneOf,
  optional,
  Text,
  Value,
  whole,
} from '../../protocol/api/schemas.js';
import {
  deviceOptionRows,
  type DeviceOption,
  type DeviceOptions,
} from '../../protocol/device-options.js';
import { MAX_HISTORY_MB } from '../host/history-budget.js';
import { MEDIA_OPTIONS } from '../media/options.js';

const sentence = (text: string): string => `${text[0].toUpperCase()}${text.slice(1)}.`;
const Texts = list(Text, { title: 'a list of text' });

function schemaOf(row: DeviceOption): TSchema {
  if (row.kind === 'flag' || row.kind === 'file') return row.kind === 'flag' ? Flag : Text;
  const choice = oneOf(...(row.choices as string[]));
  return row.kind === 'choice' ? choice : list(choice);
}

const sourceDirs = optional(
  about(
    Texts,
    "Folders in and below which to look for the program's sources, whatever paths it records.",
  ),
);

const OWN = {
  program: optional(about(Text, 'The .out or ELF file to debug, or a snapshot to open.')),
  sourceDirs,
  stopOnEntry: optional(about(Flag, 'Stop before the first instruction.')),
  runToMain: optional(about(Flag, 'Stop at the start of main.')),
  noDebug: optional(about(Flag, 'Run with no breakpoints.')),
  cwd: optional(about(Text, 'The folder from which relative paths count.')),
  args: optional(
    about(Texts, "For the main function of a program that TI's linker made with --args."),
  ),
  symbols: optional(about(Text, 'The .out or ELF file that the image or flash was made from.')),
  loadAddress: optional(about(Value, 'Load the program here, as a raw binary.')),
  hostDir: optional(about(Text, 'The only folder whose files the program may use.')),
  hostCwd: optional(about(Text, "The program's working folder, inside hostDir.")),
  history: optional(
    about(whole(0, MAX_HISTORY_MB), 'The megabytes for running backwards; 0 for none.'),
  ),
};

export const LAUNCH: TProperties = {
  ...OWN,
  ...Object.fromEntries([
    ...deviceOptionRows.map(([name, row]) => [
      name,
      optional(about(schemaOf(row), sentence(row.about))),
    ]),
    ...Object.entries(MEDIA_OPTIONS).map(([name, row]) => [
      name,
      optional(about(Text, sentence(row.about.replace('; - is standard input', '')))),
    ]),
  ]),
};

export type LaunchOptions = Static<TObject<typeof OWN>> &
  DeviceOptions<string> & { [Name in keyof typeof MEDIA_OPTIONS]?: string };

export const ATTACH = {
  url: optional(about(Name, 'The URL that serve, or run --keep-on-failure, printed.')),
  token: optional(about(Text, "The server's token. DM643X_TOKEN if left out.")),
  sourceDirs,
};
