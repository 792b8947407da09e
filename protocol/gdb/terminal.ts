/** The program's console input, read from GDB's own terminal through its File-I/O requests. */
import type { Target } from '../../core/debug/target.js';

const PIECE = 256;

export class Terminal {
  /** Set by `monitor console`. */
  enabled = false;
  /** Where GDB is to put what it reads, while it is asked. No memory gets it. */
  buffer: { address: number; bytes: Uint8Array } | undefined;
  private typed: Uint8Array | undefined;

  /** `request` gives false if GDB cannot be asked now. */
  constructor(
    private readonly target: Target,
    private readonly request: (packet: string) => boolean,
  ) {}

  /** No bytes at the end of the input, and nothing at all if the program has to wait. */
  read(count: number): Uint8Array | undefined {
    const { typed } = this;
    if (typed) {
      this.typed = typed.length > count ? typed.subarray(count) : undefined;
      return typed.subarray(0, count);
    }
    // GDB writes only where it knows of memory.
    const address = (this.target.register('B15').peek() - PIECE) >>> 0;
    if (!this.buffer && this.request(`Fread,0,${address.toString(16)},${PIECE.toString(16)}`))
      this.buffer = { address, bytes: new Uint8Array(PIECE) };
    return undefined;
  }

  /** True if a write of GDB's was into the buffer. */
  takes(address: number, bytes: Uint8Array): boolean {
    const { buffer } = this;
    const at = buffer ? address - buffer.address : -1;
    if (at < 0 || at + bytes.length > PIECE) return false;
    buffer?.bytes.set(bytes, at);
    return true;
  }

  /** `count` is negative if the read failed, which is the end of the input unless Ctrl-C did it. */
  answered(count: number, interrupted: boolean): void {
    if (count > 0 || !interrupted) this.typed = this.buffer?.bytes.subarray(0, Math.max(0, count));
    this.buffer = undefined;
  }
}
