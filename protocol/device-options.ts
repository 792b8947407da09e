/** The table of options that describe a device. */
import { CS2_PARTS, SWITCH_NAMES } from '../core/board/options.js';
import { VARIANTS, type VariantName } from '../core/chip/variants.js';
import { ENGINES } from '../core/engine/engine.js';
import { BOOT_MODES, type BootMode } from '../core/soc/boot/modes.js';

export type DeviceOption = { about: string } & (
  | { kind: 'flag' }
  /** `value` is what the command's help calls the argument. */
  | { kind: 'choice'; value: string; choices: readonly string[]; default?: string }
  /** Any number of the choices: the command's option is repeated, and the API takes a list. */
  | { kind: 'choices'; value: string; choices: readonly string[] }
  /** The command reads the file and the device gets its bytes, so no path reaches a server. */
  | { kind: 'file' }
);

/**
 * Each row is an option of `serve`, `run` and `gdb` and a parameter of `device.create`, and reaches
 * the `Target` under the same name.
 */
export const DEVICE_OPTIONS = {
  device: {
    kind: 'choice',
    about: 'the member of the family',
    value: 'part',
    choices: Object.keys(VARIANTS) as VariantName[],
    default: 'dm6437',
  },
  cold: {
    kind: 'flag',
    about: 'start from power-on: PLLs in bypass, modules off, DDR2 not set up',
  },
  caches: {
    kind: 'flag',
    about:
      'give L1P, L1D and L2 real lines: finds stale data and counts misses, at a cost in speed',
  },
  boot: {
    kind: 'choice',
    about: 'what the boot pins select; by default what the flash or EEPROM holds, else emulation',
    value: 'mode',
    choices: Object.keys(BOOT_MODES) as BootMode[],
  },
  cs2: {
    kind: 'choice',
    about: 'what the board has on CS2; by default sram, or nor if the flash is filled',
    value: 'part',
    choices: CS2_PARTS,
  },
  flash: { kind: 'file', about: 'fill the NOR flash on CS2' },
  eeprom: { kind: 'file', about: 'fill the I2C EEPROM' },
  stdin: { kind: 'file', about: "the program's console input, for its C library and UART0" },
  uartLoopback: { kind: 'flag', about: "wire UART0's output to its input, not to the console" },
  switch: {
    kind: 'choices',
    about: "the board's switches that are on from the start",
    value: 'name',
    choices: SWITCH_NAMES,
  },
  realTime: { kind: 'flag', about: 'hold the device back to the wall clock, to watch and listen' },
  engine: {
    kind: 'choice',
    about: 'how code is executed',
    value: 'engine',
    choices: ENGINES,
    default: 'translate',
  },
  restore: {
    kind: 'file',
    about: 'start from this snapshot, with its program and its device options',
  },
  strict: { kind: 'flag', about: 'stop at the first finding' },
} as const satisfies Record<string, DeviceOption>;

type Table = typeof DEVICE_OPTIONS;
type ValueOf<Option, File> = Option extends { choices: readonly (infer Choice)[] }
  ? Option extends { kind: 'choices' }
    ? Choice[]
    : Choice
  : Option extends { kind: 'file' }
    ? File
    : boolean;

/** `File` is the form that a file's contents take: bytes, or base64 in the API. */
export type DeviceOptions<File = Uint8Array> = {
  -readonly [Name in keyof Table]?: ValueOf<Table[Name], File>;
};

export const deviceOptionRows = Object.entries(DEVICE_OPTIONS) as [keyof Table, DeviceOption][];

/** Picks the device options out of a larger object. `convert` re-encodes each file's contents. */
export function pickDeviceOptions<From = Uint8Array, To = From>(
  given: DeviceOptions<From>,
  convert = (contents: From) => contents as unknown as To,
): DeviceOptions<To> {
  const picked: Record<string, unknown> = {};
  for (const [name, { kind }] of deviceOptionRows) {
    const value = given[name];
    if (value !== undefined) picked[name] = kind === 'file' ? convert(value as From) : value;
  }
  return picked;
}
