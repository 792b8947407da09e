/**
 * Splits the protocol's byte stream into messages. The library's own reader has no limit on their
 * length, and ends the adapter at the first that is malformed.
 */
import { printable } from '../../core/util/text.js';

export const MAX_MESSAGE_BYTES = 32 * 2 ** 20;
const MAX_HEADER_BYTES = 4096;
const HEADER_END = '\r\n\r\n';

export class Deframer {
  private header = Buffer.alloc(0);
  private body: Buffer[] = [];
  /** The bytes that the present message still lacks. Undefined within a header. */
  private missing: number | undefined;
  private skipping = false;

  constructor(
    private readonly onMessage: (text: string) => void,
    private readonly onProblem: (problem: string) => void,
  ) {}

  push(bytes: Buffer): void {
    while (bytes.length > 0 || this.missing === 0)
      bytes =
        this.missing === undefined ? this.readHeader(bytes) : this.readBody(bytes, this.missing);
  }

  /** Like `readBody`, this gives the bytes that it has not used. */
  private readHeader(bytes: Buffer): Buffer {
    const all = this.header.length > 0 ? Buffer.concat([this.header, bytes]) : bytes;
    const end = all.indexOf(HEADER_END);
    this.header = Buffer.from(end < 0 ? all.subarray(-MAX_HEADER_BYTES) : []);
    if (end < 0) return Buffer.alloc(0);
    const text = all.toString('latin1', Math.max(0, end - MAX_HEADER_BYTES), end);
    // What is left of a message of the wrong length may stand before the next header.
    const length = /content-length: *(\d{1,15}) *(\r\n|$)(?!.*content-length)/is.exec(text)?.[1];
    this.missing = length === undefined ? undefined : Number(length);
    this.skipping = Number(length) > MAX_MESSAGE_BYTES;
    if (length === undefined)
      this.onProblem(`the header "${printable(text, 80)}" has no valid Content-Length`);
    if (this.skipping)
      this.onProblem(`a message has ${length} bytes, and the limit is ${MAX_MESSAGE_BYTES}`);
    return all.subarray(end + HEADER_END.length);
  }

  private readBody(bytes: Buffer, missing: number): Buffer {
    if (!this.skipping) this.body.push(bytes.subarray(0, missing));
    this.missing = bytes.length < missing ? missing - bytes.length : undefined;
    if (this.missing === undefined && !this.skipping)
      this.onMessage(Buffer.concat(this.body.splice(0)).toString());
    return bytes.subarray(missing);
  }
}
