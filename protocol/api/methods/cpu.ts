/** Declares the methods that run the CPU forwards. */
import { method, NOTHING } from '../method.js';
import { about, Flag, optional, Stop, StopOrTimeout, Timeout } from '../schemas.js';

export const CPU_METHODS = {
  'cpu.continue': method(
    'Lets the device run, and returns at once.',
    {
      rearm: optional(
        about(Flag, 'True lets a breakpoint at the PC stop it before it moves, as after a load.'),
      ),
    },
    NOTHING,
  ),
  'cpu.halt': method('Stops the device. One that is stopped gives its last stop.', {}, Stop),
  'cpu.step': method(
    'Issues one execute packet on a stopped device, and stops before the next.',
    {
      timeoutMs: optional(
        about(Timeout, 'A CPU that sleeps this long is halted where it is. 1000 if left out.'),
      ),
    },
    Stop,
    { waits: true },
  ),
  'cpu.wait': method(
    'Waits for the device to stop. One that is stopped gives its last stop at once.',
    { timeoutMs: optional(about(Timeout, 'How long to wait. 30000 if left out.')) },
    StopOrTimeout,
    { waits: true },
  ),
};
