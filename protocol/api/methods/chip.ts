/** Declares the methods on the chip around the CPU: clocks, caches, power, events and pins. */
import Type from 'typebox';
import { GPIO_PINS } from '../../../core/soc/pins/gpio.js';
import { ICEPICK_COMMANDS } from '../../../core/soc/power/icepick.js';
import { method, NOTHING } from '../method.js';
import {
  about,
  Bytes,
  Count,
  Flag,
  FlagsByName,
  list,
  ModuleState,
  Name,
  NumbersByName,
  object,
  oneOf,
  optional,
  Text,
  whole,
} from '../schemas.js';

const CacheCounts = object(
  {
    size: Count,
    readHits: Count,
    readMisses: Count,
    writeHits: Count,
    writeMisses: Count,
    writeBacks: Count,
  },
  {
    title: '`size` in bytes, `readHits`, `readMisses`, `writeHits`, `writeMisses` and `writeBacks`',
  },
);
const Module = object(
  {
    module: about(Count, 'Its LPSC number.'),
    name: about(Text, 'Its name.'),
    state: about(Text, 'The state that it is really in.'),
    next: about(Text, 'The state that MDCTL.NEXT asks for.'),
    present: about(Flag, 'False for a reserved number, or a module that this part lacks.'),
    localReset: about(Flag, 'Whether its local reset is really asserted.'),
  },
  { title: 'a module, as `psc.transition` gives it' },
);
const IcePickCommand = oneOf(...ICEPICK_COMMANDS);
const IcePick = object(
  {
    commands: about(FlagsByName, 'Whether each command is asserted.'),
    ...Module.properties,
  },
  { title: 'the commands and the DSP module, as `icepick.status` gives them' },
);

export const CHIP_METHODS = {
  'clock.tree': method(
    'Gives every clock in Hz, such as `{"PLLC1.SYSCLK1": 594000000, ...}`.',
    {},
    NumbersByName,
  ),
  'cache.statistics': method(
    'Gives the hits and misses since power-on, of a device that was made with `caches`.',
    {},
    object({
      L1P: about(CacheCounts, 'A read is a fetch packet.'),
      L1D: about(CacheCounts, 'Loads and stores, but for those of its own RAM.'),
      L2: about(CacheCounts, 'Accesses to external memory that missed L1.'),
      stallCycles: about(Count, 'An estimate. The cycle count leaves them out.'),
    }),
  ),
  'psc.transition': method(
    'Asks for a module state as a host would: sets NEXT, gives GO and waits for the end. An IcePick command may overrule it.',
    {
      module: about(
        Type.Union([whole(0, 39), Name], { title: 'an LPSC number from 0 to 39, or a name' }),
        'Such as `39`, `DSP` or `UART0`.',
      ),
      state: about(ModuleState, 'The state to ask for.'),
    },
    Module,
  ),
  'psc.localReset': method(
    "Asserts or releases the DSP's local reset, MDCTL39.LRST. An IcePick command may overrule it.",
    {
      asserted: about(Flag, 'True holds the CPU in reset.'),
      module: optional(
        about(
          Type.Union([whole(0, 39), Name], { title: 'an LPSC number or a name' }),
          'Only `39` (`DSP`) has a local reset.',
        ),
      ),
    },
    Module,
  ),
  'psc.modules': method(
    'Lists the modules of the PSC.',
    {},
    object({ modules: about(list(Module), 'By LPSC number.') }),
  ),
  'icepick.status': method(
    'Tells which IcePick commands are asserted, and the state of the DSP module.',
    {},
    IcePick,
  ),
  'icepick.set': method(
    'Asserts or withdraws an IcePick command, as an emulator does.',
    {
      command: about(IcePickCommand, 'The command.'),
      asserted: about(Flag, 'False withdraws it.'),
    },
    IcePick,
  ),
  'intc.raise': method(
    'Raises a system event, as its peripheral would.',
    { event: about(whole(4, 127), "The event's number.") },
    NOTHING,
  ),
  'uart.write': method(
    "Sends bytes to a UART's receiver. Give either `data` or `text`.",
    {
      uart: optional(about(whole(0, 1), '0 if left out.')),
      data: optional(about(Bytes, 'What to send.')),
      text: optional(about(Text, 'What to send, as UTF-8.')),
    },
    NOTHING,
  ),
  'gpio.set': method(
    'Drives a GPIO pin from outside.',
    {
      pin: about(whole(0, GPIO_PINS - 1), "The pin's number."),
      level: about(
        Type.Union([Flag, whole(0, 1)], { title: 'true, false, 1 or 0' }),
        'True or 1 is high.',
      ),
    },
    NOTHING,
  ),
};
