/** Buffers console input, and asks its source for more only when the program reads. */

export class ConsoleInput {
  private buffered: Uint8Array = new Uint8Array();
  private asked = false;
  private ended = false;

  /** `ask` must lead to one call of `receive`, later. */
  constructor(private readonly ask: () => void) {}

  /** An input that gives these bytes and then ends. */
  static of(bytes: Uint8Array): ConsoleInput {
    return Object.assign(new ConsoleInput(() => {}), { buffered: bytes, ended: true });
  }

  /** Takes the answer to `ask`. An empty array ends the input. */
  receive(bytes: Uint8Array): void {
    this.buffered = bytes;
    this.ended = bytes.length === 0;
    this.asked = false;
  }

  /** Gives undefined if the program has to wait. */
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
