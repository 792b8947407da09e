/** Declares the methods on reverse execution and snapshots. */
import { method } from '../method.js';
import { about, Bytes, Count, Flag, object, optional, Stop, Timeout } from '../schemas.js';

const timeoutMs = optional(
  about(Timeout, 'After this long it halts as far back as it has come. 30000 if left out.'),
);

export const TIME_METHODS = {
  'cpu.reverseStep': method(
    'Takes a stopped device back by one execute packet: see [time travel](time-travel.md).',
    { timeoutMs },
    Stop,
    { waits: true },
  ),
  'cpu.reverseContinue': method(
    'Takes a stopped device back to the last breakpoint, to just before the last watched access, or else to the start of its history. `cpu.halt` interrupts it.',
    { timeoutMs },
    Stop,
    { waits: true },
  ),
  'history.status': method(
    'Tells how far the device can go back.',
    {},
    object({
      start: about(Count, 'The first cycle that it remembers.'),
      end: about(Count, 'The last. It is later than `cycles` once the device has gone back.'),
      cycles: about(Count, 'Where the device is.'),
      bytes: about(Count, 'The memory that the history takes.'),
      budget: about(Count, 'What it may take; 0 if the device keeps none.'),
    }),
  ),
  'snapshot.save': method(
    'Gives the whole device as [a snapshot](snapshots.md), even while it runs.',
    { history: optional(about(Flag, 'True adds as much of its history as fits.')) },
    object({ data: about(Bytes, 'The file.'), cycles: about(Count, 'CPU cycles so far.') }),
  ),
  'snapshot.open': method(
    'Makes a snapshot of up to 512 MiB, for `snapshot.read`. It replaces the last that this connection opened.',
    { history: optional(about(Flag, 'True adds as much of its history as fits.')) },
    object({
      bytes: about(Count, 'The size of the file.'),
      cycles: about(Count, 'CPU cycles so far.'),
    }),
    { needsSocket: true },
  ),
  'snapshot.read': method(
    'Gives the next piece of the snapshot that is open. The last closes it.',
    {},
    object({ data: about(Bytes, 'The piece.') }),
    { needsSocket: true },
  ),
  'snapshot.restore': method(
    "Leaves the device stopped in a snapshot's state, with its program. Breakpoints stay. For a snapshot of a device with other options, give it to `device.create` as `restore`.",
    { data: about(Bytes, 'The file.') },
    Stop,
  ),
};
