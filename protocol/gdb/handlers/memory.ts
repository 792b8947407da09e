/** Handles the packets that read, write, checksum and search memory. */
import type { Target } from '../../../core/debug/target.js';
import { crcRemainders } from '../../../core/util/crc.js';
import {
  BadPacket,
  splitOnce,
  ERROR,
  hexBytes,
  hexNumber,
  hexNumbers,
  toHex,
} from '../encoding.js';
import { MAX_PACKET, unescape } from '../framing.js';
import { form, type Packet } from '../packet.js';

const CHUNK = 0x100000;

const binary = (data: string): Buffer => Buffer.from(unescape(data), 'latin1');

function writePacket(name: string, dataForm: string, decode: (data: string) => Buffer): Packet {
  return {
    name,
    form: form(`%n,%n:${dataForm}`),
    handle({ target, loads, terminal }, rest) {
      const [range, data] = splitOnce(rest, ':');
      const [address, length] = hexNumbers(range, 2);
      const bytes = decode(data);
      if (bytes.length !== length) throw new BadPacket();
      if (length === 0 || terminal.captureWrite(address, bytes)) return 'OK';
      target.apply({ kind: 'memory', address, bytes });
      loads.noteWrite(address, length);
      return 'OK';
    },
  };
}

function crc(target: Target, address: number, length: number): string {
  const remainders = crcRemainders();
  let sum = -1;
  for (let done = 0; done < length; done += CHUNK) {
    const wanted = Math.min(CHUNK, length - done);
    const bytes = target.peek(address + done, wanted);
    if (bytes.length < wanted) return ERROR.noMemory;
    for (let i = 0; i < wanted; i++) sum = (sum << 8) ^ remainders[(sum >>> 24) ^ bytes[i]];
  }
  return `C${(sum >>> 0).toString(16)}`;
}

function search(target: Target, address: number, length: number, pattern: Buffer): string {
  for (let done = 0; done + pattern.length <= length; done += CHUNK) {
    // Chunks overlap, so that a match may straddle two.
    const wanted = Math.min(CHUNK + pattern.length - 1, length - done);
    const bytes = target.peek(address + done, wanted);
    const at = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).indexOf(pattern);
    if (at >= 0) return `1,${(address + done + at).toString(16)}`;
    if (bytes.length < wanted) return ERROR.noMemory;
  }
  return '0';
}

export const memoryPackets: Packet[] = [
  {
    name: 'm',
    form: form('%n,%n'),
    handle({ target }, rest) {
      const [address, length] = hexNumbers(rest, 2);
      const bytes = target.peek(address, Math.min(length, MAX_PACKET / 2));
      return bytes.length > 0 ? toHex(bytes) : ERROR.noMemory;
    },
  },
  writePacket('M', '%b', hexBytes),
  writePacket('X', '.*', binary),
  {
    name: 'qCRC',
    form: form('%n,%n'),
    handle({ target }, rest) {
      const [address, length] = hexNumbers(rest, 2);
      return crc(target, address, length);
    },
  },
  {
    name: 'qSearch:memory',
    form: form('%n;%n;.+'),
    handle({ target }, rest) {
      const [address, more] = splitOnce(rest, ';');
      const [length, pattern] = splitOnce(more, ';');
      return search(target, hexNumber(address), hexNumber(length), binary(pattern));
    },
  },
];
