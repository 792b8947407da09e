/** Block transfers for DMA, which obey every access rule and yet move RAM a page at a time. */
import { IN_PAGE, PAGE_SIZE } from './arena.js';
import type { Bus } from './bus.js';
import { inBank } from './memory-map.js';
import type { Direction } from './region.js';

/** Up to this length, copying byte by byte is quicker than making a view. */
const SHORT_COPY_BYTES = 32;

/** The start of some RAM: its global address, and its place in the arena. */
interface Span {
  address: number;
  offset: number;
}

/**
 * Fills `bytes` from the bus, or writes them to it. Returns the first address at which nothing
 * answered; such bytes read as zero.
 */
export function moveBlock(
  bus: Bus,
  kind: Direction,
  start: number,
  bytes: Uint8Array,
  reaches: (address: number) => boolean,
): number | undefined {
  let gap: number | undefined;
  for (let at = 0; at < bytes.length;) {
    const address = (start + at) >>> 0;
    const region = reaches(address) ? bus.map.find(address) : undefined;
    // Blocks of registers may be smaller than a page, and so may the gaps between them.
    const room = region && 'bank' in region ? PAGE_SIZE - (address & IN_PAGE) : 4 - (address & 3);
    const piece = at === 0 && room >= bytes.length ? bytes : bytes.subarray(at, at + room);
    at += piece.length;
    if (!region) {
      gap ??= address;
      if (kind === 'read') piece.fill(0);
    } else if (
      'bank' in region &&
      !region.readOnly &&
      bus.judge(region, { address, size: 1, kind, master: 'dma' }) === 'open'
    ) {
      const { bank } = region;
      const position = inBank(region, address);
      bus.notify(bank.address + position, piece.length, kind, 'dma');
      moveRam(bus, kind, bank.offset + position, piece);
      bus.caches?.snoop('dma', kind, address, piece);
    } else {
      moveWords(bus, kind, address, piece);
    }
  }
  return gap;
}

/** Where a range lies in the arena, if it is all in one RAM that lets DMA in. */
function plainRam(bus: Bus, kind: Direction, start: number, length: number): Span | undefined {
  const region = bus.map.find(start);
  if (!region || !('bank' in region) || region.readOnly) return undefined;
  const position = inBank(region, start);
  const end = start + length;
  if (position + length > region.bank.size || end > region.start + region.size) return undefined;
  for (let address = start; address < end; address += PAGE_SIZE - (address & IN_PAGE))
    if (bus.judge(region, { address, size: 1, kind, master: 'dma' }) !== 'open') return undefined;
  return { address: region.bank.address + position, offset: region.bank.offset + position };
}

function notifyPages(bus: Bus, kind: Direction, { address, offset }: Span, length: number): void {
  for (let at = 0, size; at < length; at += size) {
    size = Math.min(length - at, PAGE_SIZE - ((address + at) & IN_PAGE));
    bus.notify(address + at, size, kind, 'dma');
    if (kind === 'write') bus.arena.markWritten(offset + at);
  }
}

/** Copies in one pass, between RAMs that do not overlap. Returns false if it could not. */
export function copyBlock(bus: Bus, from: number, to: number, length: number): boolean {
  const source = bus.caches ? undefined : plainRam(bus, 'read', from, length);
  const destination = source && plainRam(bus, 'write', to, length);
  if (!source || !destination || Math.abs(source.offset - destination.offset) < length)
    return false;
  notifyPages(bus, 'read', source, length);
  notifyPages(bus, 'write', destination, length);
  bus.arena.bytes.copyWithin(destination.offset, source.offset, source.offset + length);
  return true;
}

function moveRam({ arena }: Bus, kind: Direction, offset: number, bytes: Uint8Array): void {
  if (kind === 'write') {
    arena.markWritten(offset);
    arena.bytes.set(bytes, offset);
  } else if (bytes.length > SHORT_COPY_BYTES) {
    bytes.set(arena.bytes.subarray(offset, offset + bytes.length));
  } else {
    for (let i = 0; i < bytes.length; i++) bytes[i] = arena.bytes[offset + i];
  }
}

/** Uses the widest accesses that alignment allows, so that a register is touched once. */
function moveWords(bus: Bus, kind: Direction, address: number, bytes: Uint8Array): void {
  for (let at = 0, size; at < bytes.length; at += size) {
    size = 4;
    while (size > bytes.length - at || (address + at) % size !== 0) size >>= 1;
    let value = 0;
    if (kind === 'read') {
      value = bus.read(address + at, size, 'dma');
      for (let i = 0; i < size; i++) bytes[at + i] = value >> (8 * i);
    } else {
      for (let i = 0; i < size; i++) value |= bytes[at + i] << (8 * i);
      bus.write(address + at, size, value, 'dma');
    }
  }
}
