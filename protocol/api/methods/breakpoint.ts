/** Declares the methods on breakpoints and watchpoints. */
import { method, NOTHING } from '../method.js';
import {
  about,
  Address,
  BreakpointKind,
  Count,
  list,
  object,
  oneOf,
  optional,
  whole,
} from '../schemas.js';

const Breakpoint = {
  id: about(Count, 'What `breakpoint.clear` and stops call it.'),
  kind: about(BreakpointKind, 'What makes it strike.'),
  address: about(Count, 'Its first address.'),
  length: about(Count, 'The bytes that it covers.'),
};

export const BREAKPOINT_METHODS = {
  'breakpoint.set': method(
    'Sets a breakpoint or watchpoint. It belongs to the device, and outlasts the connection.',
    {
      address: about(Address, 'Where.'),
      kind: optional(about(BreakpointKind, '`execute` if left out.')),
      length: optional(about(whole(1, 2 ** 32), 'The bytes to watch. 4 if left out.')),
    },
    object(Breakpoint),
  ),
  'breakpoint.clear': method(
    'Removes a breakpoint that was set through the API.',
    { id: about(Count, 'What `breakpoint.set` or `source.setBreakpoint` gave.') },
    NOTHING,
  ),
  'breakpoint.list': method(
    "Lists the breakpoints, GDB's included.",
    {},
    object({
      breakpoints: about(
        list(object({ ...Breakpoint, owner: about(oneOf('api', 'gdb'), 'Who set it.') })),
        'Oldest first.',
      ),
    }),
  ),
};
