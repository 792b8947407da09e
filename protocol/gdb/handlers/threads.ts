/** Handles the packets on threads: one for the CPU, or one for each DSP/BIOS task. */
import { ERROR } from '../encoding.js';
import { form, type Packet } from '../packet.js';
import type { Session } from '../session.js';
import type { Thread } from '../threads.js';
import { document } from './documents.js';

/** Parses a thread id. Undefined for "any" (0) and "all" (-1). */
function idOf(text: string): number | undefined {
  const id = parseInt(text.replace(/^p.*\./, ''), 16);
  return id > 0 ? id : undefined;
}

function listed(session: Session): Thread[] {
  // GDB lists threads as it returns to its prompt, so a pending Ctrl-C has had its effect.
  session.interruptPending = false;
  session.conditions.commandEnded();
  return session.ended ? [] : session.threads.list();
}

function threadElement({ id, task }: Thread): string {
  const start = `<thread id="${id.toString(16)}"`;
  if (!task) return `${start}/>\n`;
  const name = task.name.replace(/[^ -~]|["&<>]/gu, (each) => `&#${each.codePointAt(0)};`);
  return `${start} name="${name}">${task.state}, priority ${task.priority}</thread>\n`;
}

export const threadPackets: Packet[] = [
  {
    name: 'H',
    form: form('[cg]%t'),
    handle({ threads }, rest) {
      if (rest.startsWith('g')) threads.selected = idOf(rest.slice(1));
      return 'OK';
    },
  },
  {
    name: 'T',
    form: form('%t'),
    handle: ({ ended, threads }, rest) =>
      !ended && threads.list().some(({ id }) => id === (idOf(rest) ?? id)) ? 'OK' : ERROR.refused,
  },
  { name: 'qC', handle: ({ threads }) => `QC${threads.current.toString(16)}` },
  {
    name: 'qfThreadInfo',
    handle(session) {
      const ids = listed(session).map(({ id }) => id.toString(16));
      return ids.length > 0 ? `m${ids.join()}` : 'l';
    },
  },
  { name: 'qsThreadInfo', handle: () => 'l' },
  document(
    'threads',
    (session) =>
      `<?xml version="1.0"?>\n<threads>\n${listed(session).map(threadElement).join('')}</threads>\n`,
  ),
];
