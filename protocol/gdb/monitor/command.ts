/** The type of a row in the table of `monitor` commands. */
import type { Target } from '../../../core/debug/target.js';
import type { FileStore } from '../file-store.js';
import type { Terminal } from '../terminal.js';

/** Whoever gives the command: a GDB's session, or a client of the API. */
export interface MonitorClient {
  target: Target;
  store: FileStore;
  /** Only a GDB has one. */
  terminal?: Terminal;
  /** Whether the client has seen the program end. */
  ended: boolean;
  halt(): void;
  restart(): void;
}

export interface MonitorCommand {
  name: string;
  /** The command's arguments, for the help text. Those in brackets may be left out. */
  usage: string[];
  summary: string;
  run(client: MonitorClient, args: string[]): string;
}

/** A sentence that is of use only in GDB, with the space before it. */
export const forGdb = ({ terminal }: MonitorClient, sentence: string): string =>
  terminal ? ` ${sentence}` : '';
