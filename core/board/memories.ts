/** Maps the memories that are soldered beside the chip, each behind its controller. */
import type { Access, Bank, Region } from '../bus/region.js';
import type { Chip } from '../chip/chip.js';
import { DDR2_BASE, DDR2_SIZE, type Ddr2 } from '../soc/memory/ddr2.js';
import { CHIP_SELECT_SIZE, CS2, type Emifa } from '../soc/memory/emifa.js';
import { hex } from '../util/text.js';
import type { Nor } from './nor.js';
import { ABSENT_PART } from './rules.js';

const SRAM_SIZE = 2 * 2 ** 20;

export function mapMemories(
  chip: Chip,
  { emifa, ddr2 }: { emifa: Emifa; ddr2: Ddr2 },
  cs2: Nor | 'sram' | 'none',
): void {
  const { bus } = chip;
  const bank = (address: number, size: number): Bank => ({
    address,
    size,
    offset: bus.arena.allocate(size),
  });
  const window = { name: 'EMIFA CS2', start: CS2, size: CHIP_SELECT_SIZE };
  const absent = (access: Access): number => {
    const message = `${access.kind} at ${hex(access.address)}, but nothing is fitted on CS2: choose sram or nor with --cs2`;
    if (access.master !== 'host' && emifa.admit(access) === 'open')
      chip.findings.raise(ABSENT_PART, 'CS2', message);
    return 0;
  };
  const onCs2 = (): Region => {
    // The EVM's SRAM has too few address lines to fill its window, so it repeats.
    if (cs2 === 'sram')
      return { ...window, bank: bank(CS2, SRAM_SIZE), admit: (access) => emifa.admit(access) };
    if (cs2 === 'none') {
      const read = (_: number, access: Access): number => absent(access);
      return {
        ...window,
        port: { read, write: (_, __, access) => void absent(access), peek: () => undefined },
      };
    }
    return {
      ...window,
      bank: cs2.bank,
      logic: cs2,
      admit: (access) => (emifa.admit(access) === 'open' ? cs2.admit(access) : 'refused'),
    };
  };
  bus.map.add(onCs2());
  bus.map.add({
    name: 'DDR2',
    start: DDR2_BASE,
    size: DDR2_SIZE,
    bank: bank(DDR2_BASE, DDR2_SIZE),
    uniform: true,
    admit: (access) => ddr2.admit(access),
  });
}
