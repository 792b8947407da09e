/** Declares the methods that read and write registers and memory. */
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
  NumbersByName,
  object,
  optional,
  Text,
  Value,
  whole,
} from '../schemas.js';

const RegisterName = about(
  Name,
  'Such as `A4`, `PC`, `IER` or `PLLC1.PLLM`, in any letter case: see [the registers](registers.md).',
);
const Register = object(
  {
    name: about(Text, 'Its name in upper case.'),
    value: about(Count, 'Its value, unsigned.'),
    fields: about(NumbersByName, "Each field's value."),
  },
  { title: 'a register, as `register.read` gives it' },
);

export const MEMORY_METHODS = {
  'register.read': method(
    'Reads a register with no side effect, even while the CPU runs.',
    { name: RegisterName },
    Register,
  ),
  'register.write': method(
    'Writes a register as a host would, and gives what it then reads as.',
    { name: RegisterName, value: about(Value, 'The new value.') },
    Register,
  ),
  'register.list': method(
    'Reads many registers at one instant, with no side effect.',
    {
      prefix: optional(about(Name, 'Only those whose names start so, such as `PLLC1.`')),
      names: optional(
        about(list(Name, { title: 'a list of names' }), 'Only these, in this order.'),
      ),
    },
    object({ registers: about(list(Register), "The CPU's, then each block's.") }),
  ),
  'memory.read': method(
    'Reads memory or registers with no side effect, even while the CPU runs.',
    {
      address: about(Address, 'The first byte.'),
      length: about(whole(0, LIMITS.readBytes), 'How many bytes.'),
      partial: optional(about(Flag, 'True ends the data where memory does, in place of an error.')),
    },
    object({ data: about(Bytes, 'All of the bytes.'), address: about(Count, 'The first byte.') }),
  ),
  'memory.write': method(
    'Writes memory or registers as a host would: all of the bytes, or none.',
    { address: about(Address, 'The first byte.'), data: about(Bytes, 'What to write.') },
    NOTHING,
  ),
};
