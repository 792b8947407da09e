/** Maps the blocks that the chip has and the model lacks, so that an access raises a finding. */
import type { Access } from '../bus/region.js';
import type { Chip } from '../chip/chip.js';
import type { ModuleName } from '../chip/module.js';
import { UNMODELLED_BLOCK } from '../chip/rules.js';
import type { VideoBlock } from '../chip/variants.js';
import { hex } from '../util/text.js';

const BLOCKS: [
  name: string,
  start: number,
  size: number,
  module?: ModuleName,
  part?: VideoBlock,
][] = [
  ['the debug event logic', 0x01bc_0000, 0x4_0000],
  ['PCI', 0x01c1_a000, 0x800, 'PCI'],
  ['PWM0', 0x01c2_2000, 0x400, 'PWM0'],
  ['PWM1', 0x01c2_2400, 0x400, 'PWM1'],
  ['PWM2', 0x01c2_2800, 0x400, 'PWM2'],
  ['HECC', 0x01c2_3000, 0x2400, 'HECC'],
  ['HPI', 0x01c6_7800, 0x800, 'HPI'],
  ['VPSS previewer', 0x01c7_0800, 0x400, 'VPSS_MMR', 'previewer'],
  ['VPSS histogram', 0x01c7_1000, 0x400, 'VPSS_MMR', 'histogram'],
  ['VPSS H3A', 0x01c7_1400, 0x400, 'VPSS_MMR', 'H3A'],
  ['EMAC', 0x01c8_0000, 0x1000, 'EMAC'],
  ['the EMAC control module', 0x01c8_1000, 0x3000, 'EMAC_MEMORY'],
  ['MDIO', 0x01c8_4000, 0x800, 'MDIO'],
  ['VLYNQ', 0x01e0_1000, 0x1000, 'VLYNQ'],
  ['the PCI window', 0x3000_0000, 0x1000_0000, 'PCI'],
  ['the VLYNQ window', 0x4c00_0000, 0x400_0000, 'VLYNQ'],
];

export function mapUnmodelled(chip: Chip): void {
  for (const [name, start, size, moduleName, part] of BLOCKS) {
    if (chip.variant.lacks.some((each) => each === moduleName || each === part)) continue;
    const module = moduleName && chip.modules[moduleName];
    const report = (access: Access): number => {
      const { address, kind, master } = access;
      const message = `${kind} at ${hex(address)} in ${name}, which is not modelled: it reads as zero and ignores writes, so build the program without it or expect it to wait forever`;
      if (module && !module.enabled) chip.reportUnclocked(module, hex(address), access);
      else if (master !== 'host') chip.findings.raise(UNMODELLED_BLOCK, name, message);
      return 0;
    };
    const port = {
      read: (_: number, access: Access) => report(access),
      write: (_: number, __: number, access: Access) => void report(access),
      peek: () => undefined,
    };
    chip.bus.map.add({ name, start, size, port });
  }
}
