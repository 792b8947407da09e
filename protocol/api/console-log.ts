/** A ring buffer of a device's latest console output, for clients that connect late or poll. */
import { LIMITS } from './limits.js';

const SIZE = LIMITS.consoleLogBytes;

export class ConsoleLog {
  /** How many bytes have been written in all. */
  end = 0;
  private readonly ring = new Uint8Array(SIZE);

  write(bytes: Uint8Array): void {
    for (let i = Math.max(0, bytes.length - SIZE); i < bytes.length; i++)
      this.ring[(this.end + i) % SIZE] = bytes[i];
    this.end += bytes.length;
  }

  since(from: number): Uint8Array {
    const start = Math.min(this.end, Math.max(from, this.end - SIZE));
    return new Uint8Array(this.end - start).map((_, i) => this.ring[(start + i) % SIZE]);
  }
}
