/** The members of the DM643x family, and how they differ. */
import type { ModuleName } from './module.js';

const KB = 1024;

export type VideoBlock = 'CCDC' | 'previewer' | 'resizer' | 'histogram' | 'H3A' | 'VPBE';

/** What sets one member of the family apart. Addresses are local ones. */
export interface Variant {
  name: string;
  l1d: { start: number; size: number };
  l2: { start: number; size: number };
  /** The fastest speed grade. */
  maxHz: number;
  ddr2Bits: 16 | 32;
  lacks: (ModuleName | VideoBlock)[];
}

const full = {
  l1d: { start: 0x00f0_4000, size: 80 * KB },
  l2: { start: 0x0080_0000, size: 128 * KB },
  maxHz: 700e6,
  ddr2Bits: 32,
} as const;

export const VARIANTS = {
  dm6437: { name: 'DM6437', ...full, lacks: [] },
  dm6435: { name: 'DM6435', ...full, lacks: ['PCI', 'MCBSP1', 'VPBE'] },
  dm6433: {
    name: 'DM6433',
    ...full,
    lacks: ['HECC', 'UART1', 'MCBSP1', 'CCDC', 'previewer', 'histogram', 'H3A'],
  },
  dm6431: {
    name: 'DM6431',
    l1d: { start: 0x00f1_0000, size: 32 * KB },
    l2: { start: 0x0081_0000, size: 64 * KB },
    maxHz: 300e6,
    ddr2Bits: 16,
    lacks: [
      'PCI',
      'HPI',
      'VLYNQ',
      'UART1',
      'MCBSP1',
      'previewer',
      'resizer',
      'histogram',
      'H3A',
      'VPBE',
    ],
  },
} satisfies Record<string, Variant>;

export type VariantName = keyof typeof VARIANTS;
