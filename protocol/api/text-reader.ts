/** Reads a long text as UTF-8 at byte offsets, and makes only as much of it as is asked for. */

/** Text is encoded in batches of this length, since its parts may be single lines. */
const BATCH_LENGTH = 2 ** 16;

export class TextReader {
  private parts: Iterator<string>;
  /** Bytes that have been made and not yet passed, and the offset of the first. */
  private ahead = Buffer.alloc(0);
  private position = 0;

  /** `text` must give the same text each time. */
  constructor(private readonly text: () => Iterable<string>) {
    this.parts = text()[Symbol.iterator]();
  }

  /** Reading in order is quick. An earlier offset has the text made again from its start. */
  read(offset: number, length: number): { bytes: Uint8Array; more: boolean } {
    if (offset < this.position) {
      this.parts = this.text()[Symbol.iterator]();
      [this.ahead, this.position] = [Buffer.alloc(0), 0];
    }
    for (;;) {
      const passed = Math.min(offset - this.position, this.ahead.length);
      this.ahead = this.ahead.subarray(passed);
      this.position += passed;
      const more = this.ahead.length > length;
      const batch = more ? '' : this.nextBatch();
      if (batch === '') return { bytes: this.ahead.subarray(0, length), more };
      this.ahead = Buffer.concat([this.ahead, Buffer.from(batch)]);
    }
  }

  /** Empty at the end of the text. */
  private nextBatch(): string {
    let batch = '';
    while (batch.length < BATCH_LENGTH) {
      const part = this.parts.next();
      if (part.done) break;
      batch += part.value;
    }
    return batch;
  }
}
