/** The power-down controller, whose block also holds the megamodule's revision. */
import type { Access } from '../bus/region.js';
import { register, ro, rw } from '../bus/register-table.js';
import type { Chip } from '../chip/chip.js';
import type { Intc } from './intc/intc.js';
import { mapBlock } from './registers.js';

/**
 * A megamodule that sleeps wakes and serves DMA just as one whose CPU idles, so MEGPD is only
 * stored.
 */
export class Pdc {
  readonly registers = {
    PDCCMD: register(0x0000, { MEGPD: rw(16) }, { reset: 0xffff }),
    MM_REVID: register(
      0x2000,
      { VERSION: ro(31, 16), REVISION: ro(15, 0) },
      { reset: 0x0001_0000 },
    ),
  };

  constructor(chip: Chip, intc: Intc) {
    const userWrite = (access: Access): boolean => intc.refuseUser(access);
    mapBlock(chip, { name: 'PDC', start: 0x0181_0000, size: 0x1_0000, userWrite }, this.registers);
  }
}
