/** Handles the packets that attach to, detach from, kill and restart the one process. */
import { ERROR } from '../encoding.js';
import { form, type Packet } from '../packet.js';
import type { Session } from '../session.js';
import { initialStopReply } from './execution.js';

function kill(session: Session): void {
  session.halt();
  session.breakpoints.clear();
  session.ended = true;
  if (!session.extended) session.link.hangUp();
}

export const processPackets: Packet[] = [
  {
    name: '!',
    handle(session) {
      session.extended = true;
      return 'OK';
    },
  },
  {
    name: 'D',
    form: form('(?:;%n)?'),
    handle(session) {
      session.halt();
      session.breakpoints.clear();
      session.loads.completePendingLoad();
      if (session.target.image && !session.ended) session.target.resume();
      if (!session.extended) session.link.hangUp();
      return 'OK';
    },
  },
  { name: 'k', handle: (session) => void kill(session) },
  {
    name: 'vKill',
    form: form('%n'),
    handle(session) {
      kill(session);
      return 'OK';
    },
  },
  { name: 'R', form: form('[0-9a-fA-F]{1,2}'), handle: (session) => void session.restart() },
  {
    // The file that GDB names is ignored: no client opens a file on this host.
    name: 'vRun',
    form: form('[0-9a-fA-F;]*'),
    handle(session) {
      session.loads.completePendingLoad();
      if (!session.target.image) return ERROR.refused;
      session.restart();
      session.launched = true;
      return initialStopReply(session);
    },
  },
  {
    name: 'vAttach',
    form: form('%n'),
    handle(session) {
      if (session.ended) session.restart();
      session.launched = false;
      return initialStopReply(session);
    },
  },
  { name: 'qAttached', form: form('(?:%n)?'), handle: ({ launched }) => (launched ? '0' : '1') },
];
