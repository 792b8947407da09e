import type { Session } from '../session.js';

/** A row in the table of `monitor` commands. */
export interface MonitorCommand {
  name: string;
  /** Its arguments, for the help text. Those in brackets may be left out. */
  usage: string[];
  summary: string;
  run(session: Session, args: string[]): string;
}
