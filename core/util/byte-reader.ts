/** Reads the fields of binary files, with bounds checks. */

/** A file is not what it should be. The message is a clause that follows the file's name. */
export class Malformed extends Error {}

const LONGEST_NAME = 1024;
const utf8 = new TextDecoder();

/** Reads little-endian fields in sequence, and never past the end. */
export class Reader {
  private readonly view: DataView;

  constructor(
    readonly bytes: Uint8Array,
    /** What the bytes are, for messages. */
    readonly what: string,
    public position = 0,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get done(): boolean {
    return this.position >= this.bytes.length;
  }

  /** Steps over bytes, and returns where they start. */
  skip(count: number): number {
    const start = this.position;
    if (start + count > this.bytes.length)
      throw new Malformed(`is damaged: ${this.what} is cut short`);
    this.position += count;
    return start;
  }

  u8(): number {
    return this.bytes[this.skip(1)];
  }

  u16(): number {
    return this.view.getUint16(this.skip(2), true);
  }

  u32(): number {
    return this.view.getUint32(this.skip(4), true);
  }

  /** An unsigned LEB128 number. It also steps correctly over a signed one. */
  uleb(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 140; scale *= 128) {
      const byte = this.u8();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw new Malformed(`is damaged: ${this.what} holds an endless number`);
  }

  sleb(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 140; scale *= 128) {
      const byte = this.u8();
      if (byte < 0x80) return value + (byte - 2 * (byte & 0x40)) * scale;
      value += (byte & 0x7f) * scale;
    }
    throw new Malformed(`is damaged: ${this.what} holds an endless number`);
  }

  /** A reader for the next bytes, which it shares with this one. */
  take(count: number): Reader {
    const start = this.skip(count);
    return new Reader(this.bytes.subarray(start, start + count), this.what);
  }

  cString(): string {
    const start = this.position;
    while (this.u8() !== 0);
    return stringAt(this.bytes, start);
  }
}

/** A little-endian word. Bytes past the end read as zero. */
export function wordAt(bytes: Uint8Array, at: number): number {
  return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
}

/** The NUL-terminated name at an offset of a string table. Longer names are cut. */
export function stringAt(table: Uint8Array, offset: number): string {
  const window = table.subarray(offset, offset + LONGEST_NAME);
  const end = window.indexOf(0);
  return utf8.decode(end < 0 ? window : window.subarray(0, end));
}

/** A view of part of a file, which has to be all there. */
export function slice(file: Uint8Array, offset: number, size: number, what: string): Uint8Array {
  if (size > 0 && offset + size > file.length) {
    throw new Malformed(
      `is truncated: ${what} ends at byte ${offset + size}, but the file has ${file.length}`,
    );
  }
  return file.subarray(offset, offset + size);
}
