import { MONITOR_COMMANDS } from '#protocol/gdb/monitor';
import { code, page, sentence, table } from './markdown.js';

export default function monitor() {
  return page(
    'Monitor commands',
    'protocol/gdb/',
    "These are typed at GDB's prompt or in an editor's debug console, after `monitor`. `console` and `frame` are for GDB alone.",
    table(
      ['Command', 'Does'],
      MONITOR_COMMANDS.map(({ name, usage, summary }) => [
        code([name, ...usage].join(' ')),
        sentence(summary),
      ]),
    ),
  );
}
