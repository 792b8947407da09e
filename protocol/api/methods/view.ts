/** Declares the methods that show disassembly, the pipeline, interrupt paths and the console. */
import { GATES } from '../../../core/megamodule/intc/routes.js';
import { LIMITS } from '../limits.js';
import { method, NOTHING } from '../method.js';
import {
  about,
  Address,
  Bytes,
  Count,
  Flag,
  list,
  Name,
  object,
  oneOf,
  optional,
  sourceLine,
  Text,
  whole,
} from '../schemas.js';

const Line = object({
  address: about(Count, 'Where it lies.'),
  size: about(Count, '4 bytes, or 2 if it is compact.'),
  word: about(Count, 'Its encoding.'),
  parallel: about(Flag, 'Whether it is in the execute packet of the line before.'),
  text: about(Text, 'In the syntax of GNU objdump.'),
  symbol: optional(about(Text, 'The address as `name+0x10`, if the image names it.')),
  ...sourceLine,
});
const InFlight = object({
  register: about(Text, 'Where it will land; `PC` for a branch.'),
  value: about(Count, 'What will land there.'),
  wait: about(Count, 'The cycles that must issue before it can be read.'),
  source: about(Count, 'The instruction that made it.'),
});
const Path = object({
  event: about(Count, 'Its number.'),
  name: about(Text, 'Its name.'),
  combiner: optional(about(Count, 'The combiner that it passes.')),
  interrupt: optional(about(Count, 'The CPU interrupt that it reaches. The exception has none.')),
  used: about(Flag, 'False if it is as reset left it, and neither enabled nor pending.'),
  gates: about(
    list(
      object({
        name: about(oneOf(...GATES), 'A mask or enable bit, or what holds the CPU.'),
        shut: about(Flag, 'Whether it keeps the event out.'),
      }),
    ),
    'In order from the event to the CPU.',
  ),
  pending: optional(about(Text, 'If it is pending, why the CPU has not taken it.')),
});

export const VIEW_METHODS = {
  'cpu.disassemble': method(
    'Lists instructions, compact ones included.',
    {
      address: optional(about(Address, 'Where to start. The PC if left out.')),
      count: optional(about(whole(1, LIMITS.listingLines), 'How many. 12 if left out.')),
    },
    object({ lines: about(list(Line), 'It ends early where memory does.') }),
  ),
  'cpu.pipeline': method(
    'Tells what the CPU has begun and not finished.',
    {},
    object({
      inFlight: about(list(InFlight), 'The delayed results and branches.'),
      asleep: about(Flag, 'Whether the CPU waits in IDLE.'),
      loop: optional(about(Text, 'What the loop buffer does, unless it is idle.')),
    }),
  ),
  'intc.paths': method(
    'Lists the ways from events to the CPU, with the gates along them.',
    {},
    object({ paths: about(list(Path), 'By event.') }),
  ),
  'console.read': method(
    'Gives what the device last wrote to its console: host I/O and UART0, in order.',
    { from: optional(about(Count, 'The `end` of an earlier call, to get only what is new.')) },
    object({
      data: about(Bytes, 'As much as is still kept.'),
      end: about(Count, 'How many bytes the device has written in all.'),
    }),
  ),
  'console.write': method(
    "Gives the program input, for its C library and UART0. From the first call until it closes, this connection is the device's only input, and the program waits for it.",
    {
      data: optional(about(Bytes, 'The input.')),
      end: optional(about(Flag, 'True ends the input after it.')),
    },
    NOTHING,
    { needsSocket: true },
  ),
  'monitor.run': method(
    'Runs one of [the monitor commands](monitor.md), as GDB would.',
    { command: about(Name, 'Such as `clocks`, or `register PLLC1.PLLM`.') },
    object({ text: about(Text, 'What it prints.') }),
  ),
};
