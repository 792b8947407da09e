/** The external memory controller: the megamodule's link to the chip, and its bus errors. */
import { unmappedFault } from '../bus/bus.js';
import type { Access } from '../bus/region.js';
import { register, ro, wo } from '../bus/register-table.js';
import type { Chip } from '../chip/chip.js';
import { BAD_DMA_ADDRESS } from '../chip/rules.js';
import { hex } from '../util/text.js';
import { bandwidthRegisters } from './bandwidth.js';
import { eventNumber } from './intc/events.js';
import type { Intc } from './intc/intc.js';
import { mapBlock } from './registers.js';

const EMC_CMPA = eventNumber('EMC_CMPA');
const EMC_BUSERR = eventNumber('EMC_BUSERR');
const ADDRESSING_ERROR = 1;

const onConfigurationBus = (address: number): boolean =>
  address >= 0x0180_0000 && address < 0x0200_0000;

export class Emc {
  readonly registers = {
    ...bandwidthRegisters('E', 0x000),
    BUSERR: register(0x200, { ERR: ro(31, 29), XID: ro(11, 8), STAT: ro(2, 0) }),
    BUSERRCLR: register(
      0x204,
      { CLR: wo(0) },
      { written: ({ field }) => this.clear(field('CLR')) },
    ),
  };

  constructor(
    private readonly chip: Chip,
    private readonly intc: Intc,
  ) {
    const userWrite = (access: Access): boolean => intc.refuseUser(access, EMC_CMPA);
    mapBlock(chip, { name: 'EMC', start: 0x0182_0200, size: 0xfe00, userWrite }, this.registers);
    chip.bus.onUnmapped = (access) => this.busError(access);
  }

  private clear(clear: number): void {
    if (clear) this.registers.BUSERR.value = 0;
  }

  /** Silicon runs on. Unless a handler will see the error, stopping at the access helps more. */
  private busError(access: Access): void {
    const { address, kind, master } = access;
    const { BUSERR } = this.registers;
    if (BUSERR.value === 0) {
      BUSERR.set('ERR', (onConfigurationBus(address) ? 3 : 1) + (kind === 'write' ? 1 : 0));
      BUSERR.set('STAT', ADDRESSING_ERROR);
      this.chip.signal(EMC_BUSERR);
    }
    if (this.intc.hasHandler(EMC_BUSERR)) return;
    if (master !== 'dma') throw unmappedFault(access);
    const message = `DMA ${kind} at ${hex(address)}, where the chip has no memory: check the transfer's addresses`;
    this.chip.findings.raise(BAD_DMA_ADDRESS, address >>> 12, message);
  }
}
