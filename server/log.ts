/** The server's log on standard error: plain lines on a terminal, JSON otherwise. */
import { pino, type Logger } from 'pino';
import { DEFAULT_DEVICE } from '../protocol/api/service.js';

export function createLog(): Logger {
  const { stderr } = process;
  // A reader of the log that has gone is no reason to stop serving.
  stderr.on('error', () => {});
  const readable = (line: string): string => {
    const { msg, err, device } = JSON.parse(line) as { msg: string; err?: Error; device?: string };
    const about = device === undefined || device === DEFAULT_DEVICE ? '' : `device ${device}: `;
    return `dm643x: ${about}${msg}${err ? `: ${err.stack}` : ''}\n`;
  };
  const write = (line: string): void => void stderr.write(stderr.isTTY ? readable(line) : line);
  return pino({ base: undefined }, { write });
}
