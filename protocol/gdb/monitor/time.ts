/** The monitor commands for snapshots and the history. */
import { explainStop } from '../../../core/evidence/report.js';
import { columns } from '../../../core/util/text.js';
import { choose } from '../../names.js';
import { STALE_REGISTERS } from '../console-notices.js';
import { SNAPSHOT_FOLDER } from '../file-store.js';
import { forGdb, type MonitorClient, type MonitorCommand } from './command.js';

const MB = 2 ** 20;

function snapshot(session: MonitorClient, [verb = 'list', name = 'default']: string[]): string {
  const { target, store } = session;
  switch (choose('action', verb, ['save', 'restore', 'delete', 'list'] as const)) {
    case 'save':
      session.halt();
      store.saveSnapshot(target, name);
      return `Saved cycle ${target.cycles}.${forGdb(session, `To copy it to a file: remote get ${SNAPSHOT_FOLDER}${name} FILE`)}\n`;
    case 'restore':
      store.restoreSnapshot(target, name);
      session.ended = false;
      return `At ${target.symbols.label(target.pc)}, cycle ${target.cycles}.${forGdb(session, STALE_REGISTERS)}\n`;
    case 'delete':
      store.findSnapshot(name);
      store.snapshotFiles.delete(name);
      return '';
    case 'list':
      return (
        columns([...store.snapshotFiles].map(([each, { length }]) => [each, `${length} bytes`])) ||
        'There are no snapshots.\n'
      );
  }
}

function history({ target }: MonitorClient): string {
  const { history, lastStop, cycles } = target;
  const why =
    lastStop.reason === 'exit'
      ? `The program exited with status ${lastStop.status}.\n`
      : (explainStop(target, lastStop) ?? '');
  if (!history) return `${why}The device keeps no history: see --history.\n`;
  const { start, end, bytes } = history.extent;
  const memory = `${(bytes / MB).toFixed(1)} of ${history.budget / MB} MB`;
  return `${why}At cycle ${cycles}. The history covers cycles ${start} to ${end}, in ${memory}.\n`;
}

export const TIME_COMMANDS: MonitorCommand[] = [
  {
    name: 'snapshot',
    usage: ['[save|restore|delete|list]', '[NAME]'],
    summary:
      'Keep the whole device under a name, with its history, or go back to one that was kept',
    run: snapshot,
  },
  {
    name: 'history',
    usage: [],
    summary: 'Show why the device stopped, and how far back it can run',
    run: history,
  },
];
