/** Declares the methods on the device as a whole: status and reset. */
import { RESET_TYPES } from '../../../core/chip/chip.js';
import { method } from '../method.js';
import { about, Flag, object, oneOf, optional, location, Text } from '../schemas.js';

const Status = object(
  {
    state: about(
      oneOf('halted', 'running', 'reset', 'clock-off', 'exited'),
      '`reset` and `clock-off` mean that the PSC or IcePick holds the CPU.',
    ),
    ...location,
    running: about(Flag, "Whether the device's time passes, even if the CPU is held."),
    image: optional(about(Text, "The loaded program's name.")),
  },
  { title: 'the status, as `device.status` gives it' },
);

export const DEVICE_METHODS = {
  'device.status': method('Tells what the device is doing.', {}, Status),
  'device.reset': method(
    'Resets the chip. After `power-on`, a loaded program is loaded again and halted at its entry point. Otherwise the chip boots as its boot mode says, and runs on if it was running. Clients stay attached and keep their breakpoints.',
    {
      type: optional(
        about(
          oneOf(...RESET_TYPES),
          '`power-on` if left out. IcePick commands survive the other two.',
        ),
      ),
    },
    Status,
  ),
};
