/** The schemas that methods and events share; a `title` is how errors and docs name a type. */
import Type, { type TEnum, type TInteger, type TProperties, type TSchema } from 'typebox';
import { MODULE_STATES } from '../../core/chip/module.js';
import { STANDARD_NAMES } from '../../core/media/video.js';
import { LIMITS, LONGEST_SECONDS } from './limits.js';

export const { Array: list, Object: object, Optional: optional } = Type;

/** A copy of a schema with a description of what it means in one place. */
export function about<Schema extends TSchema>(schema: Schema, description: string): Schema {
  // Typebox keeps its metadata in non-enumerable properties, which a spread would lose.
  const copy = Object.defineProperties({}, Object.getOwnPropertyDescriptors(schema));
  return Object.assign(copy, { description }) as unknown as Schema;
}

export const whole = (minimum: number, maximum: number): TInteger =>
  Type.Integer({ minimum, maximum, title: `a whole number from ${minimum} to ${maximum}` });

export const oneOf = <const Names extends string[]>(...names: Names): TEnum<Names> =>
  Type.Enum(names, { title: `one of ${names.join(', ')}` }) as unknown as TEnum<Names>;

const MAX_WORD = 2 ** 32 - 1;

export const Count = Type.Integer({ minimum: 0, title: 'a whole number' });
export const Flag = Type.Boolean({ title: 'true or false' });
export const Text = Type.String({ title: 'text' });
export const Name = Type.String({
  minLength: 1,
  maxLength: LIMITS.nameLength,
  title: `a name of up to ${LIMITS.nameLength} characters`,
});
export const Bytes = Type.String({ pattern: '^[A-Za-z0-9+/]*={0,2}$', title: 'bytes in base64' });
export const Value = Type.Union(
  [whole(-(2 ** 31), MAX_WORD), Type.String({ pattern: '^0[xX]0{0,8}[0-9a-fA-F]{1,8}$' })],
  { title: 'a 32-bit value, as a number or "0x..."' },
);
export const Address = Type.Union([whole(0, MAX_WORD), Name], {
  title: 'a 32-bit address, as a number, "0x...", a symbol or "symbol+offset"',
});
export const NumbersByName = Type.Record(Type.String(), Type.Number(), {
  title: 'numbers by name',
});
export const FlagsByName = Type.Record(Type.String(), Flag, { title: 'true or false by name' });
export const Timeout = whole(0, LIMITS.timeoutMs);
export const Seconds = Type.Number({
  exclusiveMinimum: 0,
  maximum: LONGEST_SECONDS,
  title: `a number of seconds above 0, up to ${LONGEST_SECONDS}`,
});

export const SymbolFile = optional(
  about(Bytes, 'The `.out` or ELF file that the program was made from, for its symbols.'),
);
export const Cycle = about(Count, 'The cycle count at which it happened.');
export const Leds = about(
  list(Flag, { title: 'a list of true or false' }),
  'Whether each of the LEDs DS1 to DS4 is lit.',
);
export const ModuleState = oneOf(...MODULE_STATES);
export const BreakpointKind = oneOf('execute', 'read', 'write', 'access');

export const location = {
  pc: about(Count, 'The address of the next execute packet.'),
  cycles: about(Count, 'CPU cycles so far.'),
  symbol: optional(about(Text, 'The PC as `name+0x10`, if the image names it.')),
} satisfies TProperties;

export const Index = whole(0, 2 ** 32 - 1);

export const sourceLine = {
  file: optional(about(Text, 'The source file, as the program records it.')),
  line: optional(about(Count, 'The line in it.')),
} satisfies TProperties;

export const STOP_REASONS = [
  'halt',
  'step',
  'breakpoint',
  'software-breakpoint',
  'watchpoint',
  'exit',
  'abort',
  'fault',
  'history-start',
] as const;

export const stop = {
  reason: about(oneOf(...STOP_REASONS), 'Why the device stopped.'),
  ...location,
  id: optional(about(Count, 'The breakpoint or watchpoint that struck.')),
  kind: optional(about(BreakpointKind, "The watchpoint's kind.")),
  address: optional(about(Count, 'The watched address that was touched.')),
  channel: optional(about(Text, 'The DMA channel that touched it, if the CPU did not.')),
  status: optional(about(Type.Integer({ title: 'an integer' }), 'The exit status.')),
  caller: optional(about(Count, 'Where `abort` was called from.')),
  cause: optional(about(Text, 'The kind of fault.')),
  message: optional(about(Text, 'The fault in words.')),
} satisfies TProperties;

export const Stop = object(stop, {
  title: 'a stop, with the members of the `stop` event but `cycle`',
});

export const StopOrTimeout = object(
  {
    ...stop,
    reason: about(
      oneOf(...STOP_REASONS, 'timeout'),
      'Why the device stopped. With `timeout` it has not, and runs on.',
    ),
  },
  { title: 'a stop or a timeout, as `cpu.wait` gives it' },
);

export const finding = {
  code: about(Text, 'The rule that was broken: see [the findings](findings.md).'),
  message: about(Text, 'What happened, and what would fix it.'),
  cycle: Cycle,
  pc: about(Count, 'The instruction that broke the rule.'),
  symbol: location.symbol,
  verified: about(Flag, 'False for a rule that only warns.'),
} satisfies TProperties;

export const Standard = oneOf(...STANDARD_NAMES);
export const SampleRate = Type.Number({ minimum: 0, title: 'a number' });

export const frame = {
  width: about(Count, 'In pixels.'),
  height: about(Count, 'In lines.'),
  rate: about(list(Count, { title: 'two whole numbers' }), 'So many frames in so many seconds.'),
  interlaced: about(
    Flag,
    'Its even rows are one field, which comes first, and its odd rows the other.',
  ),
  data: about(Bytes, 'Cb, Y0, Cr, Y1 for each pair of pixels.'),
} satisfies TProperties;

export const frameRequest = {
  number: about(Count, 'Which frame, counted from the first that is captured.'),
  standard: about(Standard, 'The standard that the decoder is set to.'),
} satisfies TProperties;

export const sound = {
  rate: about(SampleRate, "The codec's samples in a second; 0 if it has never run."),
  data: about(Bytes, 'For each sample, left and then right, as signed little-endian 16 bits.'),
} satisfies TProperties;
