/** Encodes and decodes the numbers and bytes inside GDB's packets. */

/** A packet does not have the form that its name promises. */
export class BadPacket extends Error {}

export function hexNumber(text: string | undefined): number {
  // GDB may send an address sign-extended to 64 bits.
  const digits = /^(?:0{0,8}|f{8}(?=[89a-f].{7}$))([0-9a-f]{1,8})$/i.exec(text ?? '')?.[1];
  if (digits === undefined) throw new BadPacket();
  return parseInt(digits, 16);
}

/** Parses a list of exactly `count` hex numbers. */
export function hexNumbers(text: string, count: number, separator = ','): number[] {
  const fields = text.split(separator, count + 1);
  if (fields.length !== count) throw new BadPacket();
  return fields.map(hexNumber);
}

export function hexBytes(text: string): Buffer {
  const bytes = Buffer.from(text, 'hex');
  if (2 * bytes.length !== text.length) throw new BadPacket();
  return bytes;
}

export function toHex(data: Uint8Array | string): string {
  return Buffer.from(data).toString('hex');
}

export function toBinary(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
}

export function wordToHex(value: number): string {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value >>> 0);
  return bytes.toString('hex');
}

/** The text before the first separator, and all that follows it. */
export function splitOnce(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator);
  if (at < 0) throw new BadPacket();
  return [text.slice(0, at), text.slice(at + 1)];
}

/** Error replies carry an errno. */
export const ERROR = { malformed: 'E16', noMemory: 'E0e', refused: 'E01' } as const;
