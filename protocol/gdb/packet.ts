/** The type of a row in the packet table, and the notation for a packet's arguments. */
import type { Session } from './session.js';

export interface Packet {
  /** A single letter, or the word that starts the packet. */
  name: string;
  /** The syntax of what follows the name and its separator. Without it, nothing may follow. */
  form?: RegExp;
  /** What `qSupported` announces because this packet is served. */
  features?: string[];
  /** `rest` has matched `form`. Gives the reply, or undefined if it comes later or never. */
  handle(session: Session, rest: string): string | undefined;
}

/** Compiles a regular expression in which `%n` is a number, `%b` hex bytes and `%t` a thread id. */
export function form(pattern: string): RegExp {
  const expanded = pattern
    .replaceAll('%t', '(?:p(?:-1|%n)\\.)?(?:-1|%n)')
    .replaceAll('%n', '[0-9a-fA-F]{1,16}')
    .replaceAll('%b', '[0-9a-fA-F]*');
  return new RegExp(`^(?:${expanded})$`, 's');
}
