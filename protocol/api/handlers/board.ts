/** Handlers for the `board.` methods: switches, LEDs, flash and EEPROM. */
import { residentImage } from '../../../core/image/read-image.js';
import { decode, encode } from '../base64.js';
import type { Handlers } from '../handler.js';
import type { BOARD_METHODS } from '../methods/board.js';
import { describeStop } from '../subscription.js';
import { symbolFile } from './program.js';

export const BOARD_HANDLERS: Handlers<typeof BOARD_METHODS> = {
  'board.status': ({ target }) => target.machine.blocks.board.status(),
  'board.setSwitch'({ target }, { name, on }) {
    target.apply({ kind: 'switch', name, on });
    return target.machine.blocks.board.status();
  },
  'board.fill'({ target }, { memory, data }) {
    target.apply({ kind: 'fill', memory, file: decode(data) });
    return {};
  },
  'board.readEeprom': ({ target }) => ({
    data: encode(target.machine.blocks.board.eeprom.contents),
  }),
  'board.boot'({ target }, { symbols }) {
    target.apply({ kind: 'load', image: residentImage({ symbols: symbolFile(symbols) }) });
    return describeStop(target, target.lastStop);
  },
};
