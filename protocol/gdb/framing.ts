/** The byte level of GDB's remote protocol. Packets are binary strings: one character a byte. */

/** The longest packet accepted, as told to GDB. */
export const MAX_PACKET = 0x20000;

export type Frame =
  { kind: 'packet'; data: string } | { kind: 'corrupt' | 'oversized' | 'resend' | 'interrupt' };

const INTERRUPT = '\x03';

function checksum(data: string): string {
  let sum = 0;
  for (let i = 0; i < data.length; i++) sum += data.charCodeAt(i);
  return (sum & 0xff).toString(16).padStart(2, '0');
}

/** Binary data travels with `$`, `#`, `}` and `*` escaped. */
export function escape(data: string): string {
  return data.replace(
    /[$#}*]/g,
    (character) => `}${String.fromCharCode(character.charCodeAt(0) ^ 0x20)}`,
  );
}

export function unescape(data: string): string {
  return data.replace(/\}(.)/gs, (_, character: string) =>
    String.fromCharCode(character.charCodeAt(0) ^ 0x20),
  );
}

export function frame(data: string): string {
  return `$${data}#${checksum(data)}`;
}

/** Finds frames in a stream, wherever it is split. Other bytes between packets are dropped. */
export class Deframer {
  /** The packet so far. Undefined between packets. */
  private body: string | undefined;
  private oversized = false;
  /** The checksum so far. Undefined before the `#`. */
  private sum: string | undefined;

  *push(chunk: string): Generator<Frame> {
    const delimiter = /[$#]/g;
    for (let at = 0; at < chunk.length;) {
      const character = chunk[at];
      if (character === '$') {
        // A `$` starts a packet even inside another, which its sender has then abandoned.
        [this.body, this.sum, this.oversized] = ['', undefined, false];
        at++;
      } else if (this.body === undefined) {
        if (character === INTERRUPT) yield { kind: 'interrupt' };
        if (character === '-') yield { kind: 'resend' };
        at++;
      } else if (this.sum !== undefined) {
        this.sum += character;
        at++;
        if (this.sum.length === 2) yield this.finish(this.body, this.sum);
      } else if (character === '#') {
        this.sum = '';
        at++;
      } else {
        delimiter.lastIndex = at;
        const end = delimiter.exec(chunk)?.index ?? chunk.length;
        this.oversized ||= this.body.length + end - at > MAX_PACKET;
        this.body = this.oversized ? '' : this.body + chunk.slice(at, end);
        at = end;
      }
    }
  }

  private finish(data: string, sum: string): Frame {
    this.body = undefined;
    if (this.oversized) return { kind: 'oversized' };
    return sum.toLowerCase() === checksum(data) ? { kind: 'packet', data } : { kind: 'corrupt' };
  }
}
