/** The boot ROM's stores, made as the CPU's so that memory which is not set up raises a finding. */
import { poke } from '../../bus/host-access.js';
import type { Region } from '../../bus/region.js';
import type { Chip } from '../../chip/chip.js';
import { defineRule } from '../../findings/rule.js';
import { GLOBAL_OFFSET } from '../../megamodule/memory/internal-memory.js';
import { wordAt } from '../../util/byte-reader.js';
import { hex } from '../../util/text.js';
import { BootFailure } from './failure.js';

const BOOT_ROM_MEMORY = defineRule('boot-rom-memory', {
  summary: 'An AIS image loads into the lowest 20 KB of L1D, where the boot ROM keeps its data.',
  unverified: true,
});

/** The ROM's data and stack are at the bottom of L1D. */
const ROM_DATA_SIZE = 20 * 1024;

export const romDataEnd = ({ variant }: Chip): number =>
  variant.l1d.start + GLOBAL_OFFSET + ROM_DATA_SIZE;

export function checkRoom(chip: Chip, address: number, size: number): void {
  const { map } = chip.bus;
  const takes = (region: Region): boolean => 'port' in region || !(region.readOnly ?? region.logic);
  const gap = map.firstGap(address, size, takes);
  if (gap !== undefined) {
    const message = `it stores ${size} bytes at ${hex(address)}, but the chip has no RAM at ${hex(gap)}`;
    throw new BootFailure(undefined, message);
  }
  const [start, end] = [map.global(address), romDataEnd(chip)];
  if (size === 0 || start >= end || start < end - ROM_DATA_SIZE) return;
  const message = `the AIS image loads ${size} bytes at ${hex(address)}, over the boot ROM's own data: link nothing that is loaded below ${hex(end)} in L1D`;
  chip.findings.raise(BOOT_ROM_MEMORY, 'L1D', message);
}

/** Stores `size` bytes, repeating the given ones as often as it takes. */
export function storeBytes(chip: Chip, address: number, bytes: Uint8Array, size: number): void {
  const { bus } = chip;
  // The CPU cannot store to L1P, which the ROM reaches by IDMA.
  const indirect = bus.map.find(address)?.name === 'L1P';
  for (let at = 0; at < size;) {
    const from = at % bytes.length;
    const whole = (address + at) % 4 === 0 && at + 4 <= size && from + 4 <= bytes.length;
    if (indirect) poke(bus, address + at, bytes.subarray(from, from + (whole ? 4 : 1)));
    else if (whole) bus.store32(address + at, wordAt(bytes, from));
    else bus.store8(address + at, bytes[from]);
    at += whole ? 4 : 1;
  }
}
