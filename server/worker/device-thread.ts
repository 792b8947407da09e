/** The thread of one device. It holds the target and the protocols; sockets stay with its parent. */
import { parentPort, workerData } from 'node:worker_threads';
import { isConsole } from '../../core/debug/host.js';
import type { Target } from '../../core/debug/target.js';
import { explainFinding, explainStop } from '../../core/evidence/report.js';
import type { Finding } from '../../core/findings/findings.js';
import { UserError } from '../../core/util/errors.js';
import { ApiDevice } from '../../protocol/api/session.js';
import { GdbServer } from '../../protocol/gdb/server.js';
import { HISTORY_MB } from '../host/history-budget.js';
import { HostedTarget } from '../host/hosted-target.js';
import { lowerPriorityWhenBusy } from '../host/priority.js';
import { ServedSources } from '../host/served-sources.js';
import { MediaFiles } from '../media/media-files.js';
import { FRAME_ENCODERS } from '../media/frame-encoders.js';
import { restoredTarget, SNAPSHOTS } from '../snapshot/snapshots.js';
import { ApiStream } from './api-stream.js';
import { GdbStream } from './gdb-stream.js';
import { CONSOLE, type FromWorker, type ToWorker, type WorkerSetup } from './messages.js';
import { OutputChannel } from './output-channel.js';

/** A program with more code than this has its file for GDB made at the start, not on demand. */
const LARGE_PROGRAM_BYTES = 96 * 1024;

function post(message: FromWorker): void {
  parentPort?.postMessage(message);
}

function logEvents(target: Target, output: OutputChannel): void {
  const log = (level: 'info' | 'warn', message: string): void => {
    // Flushing keeps the program's earlier output ahead of this line.
    output.flush();
    post({ kind: 'log', level, message });
  };
  const logFinding = (finding: Finding): void => log('warn', explainFinding(finding).trimEnd());
  // The boot ROM has run already, and may have left findings.
  target.machine.findings.list().forEach(logFinding);
  target.on('finding', logFinding);
  target.on('discard', ({ cycle, end }) =>
    log('info', `a change at cycle ${cycle} discarded the future up to cycle ${end}`),
  );
  target.on('stop', (stop) => {
    const message = explainStop(target, stop)?.trimEnd();
    if (message) log('warn', message);
    if (stop.reason === 'exit') log('info', `the program exited with status ${stop.status}`);
  });
}

function start({ settings, image, media = {}, run, lowPriority, withoutGdb }: WorkerSetup): void {
  let giveInput: ((bytes: Uint8Array) => void) | undefined;
  const readInput = (): Promise<Uint8Array> => {
    post({ kind: 'want-input' });
    return new Promise((resolve) => (giveInput = resolve));
  };
  const withHistory = { ...settings, history: settings.history ?? HISTORY_MB };
  const hosted = settings.restore
    ? restoredTarget(settings.restore, withHistory, image, readInput)
    : new HostedTarget(withHistory, image, readInput);
  const { target } = hosted;
  const output = new OutputChannel(
    (bytes) => post({ kind: 'data', stream: CONSOLE, bytes }),
    () => hosted.hold(),
  );
  target.on('output', ({ stream, bytes }) => isConsole(stream) && output.write(bytes));
  logEvents(target, output);
  const files = new MediaFiles((message) => post({ kind: 'log', level: 'info', message }));
  files.openInputsNow(media);
  target.machine.chip.media.plugged = files.media;
  if (lowPriority) lowerPriorityWhenBusy(target);

  const gdb = new GdbServer(target, SNAPSHOTS, FRAME_ENCODERS);
  hosted.terminal = () => gdb.terminal;
  const sources = new ServedSources(target, settings.sourceDir ?? []);
  const api = new ApiDevice(
    target,
    SNAPSHOTS,
    () => gdb.completePendingLoad(),
    FRAME_ENCODERS,
    sources,
    (line) => gdb.monitor(line),
  );
  const streams = new Map<number, GdbStream | ApiStream>();
  parentPort?.on('message', (message: ToWorker) => {
    const client = 'stream' in message ? streams.get(message.stream) : undefined;
    switch (message.kind) {
      case 'gdb-open':
        return streams.set(message.stream, new GdbStream(message.stream, gdb, hosted, post));
      case 'gdb-data':
        return client instanceof GdbStream && client.receive(message.bytes);
      case 'api-open':
        return streams.set(
          message.stream,
          new ApiStream(message.stream, api, hosted, post, () => streams.size === 1),
        );
      case 'api-call':
        return client instanceof ApiStream && client.call(message);
      case 'api-hold':
        return client instanceof ApiStream && client.hold(message.held);
      case 'close':
        client?.gone();
        return streams.delete(message.stream);
      case 'drained':
        return (message.stream === CONSOLE ? output : client?.channel)?.drained(message.count);
      case 'console-input':
        return giveInput?.(message.bytes);
    }
  });
  // GDB waits only seconds for a file, and a large one takes that long to rewrite.
  const { debug, debugFile } = target.image ?? {};
  const code = debug?.source.program.reduce((sum, each) => sum + (each.isCode ? each.size : 0), 0);
  if (!withoutGdb && (debug?.source.ti || (code ?? 0) > LARGE_PROGRAM_BYTES)) debugFile?.();
  post({ kind: 'ready', part: target.machine.build.device });
  if (run) target.resume();
}

try {
  const setup = workerData as WorkerSetup;
  start(setup);
  // Node keeps `workerData` for the life of the thread, and the device has its own copy by now.
  delete setup.settings.restore;
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  post({ kind: 'refused', code: error.code, message: error.message });
}
