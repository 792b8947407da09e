/** One byte stream out of the worker, with batched writes and flow control. */

/** Bytes that may be on their way to a reader before the writer has to wait. */
const WINDOW = 256 * 1024;

export class OutputChannel {
  private pending: Uint8Array[] = [];
  private unconfirmed = 0;
  private release: (() => void) | undefined;

  /** `hold` is called when the reader falls behind, and its result once it has caught up. */
  constructor(
    private readonly post: (bytes: Uint8Array) => void,
    private readonly hold: () => () => void,
  ) {}

  get congested(): boolean {
    return this.release !== undefined;
  }

  write(bytes: Uint8Array): void {
    if (this.pending.push(bytes) === 1) queueMicrotask(() => this.flush());
    this.unconfirmed += bytes.length;
    if (this.unconfirmed > WINDOW) this.release ??= this.hold();
  }

  flush(): void {
    // A copy, since a small Buffer would take its whole pool along to the other thread.
    if (this.pending.length > 0) this.post(new Uint8Array(Buffer.concat(this.pending.splice(0))));
  }

  drained(count: number): void {
    this.unconfirmed -= count;
    if (this.unconfirmed > WINDOW) return;
    const { release } = this;
    this.release = undefined;
    release?.();
  }
}
