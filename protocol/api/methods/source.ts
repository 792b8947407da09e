/** Declares the methods that debug a program in the terms of its source. */
import Type from 'typebox';
import { MAX_EXPRESSION_LENGTH } from '../../../core/debug-info/c/tokens.js';
import { LIMITS } from '../limits.js';
import { method } from '../method.js';
import {
  about,
  Address,
  Count,
  Flag,
  Index,
  list,
  Name,
  object,
  oneOf,
  optional,
  sourceLine,
  StopOrTimeout,
  Text,
  Timeout,
  whole,
} from '../schemas.js';

const LongText = Type.String({
  maxLength: MAX_EXPRESSION_LENGTH,
  title: `text of up to ${MAX_EXPRESSION_LENGTH} characters`,
});
const WatchKind = oneOf('read', 'write', 'access');

const task = optional(
  about(Index, 'The handle of a DSP/BIOS task. What the CPU is running, if left out.'),
);
const place = {
  frame: optional(
    about(
      Index,
      'Whose variables to see. If left out, the innermost frame, 0, or none while the CPU runs.',
    ),
  ),
  task,
  hex: optional(about(Flag, 'True writes integers in hexadecimal.')),
};

const trigger = {
  condition: optional(about(LongText, 'A C expression. A hit counts only if it is true.')),
  hitCondition: optional(about(Name, 'Which hits stop: such as `5`, `>= 5` or `% 5`.')),
  logMessage: optional(
    about(
      LongText,
      'Sent as a `log` event in place of a stop, with each `{expression}` filled in.',
    ),
  ),
};

const Breakpoint = object(
  {
    id: about(Count, 'What `breakpoint.clear` and stops call it.'),
    ...sourceLine,
    addresses: about(list(Count, { title: 'a list of whole numbers' }), 'Where it lies.'),
    hits: about(Count, 'How often it was reached with its condition true, since the last load.'),
    ...trigger,
  },
  { title: 'a breakpoint, as `source.setBreakpoint` gives it' },
);

const Variable = object(
  {
    name: about(Text, 'Its name, or the expression.'),
    type: about(Text, 'As C writes it.'),
    value: about(Text, 'On one line, with any doubt in words. Long ones are cut.'),
    number: optional(
      about(
        Type.Number({ title: 'a number' }),
        'The value of a number or pointer, if it is certain and JSON can hold it.',
      ),
    ),
    state: optional(
      about(
        oneOf('in-flight', 'stale', 'optimised-out', 'unreadable'),
        'Why [the value is doubtful or missing](debugging.md#values-that-cannot-be-trusted).',
      ),
    ),
    expression: optional(about(Text, 'Gives it again, or its parts. An assignment has none.')),
    address: optional(about(Count, 'Where it is, if in memory.')),
    size: about(Count, 'In bytes.'),
    children: about(Count, 'How many elements or members it has, or what it points to has.'),
    indexed: optional(about(Flag, 'True for an array.')),
    buffer: optional(
      about(
        object(
          { address: Count, bytes: optional(Count), element: optional(Text) },
          { title: 'an object' },
        ),
        'The memory that it stands for: its `address` and, if known, its `bytes` and its `element`, such as `int16`.',
      ),
    ),
  },
  { title: 'a variable, as `source.evaluate` gives it' },
);

export const SOURCE_METHODS = {
  'source.files': method(
    "Lists the loaded program's source files.",
    {},
    object({
      files: about(
        list(
          object({
            file: about(Text, 'Its path, as the program records it.'),
            served: about(Flag, 'Whether `source.read` can give it.'),
          }),
        ),
        'By path.',
      ),
    }),
  ),
  'source.read': method(
    "Gives a source file that the program names, and that lies under the server's `--source-dir`.",
    { file: about(LongText, 'As `source.files` gives it.') },
    object({
      text: about(Text, 'With each line ended by a line feed alone.'),
      lines: about(list(Count, { title: 'a list of whole numbers' }), 'The lines that have code.'),
    }),
  ),
  'source.setBreakpoint': method(
    'Sets a breakpoint at a `line`, a `function` or an `address`. It finds its place again in each program that is loaded.',
    {
      file: optional(about(LongText, 'The recorded path, or its end, such as `main.c`.')),
      line: optional(
        about(whole(1, 2 ** 31), 'A line without code stands for the next with some.'),
      ),
      function: optional(
        about(Name, 'It stops after the prologue, also where the function was inlined.'),
      ),
      address: optional(about(Address, 'An instruction or, with `watch`, data.')),
      watch: optional(about(WatchKind, 'Makes it a watchpoint.')),
      length: optional(about(whole(1, 2 ** 32), 'The bytes to watch. 4 if left out.')),
      ...trigger,
      temporary: optional(about(Flag, 'It goes when this connection ends.')),
    },
    Breakpoint,
  ),
  'source.breakpoints': method(
    'Lists what `source.setBreakpoint` has set.',
    {},
    object({ breakpoints: about(list(Breakpoint), 'Oldest first.') }),
  ),
  'source.step': method(
    'Steps a stopped device by a line of source, and waits for the stop. `cpu.halt` interrupts it.',
    {
      kind: optional(about(oneOf('in', 'over', 'out'), '`over` if left out.')),
      backwards: optional(about(Flag, 'True goes back, to where such a step began.')),
      skip: optional(
        about(
          list(Text, { title: 'a list of text' }),
          'Files, as recorded, that a step does not go into.',
        ),
      ),
      timeoutMs: optional(about(Timeout, 'How long to wait. 30000 if left out.')),
    },
    StopOrTimeout,
    { waits: true },
  ),
  'source.stack': method(
    'Lists the calls in progress, through inlined calls and interrupts.',
    {
      task,
      start: optional(about(Index, 'The first frame to give. 0 if left out.')),
      count: optional(about(whole(1, 2 ** 32 - 1), 'How many. All if left out.')),
    },
    object({
      frames: about(
        list(
          object({
            address: about(Count, 'Where the function stands, or will go on.'),
            function: optional(about(Text, 'Its name.')),
            ...sourceLine,
            inlined: optional(about(Flag, 'True if it was inlined in the next frame.')),
            interrupted: optional(about(Flag, 'True if the frame before is that of an interrupt.')),
          }),
        ),
        'Innermost first.',
      ),
      more: about(Flag, 'Whether frames follow these.'),
    }),
  ),
  'source.evaluate': method(
    'Evaluates [a C expression](debugging.md#expressions), even while the CPU runs. Only an assignment changes the device.',
    {
      expression: about(LongText, 'Such as `peak`, `taps[3] * 2` or `state->mode = 1`.'),
      ...place,
      readOnly: optional(about(Flag, 'True refuses an assignment.')),
    },
    Variable,
  ),
  'source.variables': method(
    'Lists the variables of a scope, or the elements or members of an expression, a page at a time.',
    {
      scope: optional(
        about(
          oneOf('locals', 'statics', 'globals'),
          "`statics` are those outside the functions of the frame's file. `locals` if left out.",
        ),
      ),
      expression: optional(about(LongText, 'Lists its parts instead.')),
      ...place,
      start: optional(about(Index, 'The first to give. 0 if left out.')),
      count: optional(about(whole(0, LIMITS.variables), 'How many. 100 if left out.')),
    },
    object({
      variables: about(list(Variable), 'As `source.evaluate` gives them.'),
      total: about(Count, 'How many there are in all.'),
    }),
  ),
};
