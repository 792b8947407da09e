/** Declares the method that shows DSP/BIOS's objects. */
import Type from 'typebox';
import { method } from '../method.js';
import { about, Count, Flag, list, object, oneOf, optional, Text } from '../schemas.js';

const Integer = Type.Integer({ title: 'an integer' });
const Share = Type.Number({ title: 'a number from 0 to 1' });
const handle = about(Count, "The object's address.");
const stack = {
  stackSize: about(Count, 'In bytes.'),
  stackPeak: about(Count, 'The most that was ever in use.'),
  load: optional(about(Share, "Its share of the CPU's time.")),
};

export const BIOS_METHODS = {
  'bios.status': method(
    'Lists the tasks and semaphores of a DSP/BIOS program, even while it runs. From the first call on, the device samples the load.',
    {},
    object({
      tasks: about(
        list(
          object({
            handle,
            name: about(Text, 'Its name.'),
            state: about(oneOf('running', 'ready', 'blocked', 'terminated'), 'What it does.'),
            priority: about(Integer, 'Higher ones run first.'),
            current: about(Flag, 'Whether the CPU runs it, or a handler that interrupted it.'),
            ...stack,
          }),
        ),
        'Empty without DSP/BIOS.',
      ),
      semaphores: about(
        list(
          object({
            handle,
            name: about(Text, 'Its name, or else its address.'),
            count: about(Integer, 'Its count.'),
            waiting: about(
              list(Count, { title: 'a list of whole numbers' }),
              'The tasks that pend on it.',
            ),
          }),
        ),
        'Oldest first.',
      ),
      system: optional(
        about(
          object(stack, { title: 'an object' }),
          'The `stackSize`, `stackPeak` and `load` of `main` and of interrupts, hardware and software.',
        ),
      ),
      load: optional(about(Share, 'The share of the time that was not spent in the idle task.')),
      samples: about(
        Count,
        'How many samples the loads rest on: up to 4096, about 131,000 cycles apart.',
      ),
    }),
  ),
};
