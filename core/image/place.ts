/** Checks that a program fits the chip's memory map, and writes it into memory. */
import type { Bus } from '../bus/bus.js';
import { poke, zeroFill } from '../bus/host-access.js';
import { isRam } from '../bus/memory-map.js';
import { hex } from '../util/text.js';
import type { Image } from './image.js';
import { badImage } from './read-image.js';

const MAX_TOTAL_SIZE = 2 ** 30;
const GNU_ADVICE = 'link it for DDR2 (-Wl,-Ttext-segment=0x80000000) or for L2 (0x10800000)';
const TI_ADVICE = 'link it for a DM643x, with DDR2 at 0x80000000 and L2 at 0x10800000';

/** Memories of related chips, to tell the user which chip a program was linked for. */
const OTHER_CHIPS = [
  { start: 0xe000_0000, end: 2 ** 32, what: 'DDR2 in the memory map of a C6455 or DM648' },
  { start: 0xc000_0000, end: 0xe000_0000, what: 'DDR2 in the memory map of a C674x or OMAP-L1x' },
  {
    start: 0x1180_0000,
    end: 0x1200_0000,
    what: 'L2 or L1 in the memory map of a DM644x or DM6467',
  },
  { start: 0x0082_0000, end: 0x00a0_0000, what: 'L2 in the memory map of a C6455' },
];

/** Throws unless the whole program has a place on this chip. */
export function checkFit(
  { map }: Bus,
  { name, entry, segments, reserved = [], debug }: Image,
): void {
  if (!segments.some(({ bytes }) => bytes)) throw badImage(name, 'holds nothing to load');
  for (const segment of [...segments, ...reserved]) {
    // A section without contents may also lie over registers, to give them names.
    const gap = map.firstGap(
      segment.address,
      segment.size,
      (region) => isRam(region) || (!segment.bytes && 'port' in region),
    );
    if (gap === undefined) continue;
    const where =
      gap === segment.address
        ? `is linked at ${hex(gap)}`
        : `runs from ${hex(segment.address)} past ${hex(gap)}`;
    const other = OTHER_CHIPS.find(({ start, end }) => gap >= start && gap < end);
    const cause = other ? ` (that is ${other.what})` : '';
    const advice = debug?.source.ti ? TI_ADVICE : GNU_ADVICE;
    throw badImage(
      name,
      `does not fit: ${segment.name} ${where}, where the chip has no memory to load${cause}; ${advice}`,
    );
  }
  if (segments.reduce((total, { size }) => total + size, 0) > MAX_TOTAL_SIZE) {
    throw badImage(name, 'is damaged: its sections add up to more than 1 GB');
  }
  if (map.firstGap(entry, 2, (region) => 'bank' in region) !== undefined) {
    throw badImage(name, `has its entry point at ${hex(entry)}, where the chip has no memory`);
  }
}

/** Clears the program's variables. newlib's start-up code leaves that to the loader. */
export function clearVariables(bus: Bus, { segments }: Image): void {
  for (const { address, size, bytes } of segments) if (!bytes) zeroFill(bus, address, size);
}

/** Puts a program into memory that has just been powered on, and so is all zero. */
export function place(bus: Bus, image: Image): void {
  for (const { address, bytes } of image.segments) if (bytes) poke(bus, address, bytes);
}
