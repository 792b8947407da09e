/** Block transfers for the debugger and the loader, which bypass the CPU's access rules. */
import { UserError } from '../util/errors.js';
import { hex } from '../util/text.js';
import { IN_PAGE, PAGE_SIZE } from './arena.js';
import type { Bus } from './bus.js';
import { inBank, isRam } from './memory-map.js';
import type { Region } from './region.js';

/** Part of a range that lies in one page of a memory, or in one word of a port. */
interface Piece {
  region: Region;
  address: number;
  /** How far into the range it starts. */
  at: number;
  length: number;
}

function* pieces(bus: Bus, start: number, length: number): Generator<Piece> {
  for (let at = 0; at < length && start + at <= 0xffffffff;) {
    const address = start + at;
    const region = bus.map.find(address);
    if (!region) return;
    const room = 'bank' in region ? PAGE_SIZE - (address & IN_PAGE) : 4 - (address & 3);
    const piece = { region, address, at, length: Math.min(room, length - at) };
    yield piece;
    at += piece.length;
  }
}

/** Reads with no side effect. The result ends early where nothing can be read. */
export function peek(bus: Bus, start: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  let done = 0;
  for (const { region, address, at, length: count } of pieces(bus, start, length)) {
    if ('bank' in region) {
      const offset = region.bank.offset + inBank(region, address);
      bytes.set(bus.arena.bytes.subarray(offset, offset + count), at);
      bus.caches?.snoop('host', 'read', address, bytes.subarray(at, at + count));
    } else {
      const word = region.port.peek((address - region.start) & ~3);
      if (word === undefined) break;
      for (let i = 0; i < count; i++) bytes[at + i] = word >> (8 * ((address & 3) + i));
    }
    done += count;
  }
  return bytes.subarray(0, done);
}

export function peekWord(bus: Bus, address: number): number | undefined {
  const bytes = peek(bus, address, 4);
  return bytes.length === 4 ? new DataView(bytes.buffer).getUint32(0, true) : undefined;
}

/** Throws unless the whole range can be written. */
export function checkWritable(bus: Bus, start: number, length: number): void {
  const gap = bus.map.firstGap(start, length, (region) => 'port' in region || isRam(region));
  if (gap !== undefined)
    throw new UserError('bad-address', `nothing can be written at ${hex(gap)}`);
}

/** Writes all of the bytes, or throws and writes none. Registers react as they would to a host. */
export function poke(bus: Bus, start: number, bytes: Uint8Array): void {
  checkWritable(bus, start, bytes.length);
  for (const { region, address, at, length } of pieces(bus, start, bytes.length)) {
    const data = bytes.subarray(at, at + length);
    if ('bank' in region) {
      const position = inBank(region, address);
      bus.notify(region.bank.address + position, length, 'write', 'host');
      bus.arena.markWritten(region.bank.offset + position);
      bus.arena.bytes.set(data, region.bank.offset + position);
      bus.caches?.snoop('host', 'write', address, data);
    } else if (length !== 3 && address % length === 0) {
      bus.write(
        address,
        length,
        data.reduceRight((value, byte) => (value << 8) | byte, 0),
        'host',
      );
    } else {
      data.forEach((byte, i) => bus.write(address + i, 1, byte, 'host'));
    }
  }
}

/** Zeroes the RAM in a range, up to the first address where there is none. */
export function zeroFill(bus: Bus, start: number, size: number): void {
  for (const { region, address, length } of pieces(bus, start, size)) {
    if (!('bank' in region) || region.readOnly) return;
    const position = inBank(region, address);
    bus.notify(region.bank.address + position, length, 'write', 'host');
    bus.arena.zero(region.bank.offset + position, length);
    bus.caches?.snoop('host', 'write', address, new Uint8Array(length));
  }
}
