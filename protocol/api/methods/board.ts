/** Declares the methods on the EVM board around the chip. */
import { CS2_PARTS, SWITCHES, type SwitchName } from '../../../core/board/options.js';
import { method, NOTHING } from '../method.js';
import {
  about,
  Bytes,
  Count,
  Flag,
  FlagsByName,
  Leds,
  list,
  object,
  oneOf,
  Stop,
  SymbolFile,
} from '../schemas.js';

const Board = object(
  {
    cs2: about(oneOf(...CS2_PARTS), 'What is on CS2.'),
    uartLoopback: about(Flag, "Whether UART0's output is wired to its input."),
    leds: Leds,
    switches: about(FlagsByName, 'Whether each switch is on.'),
    expanders: about(
      list(
        object({
          address: about(Count, 'Its I2C address.'),
          latch: about(Count, 'What was last written to it.'),
          pins: about(Count, 'What a read would give.'),
        }),
      ),
      'The four I2C expanders.',
    ),
  },
  { title: 'the board, as `board.status` gives it' },
);

export const BOARD_METHODS = {
  'board.status': method(
    'Tells what the LEDs show, how the switches stand and what is fitted.',
    {},
    Board,
  ),
  'board.setSwitch': method(
    'Moves a switch or jumper of the board.',
    {
      name: about(oneOf(...(Object.keys(SWITCHES) as [SwitchName])), 'See [the board](board.md).'),
      on: about(Flag, 'True pulls its pin low: a user switch down, JP1 at PAL, SW7 left.'),
    },
    Board,
  ),
  'board.fill': method(
    'Replaces all that the NOR flash or the EEPROM holds, as a programmer would.',
    {
      memory: about(oneOf('flash', 'eeprom'), 'Which one.'),
      data: about(Bytes, 'A file, as for `--flash`.'),
    },
    NOTHING,
  ),
  'board.readEeprom': method(
    'Reads the whole EEPROM with no side effect. `memory.read` reads the flash.',
    {},
    object({ data: about(Bytes, 'Its 32 KB.') }),
  ),
  'board.boot': method(
    'Powers the device on afresh with no program and no start-up script, and lets the boot ROM load what the boot pins select. It halts where the ROM hands over.',
    { symbols: SymbolFile },
    Stop,
  ),
};
