/** Maps the parts of the channel controller that are too regular to need a register table. */
import type { Access, Master } from '../../bus/region.js';
import { lanesOf } from '../../bus/register-block.js';
import type { Chip } from '../../chip/chip.js';

/** The base address of the channel controller. */
export const CC = 0x01c0_0000;

interface Words {
  peek(offset: number): number;
  /** `lanes` has ones in the bytes that were written. */
  write(offset: number, bits: number, lanes: number, master: Master): void;
}

export function mapWords(chip: Chip, name: string, base: number, size: number, words: Words): void {
  const module = chip.modules.EDMACC;
  const admit = (access: Access): boolean => {
    if (!module.enabled) chip.reportUnclocked(module, name, access);
    return module.enabled;
  };
  chip.bus.map.add({
    name,
    start: CC + base,
    size,
    port: {
      peek: (offset) => words.peek(offset) >>> 0,
      probe(offset) {
        const peek = (): number => words.peek(offset);
        return offset % 4 === 0
          ? {
              readIsPure: () => module.enabled,
              timed: false,
              ramp: () => undefined,
              peek,
              read: peek,
            }
          : undefined;
      },
      read(offset, access) {
        if (!admit(access)) return 0;
        return (words.peek(offset & ~3) & lanesOf(offset, access.size)) >>> (8 * (offset & 3));
      },
      write(offset, value, access) {
        const lanes = lanesOf(offset, access.size);
        if (admit(access))
          words.write(offset & ~3, (value << (8 * (offset & 3))) & lanes, lanes, access.master);
      },
    },
  });
}
