/** Declares the methods that load a program and run it to its end. */
import Type from 'typebox';
import { LIMITS } from '../limits.js';
import { method, NOTHING } from '../method.js';
import {
  about,
  Address,
  Bytes,
  Count,
  finding,
  list,
  Name,
  object,
  oneOf,
  optional,
  Seconds,
  sourceLine,
  SymbolFile,
  Text,
  whole,
} from '../schemas.js';

export const PROGRAM_METHODS = {
  'image.load': method(
    'Powers the device on afresh with a program, halted at its entry point.',
    {
      data: about(Bytes, 'The file, in one of [the formats](board.md#image-formats).'),
      name: optional(about(Name, 'What messages call it.')),
      address: optional(about(Address, 'The file is a raw binary, to be loaded here.')),
      symbols: SymbolFile,
    },
    object({ entry: about(Count, 'The entry point.') }),
  ),
  'image.sources': method(
    "Lists the source files that the loaded program's line numbers refer to.",
    {},
    object({
      name: about(Text, "The program's name."),
      sources: about(
        list(Text, { title: 'a list of text' }),
        'Their paths, as the program records them.',
      ),
    }),
  ),
  'run.start': method(
    'Runs the loaded program to its end as `dm643x run` does, and leaves the device stopped there. Meanwhile this connection is its console, through the `run.` notifications.',
    {
      maxCycles: optional(
        about(whole(1, Number.MAX_SAFE_INTEGER), 'Give up after this many cycles.'),
      ),
      timeout: optional(about(Seconds, "Give up after this much of the host's time.")),
      duration: optional(about(Seconds, "End after this much of the device's time.")),
      expect: optional(
        about(
          Type.String({
            minLength: 1,
            maxLength: LIMITS.expectLength,
            title: `text of 1 to ${LIMITS.expectLength} characters`,
          }),
          'Succeed as soon as the program prints this.',
        ),
      ),
    },
    object({
      reason: about(
        oneOf('exit', 'expected', 'duration', 'limit', 'error', 'breakpoint', 'abort', 'fault'),
        'How it ended.',
      ),
      status: about(Count, 'The exit status of `dm643x run`.'),
      exitStatus: optional(
        about(
          whole(-(2 ** 31), 2 ** 31 - 1),
          'What the program gave `exit`, if that is not from 0 to 255.',
        ),
      ),
      message: optional(about(Text, 'The explanation, unless the program simply exited.')),
      cycles: about(Count, 'CPU cycles so far.'),
      instructions: about(Count, 'Instructions so far.'),
      pc: optional(about(Count, 'Where it ended.')),
      backtrace: optional(
        about(
          list(
            object({
              address: about(Count, 'Where the function stands, or will go on.'),
              function: optional(about(Text, 'Its name.')),
              ...sourceLine,
            }),
          ),
          'The calls that led there, innermost first, unless the reason is `exit`, or the status 0.',
        ),
      ),
      findings: about(list(object(finding)), 'Oldest first.'),
    }),
    { waits: true, needsSocket: true },
  ),
  'run.stop': method(
    "Ends this connection's run as its time limit would. It does nothing if there is none.",
    { cause: optional(about(Name, "What the result's message is to say.")) },
    NOTHING,
    { needsSocket: true },
  ),
  'run.input': method(
    'Answers a `run.wantsInput` notification.',
    {
      data: optional(
        about(
          Bytes,
          "The input; empty at its end. Leave it out to say that there is none yet, and send it later: the device's time stands still until UART0's first request is answered.",
        ),
      ),
    },
    NOTHING,
    { needsSocket: true },
  ),
};
