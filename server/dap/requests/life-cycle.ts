/** The requests that begin and end a session. */
import { resolve } from 'node:path';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { explainFinding } from '../../../core/evidence/report.js';
import { UserError } from '../../../core/util/errors.js';
import { ApiError } from '../../../protocol/api/errors.js';
import { Flag, optional, Text } from '../../../protocol/api/schemas.js';
import { checkFolder } from '../../host/source-folders.js';
import { followDevice, reportStop } from '../events.js';
import { ATTACH, LAUNCH, type LaunchOptions } from '../launch-options.js';
import { launchDevice } from '../launch.js';
import { request } from '../request.js';
import type { Api, Session, Stop } from '../session.js';
import { SourceMap } from '../source-map.js';
import { EXCEPTION_FILTERS } from './breakpoints.js';

const CAPABILITIES: DebugProtocol.Capabilities = {
  supportsConfigurationDoneRequest: true,
  supportsStepBack: true,
  supportsSteppingGranularity: true,
  supportsConditionalBreakpoints: true,
  supportsHitConditionalBreakpoints: true,
  supportsLogPoints: true,
  supportsFunctionBreakpoints: true,
  supportsInstructionBreakpoints: true,
  supportsDataBreakpoints: true,
  supportsDataBreakpointBytes: true,
  exceptionBreakpointFilters: EXCEPTION_FILTERS,
  supportsExceptionFilterOptions: true,
  supportsExceptionInfoRequest: true,
  supportsDelayedStackTraceLoading: true,
  supportsEvaluateForHovers: true,
  supportsSetVariable: true,
  supportsSetExpression: true,
  supportsValueFormattingOptions: true,
  supportsDisassembleRequest: true,
  supportsReadMemoryRequest: true,
  supportsWriteMemoryRequest: true,
};

/** For a call that the device may have a good reason to refuse. */
function unlessRefused(error: unknown): undefined {
  if (!(error instanceof ApiError)) throw error;
  return undefined;
}

function checkUnused(session: Session, folders: string[]): void {
  if (session.hasDevice) throw new UserError('bad-state', 'the session has a device already');
  folders.forEach(checkFolder);
}

function lose(session: Session, why: string): void {
  if (session.lost) return;
  session.lost = true;
  session.print('stderr', `dm643x: ${why}\n`);
  session.send('terminated');
}

async function open(
  session: Session,
  api: Api,
  folders: string[],
  program?: string,
): Promise<void> {
  session.connect(api);
  try {
    session.sources = new SourceMap((await api.call('source.files')).files, folders, program);
    // The first of these starts the measuring of the CPU's load.
    await api.call('bios.status');
    for (const finding of (await api.call('findings.list')).findings)
      session.print('stderr', explainFinding(finding));
    session.print(
      'stdout',
      Buffer.from((await api.call('console.read')).data, 'base64').toString(),
    );
    await followDevice(session);
  } catch (error) {
    session.connect(undefined);
    await session.release?.();
    throw error;
  }
  session.inTurn(() => session.send('initialized'));
}

/** Shows the device as it is: stopped where it is, or running. */
async function showState(session: Session): Promise<void> {
  const stop = await session.api.call('cpu.wait', { timeoutMs: 0 });
  session.running = stop.reason === 'timeout';
  if (!session.running) await reportStop(session, stop as Stop);
}

async function launch(session: Session, options: LaunchOptions): Promise<undefined> {
  const { cwd = '', stopOnEntry, runToMain, noDebug = false } = options;
  const folders = (options.sourceDirs ?? []).map((folder) => resolve(cwd, folder));
  checkUnused(session, folders);
  const { api, fromSnapshot, destroy } = await launchDevice(options, {
    note: (text) => session.print('console', `${text}\n`),
    crashed: ({ stack }) => lose(session, `internal error: ${stack}`),
  });
  [session.release, session.noDebug] = [destroy, noDebug];
  const program = options.symbols ?? options.program ?? options.restore;
  await open(session, api, folders, program && resolve(cwd, program));
  // With an input file, the console takes no typing.
  await api.call('console.write').catch(unlessRefused);
  session.begin = async () => {
    const stop = await api.call('cpu.halt');
    if (fromSnapshot || stop.reason === 'fault') return reportStop(session, stop);
    if (runToMain && !noDebug) {
      const main = await api
        .call('source.setBreakpoint', { function: 'main' })
        .catch(unlessRefused);
      session.mainBreakpoint = main?.id;
    }
    const hasNoMain = runToMain && session.mainBreakpoint === undefined;
    if ((stopOnEntry || hasNoMain) && !noDebug)
      return reportStop(session, stop, { reason: 'entry' });
    session.running = true;
    await api.call('cpu.continue', { rearm: true });
  };
}

export const LIFE_CYCLE_REQUESTS = {
  initialize: request(
    {
      linesStartAt1: optional(Flag),
      columnsStartAt1: optional(Flag),
      pathFormat: optional(Text),
      supportsInvalidatedEvent: optional(Flag),
    },
    (session, args) => {
      session.firstLine = Number(args.linesStartAt1 ?? true);
      session.firstColumn = Number(args.columnsStartAt1 ?? true);
      session.pathsAreUris = args.pathFormat === 'uri';
      session.takesInvalidations = args.supportsInvalidatedEvent ?? false;
      return CAPABILITIES;
    },
  ),
  launch: request(LAUNCH, (session, args) => launch(session, args as LaunchOptions)),
  attach: request(ATTACH, async (session, { url, token, sourceDirs = [] }) => {
    checkUnused(session, sourceDirs);
    const client = await (
      await import('../../client.js')
    ).connect(url, { token: token || undefined });
    // The device stays as it is. Its server drops this session's breakpoints.
    session.release = () => client.close();
    await open(session, client, sourceDirs);
    void client.closed.then(() => lose(session, 'the connection to the device was lost'));
    session.begin = () => showState(session);
    return undefined;
  }),
  configurationDone: request({}, (session) => {
    const { begin } = session;
    session.begin = undefined;
    if (begin) session.inTurn(begin);
    return undefined;
  }),
  disconnect: request({}, async (session) => {
    session.lost = true;
    await session.release?.();
    return undefined;
  }),
};
