/** Console input, asked for from its source only when the program wants some. */
export class ConsoleInput {
  private buffered: Uint8Array = new Uint8Array();
  private asked = false;
  private ended = false;

  /** `ask` must lead to one call of `receive`, later. */
  constructor(private readonly ask: () => void) {}

  /** These bytes, and then the end. */
  static of(bytes: Uint8Array): ConsoleInput {
    return Object.assign(new ConsoleInput(() => {}), { buffered: bytes, ended: true });
  }

  /** No bytes mean the end of the input. */
  receive(bytes: Uint8Array): void {
    this.buffered = bytes;
    this.ended = bytes.length === 0;
    this.asked = false;
  }

  /** Gives nothing if the program has to wait. */
  read(count: number): Uint8Array | undefined {
    if (this.buffered.length === 0 && !this.ended) {
      if (!this.asked) {
        this.asked = true;
        this.ask();
      }
      return undefined;
    }
    const bytes = this.buffered.subarray(0, count);
    this.buffered = this.buffered.subarray(count);
    return bytes;
  }
}
