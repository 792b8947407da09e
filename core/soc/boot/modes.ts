/** The boot modes: the pins that select each, and where it finds its program. */
import type { ModuleName } from '../../chip/module.js';
import { BOOT_ROM } from '../../megamodule/memory/controllers.js';
import { CS2 } from '../memory/emifa.js';

export interface Boot {
  /** The BOOTMODE pins. */
  pins: number;
  /** The FASTBOOT pin, which has the ROM start PLL1 first. */
  fast?: boolean;
  /** Where the CPU starts. */
  address: number;
  needs?: ModuleName;
  /** The memory of the board in which the ROM looks for an AIS image. */
  reads?: 'flash' | 'EEPROM';
}

export const BOOT_MODES = {
  emulation: { pins: 0, address: BOOT_ROM },
  host: { pins: 2, address: BOOT_ROM, needs: 'HPI' },
  emifa: { pins: 4, address: CS2 },
  'emifa-ais': { pins: 4, fast: true, address: BOOT_ROM, needs: 'EMIFA', reads: 'flash' },
  i2c: { pins: 5, address: BOOT_ROM, needs: 'I2C', reads: 'EEPROM' },
} satisfies Record<string, Boot>;

export type BootMode = keyof typeof BOOT_MODES;

/** The pins for an AIS image that is given as the program, by the medium that it was made for. */
export const AIS_MEDIA = {
  emifa: BOOT_MODES['emifa-ais'],
  i2c: BOOT_MODES.i2c,
  spi: { pins: 0xf, address: BOOT_ROM, needs: 'MCBSP0' },
  nand: { pins: 7, fast: true, address: BOOT_ROM, needs: 'EMIFA' },
  uart: { pins: 8, address: BOOT_ROM, needs: 'UART0' },
} satisfies Record<string, Boot>;
