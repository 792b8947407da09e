/** Tells the editor what the device does, whoever has caused it. */
import type { DebugProtocol } from '@vscode/debugprotocol';
import { hostStatus } from '../../core/debug/stop.js';
import { explainFinding } from '../../core/evidence/report.js';
import { hex } from '../../core/util/text.js';
import { CPU_THREAD, type Session, type Stop } from './session.js';

type Reason = Pick<
  DebugProtocol.StoppedEvent['body'],
  'reason' | 'description' | 'text' | 'hitBreakpointIds'
>;

const INPUT_HINT = 'The program takes input: type it in the debug console, after a ">".\n';

/** What a stop that the program has brought on itself is called, and its words. */
export function exceptionOf(stop: Stop): { id: string; text: string } | undefined {
  const { reason, cause, message = '', status } = stop;
  if (reason === 'fault')
    return { id: cause === 'finding' ? message.split(':')[0] : String(cause), text: message };
  if (reason === 'abort') return { id: reason, text: 'abort() was called' };
  if (reason === 'exit') return { id: reason, text: `the program exited with status ${status}` };
  return reason === 'software-breakpoint'
    ? { id: reason, text: 'the program has a software breakpoint (SWBP) here' }
    : undefined;
}

function reasonOf(session: Session, stop: Stop): Reason {
  const { reason, id = 0, channel, address = 0 } = stop;
  const exception = exceptionOf(stop);
  if (exception)
    return { reason: 'exception', description: `Paused on ${exception.id}`, text: exception.text };
  if (reason === 'history-start')
    return { reason: 'entry', description: 'Paused at the start of the history' };
  if (reason === 'step' || reason === 'halt')
    return { reason: reason === 'step' ? reason : 'pause' };
  const own = [...session.breakpoints.values()].flat().find(({ ids }) => ids.includes(id));
  if (!own && id === session.mainBreakpoint) return { reason: 'entry' };
  const kind = own?.kind ?? (reason === 'watchpoint' ? 'data' : 'source');
  return {
    reason: kind === 'source' ? 'breakpoint' : `${kind} breakpoint`,
    hitBreakpointIds: own?.ids.slice(0, 1),
    text: channel && `${channel} touched ${hex(address)}`,
  };
}

export async function reportStop(
  session: Session,
  stop: Stop,
  reason = reasonOf(session, stop),
): Promise<void> {
  const { api, mainBreakpoint } = session;
  session.lastStop = stop;
  session.running = false;
  session.references.reset();
  // A breakpoint of the user's at the same place is the one that is reported.
  const main = await (mainBreakpoint === undefined ? undefined : api.call('source.breakpoints'));
  if (
    mainBreakpoint !== undefined &&
    main?.breakpoints.some(({ id, hits }) => id === mainBreakpoint && hits > 0)
  ) {
    session.mainBreakpoint = undefined;
    await api.call('breakpoint.clear', { id: mainBreakpoint });
  }
  const current = (await api.call('bios.status')).tasks.find((task) => task.current);
  const threadId = current ? session.threadOf(current.handle) : CPU_THREAD;
  session.send('stopped', { ...reason, threadId, allThreadsStopped: true });
}

function stopped(session: Session, stop: Stop): Promise<void> | void {
  const { reason, status = 0, cause, message } = stop;
  if (reason === 'fault' && cause !== 'finding') session.print('stderr', `fault: ${message}\n`);
  if (reason !== 'exit' && !(session.noDebug && exceptionOf(stop)))
    return reportStop(session, stop);
  if (reason === 'exit') {
    session.print('console', `The program exited with status ${status}.\n`);
    session.send('exited', { exitCode: hostStatus(status) });
  }
  session.send('terminated');
}

export async function followDevice(session: Session): Promise<void> {
  const { api, inTurn } = session;
  const print = (...what: Parameters<Session['print']>): void =>
    inTurn(() => session.print(...what));
  api.on('stop', (stop) => inTurn(() => stopped(session, stop)));
  api.on('resume', () =>
    inTurn(() => {
      if (!session.running)
        session.send('continued', { threadId: CPU_THREAD, allThreadsContinued: true });
      session.running = true;
    }),
  );
  api.on(
    'output',
    ({ stream, text }) =>
      stream !== 'uart1' && print(stream === 'stderr' ? stream : 'stdout', text),
  );
  api.on('finding', (finding) => print('stderr', explainFinding(finding)));
  api.on('log', ({ text }) => print('console', `${text}\n`));
  api.on('discard', ({ end }) =>
    print('console', `The change discarded the recorded future, which reached to cycle ${end}.\n`),
  );
  const hinted = api.on('console.wantsInput', () => (hinted(), print('console', INPUT_HINT)));
  const events = ['stop', 'resume', 'output', 'finding', 'log', 'discard'] as const;
  await api.call('events.subscribe', { events: [...events], lossless: true });
}
