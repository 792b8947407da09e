/** Reads the program's console input from GDB's terminal, through File-I/O requests. */
import type { Target } from '../../core/debug/target.js';

const READ_BYTES = 256;

export class Terminal {
  /** Set by `monitor console`. */
  enabled = false;
  /** The buffer of the read in progress. GDB's writes to its address land here, not in memory. */
  buffer: { address: number; bytes: Uint8Array } | undefined;
  private typed: Uint8Array | undefined;

  /** `request` gives false if GDB cannot be asked now. */
  constructor(
    private readonly target: Target,
    private readonly request: (packet: string) => boolean,
  ) {}

  /** Gives an empty array at the end of the input, and undefined if the program has to wait. */
  read(count: number): Uint8Array | undefined {
    const { typed } = this;
    if (typed) {
      this.typed = typed.length > count ? typed.subarray(count) : undefined;
      return typed.subarray(0, count);
    }
    // The buffer's address is below the stack, since GDB writes only where its map has memory.
    const address = (this.target.register('B15').peek() - READ_BYTES) >>> 0;
    if (!this.buffer && this.request(`Fread,0,${address.toString(16)},${READ_BYTES.toString(16)}`))
      this.buffer = { address, bytes: new Uint8Array(READ_BYTES) };
    return undefined;
  }

  /** Captures a memory write of GDB's if it falls in the buffer, and says whether it did. */
  captureWrite(address: number, bytes: Uint8Array): boolean {
    const { buffer } = this;
    const at = buffer ? address - buffer.address : -1;
    if (at < 0 || at + bytes.length > READ_BYTES) return false;
    buffer?.bytes.set(bytes, at);
    return true;
  }

  /** Takes GDB's answer. A failed read (negative `count`) ends the input, unless by Ctrl-C. */
  completeRead(count: number, interrupted: boolean): void {
    if (count > 0 || !interrupted) this.typed = this.buffer?.bytes.subarray(0, Math.max(0, count));
    this.buffer = undefined;
  }
}
