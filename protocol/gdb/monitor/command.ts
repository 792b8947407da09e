/** The type of a row in the table of `monitor` commands. */
import type { Session } from '../session.js';

export interface MonitorCommand {
  name: string;
  /** The command's arguments, for the help text. Those in brackets may be left out. */
  usage: string[];
  summary: string;
  run(session: Session, args: string[]): string;
}
