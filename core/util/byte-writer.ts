/** Writes little-endian fields in sequence, into a buffer that grows. */
const utf8 = new TextEncoder();

export class Writer {
  length = 0;
  private buffer = new Uint8Array(256);

  get bytes(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  /** Adds zeros, and returns where they start. */
  skip(count: number): number {
    const start = this.length;
    this.length += count;
    if (this.length > this.buffer.length) {
      const larger = new Uint8Array(2 * this.length);
      larger.set(this.buffer);
      this.buffer = larger;
    }
    return start;
  }

  align(unit: number): this {
    this.skip((unit - (this.length % unit)) % unit);
    return this;
  }

  append(bytes: ArrayLike<number>): this {
    const start = this.skip(bytes.length);
    this.buffer.set(bytes, start);
    return this;
  }

  u8(...values: number[]): this {
    return this.append(values);
  }

  u16(...values: number[]): this {
    for (const value of values) this.u8(value, value >> 8);
    return this;
  }

  u32(...values: number[]): this {
    for (const value of values) this.patch(this.skip(4), value);
    return this;
  }

  patch(at: number, value: number): void {
    for (let i = 0; i < 4; i++) this.buffer[at + i] = value >> (8 * i);
  }

  uleb(...values: number[]): this {
    for (let value of values) {
      for (; value >= 128; value = Math.floor(value / 128)) this.u8(0x80 | (value % 128));
      this.u8(value);
    }
    return this;
  }

  sleb(value: number): this {
    for (; value < -64 || value >= 64; value = Math.floor(value / 128))
      this.u8(0x80 | (value & 0x7f));
    return this.u8(value & 0x7f);
  }

  cString(text: string): this {
    return this.append(utf8.encode(text)).u8(0);
  }

  /** Appends a 32-bit length, followed by what `write` adds. */
  sized(write: () => void): this {
    const at = this.skip(4);
    write();
    this.patch(at, this.length - at - 4);
    return this;
  }
}
