/** Chooses the setting of the board's boot pins. */
import type { Variant } from '../chip/variants.js';
import { aisHeader } from '../image/ais.js';
import { BOOT_MODES, type Boot, type BootMode } from '../soc/boot/modes.js';
import { oneOf } from '../util/choice.js';
import { UserError } from '../util/errors.js';

/** What the board's memories are to hold. */
export interface Contents {
  flash?: Uint8Array;
  eeprom?: Uint8Array;
}

/** The mode that was asked for, or else the one that boots what the board was given. */
export function bootPins(variant: Variant, mode: BootMode | undefined, held: Contents): Boot {
  if (held.flash && aisHeader(held.flash)) mode ??= 'emifa-ais';
  if (held.eeprom && aisHeader(held.eeprom)) mode ??= 'i2c';
  mode ??= held.flash ? 'emifa' : 'emulation';
  const pins: Boot = BOOT_MODES[oneOf('boot mode', mode, Object.keys(BOOT_MODES) as BootMode[])];
  if (pins.needs && variant.lacks.includes(pins.needs)) {
    const message = `${mode} boot needs the ${pins.needs}, which the ${variant.name} lacks`;
    throw new UserError('bad-value', message);
  }
  return pins;
}
