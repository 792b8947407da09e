/** Reads a program's words and strings without side effects; unmapped memory reads as zero. */

export class MemoryView {
  constructor(private readonly peek: (address: number, length: number) => Uint8Array) {}

  word(address: number): number {
    return this.peek(address >>> 0, 4).reduceRight((word, byte) => word * 256 + byte, 0);
  }

  /** A C string, with a character for each byte. */
  text(address: number, limit = 1024): string {
    const bytes = this.peek(address >>> 0, limit);
    const end = bytes.indexOf(0);
    return String.fromCharCode(...(end < 0 ? bytes : bytes.subarray(0, end)));
  }
}
