/** Maps registers of the megamodule, which no DMA reaches and which are reset with the DSP. */
import type { Access } from '../bus/region.js';
import type { RegisterTable } from '../bus/register-table.js';
import type { Chip } from '../chip/chip.js';
import { BAD_DMA_ADDRESS } from '../chip/rules.js';
import { hex } from '../util/text.js';

interface Place {
  name: string;
  start: number;
  size: number;
  /** Sees each write that the CPU makes in user mode, and says whether it may go ahead. */
  userWrite?: (access: Access) => boolean;
}

export function mapBlock(chip: Chip, { userWrite, ...place }: Place, table: RegisterTable): void {
  const admit = (access: Access): boolean => {
    const { master, kind, address } = access;
    if (master === 'dma') {
      const message = `DMA ${kind} at ${hex(address)} in ${place.name}, which only the CPU reaches: use a load or store`;
      chip.findings.raise(BAD_DMA_ADDRESS, place.name, message);
      return false;
    }
    const byUser = master === 'cpu' && kind === 'write' && chip.cpu.control.userMode;
    return !byUser || (userWrite?.(access) ?? true);
  };
  chip.registers({ ...place, module: chip.modules.DSP, admit }, table);
}
