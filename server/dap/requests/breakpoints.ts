/** The requests that set breakpoints of every kind, and choose the findings to stop at. */
import type { Static, TObject } from 'typebox';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { UserError } from '../../../core/util/errors.js';
import { hex, printable } from '../../../core/util/text.js';
import { ApiError } from '../../../protocol/api/errors.js';
import type { Params } from '../../../protocol/api/methods.js';
import {
  Count,
  Flag,
  list,
  object,
  oneOf,
  optional,
  Text,
  whole,
} from '../../../protocol/api/schemas.js';
import { request } from '../request.js';
import type { BreakpointKind, Session, SetBreakpoint } from '../session.js';
import { addressOf, Offset } from './machine.js';
import { Source } from './stack.js';
import { expressionOf } from './variables.js';

const CODES = {
  supportsCondition: true,
  conditionDescription: 'Only these codes, with commas between',
};

export const EXCEPTION_FILTERS: DebugProtocol.ExceptionBreakpointsFilter[] = [
  {
    filter: 'findings',
    label: 'Findings',
    description: 'The program breaks a hardware rule',
    ...CODES,
  },
  {
    filter: 'warnings',
    label: 'Findings that only warn',
    description: 'Remarks, and rules that are not verified',
    ...CODES,
  },
];

const trigger = {
  condition: optional(Text),
  hitCondition: optional(Text),
  logMessage: optional(Text),
};
type Trigger = Static<TObject<typeof trigger>>;
type Where = Params<'source.setBreakpoint'>;

async function insert(
  session: Session,
  places: () => Where[],
  given: Trigger,
): Promise<Omit<SetBreakpoint, 'kind' | 'key'>> {
  const { condition, hitCondition, logMessage } = given;
  const ids: number[] = [];
  let answer: DebugProtocol.Breakpoint = {
    verified: false,
    message: 'the program runs without debugging',
  };
  const refused = (error: unknown): never[] => {
    if (!(error instanceof ApiError || error instanceof UserError)) throw error;
    if (!answer.verified) answer = { verified: false, reason: 'failed', message: error.message };
    return [];
  };
  for (const where of session.noDebug ? [] : await Promise.resolve().then(places).catch(refused)) {
    const params = {
      ...where,
      condition,
      hitCondition: hitCondition || undefined,
      logMessage,
      temporary: true,
    };
    await session.api.call('source.setBreakpoint', params).then(({ id, file, line, addresses }) => {
      const instructionReference = where.watch ? undefined : hex(addresses[0]);
      if (ids.push(id) === 1)
        answer = { id, verified: true, ...session.place(file, line), instructionReference };
    }, refused);
  }
  return { ids, answer };
}

/** Replaces one list of the editor's. A breakpoint that stays the same keeps its count of hits. */
async function replace<Wanted extends Trigger>(
  session: Session,
  [kind, file = '']: [BreakpointKind, string?],
  wanted: Wanted[],
  places: (each: Wanted) => Where[],
): Promise<object> {
  const { api, breakpoints } = session;
  const name = `${kind} ${file}`;
  const old = new Map(breakpoints.get(name)?.map((each) => [each.key, each]));
  const set = new Map<string, SetBreakpoint>();
  const answers: DebugProtocol.Breakpoint[] = [];
  for (const each of wanted) {
    const key = JSON.stringify(each, (_, value: unknown) =>
      value !== each && typeof value === 'object' ? undefined : value,
    );
    const kept = set.get(key) ?? old.get(key);
    const breakpoint = kept?.answer.verified
      ? kept
      : { kind, key, ...(await insert(session, () => places(each), each)) };
    set.set(key, breakpoint);
    answers.push(breakpoint.answer);
  }
  breakpoints.set(name, [...set.values()]);
  for (const { ids } of [...old.values()].filter(({ key }) => !set.has(key)))
    // Another client may have cleared it.
    for (const id of ids) await api.call('breakpoint.clear', { id }).catch(() => undefined);
  return { breakpoints: answers };
}

function linePlaces(
  session: Session,
  source: DebugProtocol.Source,
  files: string[],
  line: number,
): Where[] {
  if (files.length > 0) return files.map((file) => ({ file, line: line + 1 - session.firstLine }));
  const rival = session.sources.rivalOf(source.path ?? '');
  throw new UserError(
    'unknown-name',
    rival
      ? `the program's file of this name was taken to be ${printable(rival, 1024)}: see sourceDirs`
      : 'the program has no code from this file',
  );
}

function watchedBy(dataId: string, accessType = 'write'): Where[] {
  const [, address, length] = /^(0x[\da-f]{1,8})\/([1-9]\d{0,8})$/.exec(dataId) ?? [];
  if (!address)
    throw new UserError('bad-value', `"${printable(dataId, 40)}" is no dataId of this adapter`);
  const watch = accessType === 'readWrite' ? 'access' : (accessType as 'read' | 'write');
  return [{ address: Number(address), length: Number(length), watch }];
}

export const BREAKPOINT_REQUESTS = {
  setBreakpoints: request(
    {
      source: Source,
      breakpoints: optional(list(object({ line: Count, ...trigger }))),
      lines: optional(list(Count)),
    },
    (
      session,
      {
        source,
        lines = [],
        breakpoints = lines.map((line): Trigger & { line: number } => ({ line })),
      },
    ) => {
      const files = session.sources.recorded(source);
      return replace(session, ['source', files[0] ?? source.path], breakpoints, ({ line }) =>
        linePlaces(session, source, files, line),
      );
    },
  ),
  setFunctionBreakpoints: request(
    { breakpoints: list(object({ name: Text, ...trigger })) },
    (session, { breakpoints }) =>
      replace(session, ['function'], breakpoints, ({ name }) => [{ function: name.trim() }]),
  ),
  setInstructionBreakpoints: request(
    {
      breakpoints: list(
        object({ instructionReference: Text, offset: optional(Offset), ...trigger }),
      ),
    },
    (session, { breakpoints }) =>
      replace(session, ['instruction'], breakpoints, ({ instructionReference, offset }) => [
        { address: addressOf(instructionReference, offset) >>> 0 },
      ]),
  ),
  dataBreakpointInfo: request(
    {
      name: Text,
      variablesReference: optional(Count),
      frameId: optional(Count),
      bytes: optional(whole(1, 2 ** 28)),
      asAddress: optional(Flag),
    },
    async (session, { name, variablesReference, frameId, bytes, asAddress }) => {
      const { api, references } = session;
      const asked = variablesReference
        ? await expressionOf(session, variablesReference, name)
        : { expression: name, ...(frameId ? references.frame(frameId) : {}) };
      const value = await api.call('source.evaluate', { ...asked, readOnly: true });
      const [address, length] = asAddress
        ? [value.buffer?.address, bytes ?? 4]
        : [value.address, bytes ?? value.size];
      if (address === undefined || length === 0)
        return { dataId: null, description: `${value.name} is not in memory` };
      return {
        dataId: `${hex(address)}/${length}`,
        description: value.name,
        accessTypes: ['write', 'read', 'readWrite'],
      };
    },
  ),
  setDataBreakpoints: request(
    {
      breakpoints: list(
        object({
          dataId: Text,
          accessType: optional(oneOf('read', 'write', 'readWrite')),
          ...trigger,
        }),
      ),
    },
    (session, { breakpoints }) =>
      replace(session, ['data'], breakpoints, ({ dataId, accessType }) =>
        watchedBy(dataId, accessType),
      ),
  ),
  setExceptionBreakpoints: request(
    {
      filters: list(Text),
      filterOptions: optional(list(object({ filterId: Text, condition: optional(Text) }))),
    },
    async ({ api, noDebug }, { filters, filterOptions = [] }) => {
      const chosen = [
        ...filters.map((filterId) => ({ filterId, condition: '' })),
        ...filterOptions,
      ];
      let wanted = { verified: false, warnings: false, codes: [] as string[] };
      const breakpoints: DebugProtocol.Breakpoint[] = [];
      await api.call('findings.stopOn');
      for (const { filterId, condition = '' } of noDebug ? [] : chosen) {
        const codes = condition.split(/[\s,]+/).filter(Boolean);
        const all = codes.length === 0 && {
          [filterId === 'findings' ? 'verified' : 'warnings']: true,
        };
        const next = { ...wanted, ...all, codes: [...wanted.codes, ...codes] };
        const message = EXCEPTION_FILTERS.some(({ filter }) => filter === filterId)
          ? await api.call('findings.stopOn', next).then(
              () => void (wanted = next),
              (error: Error) => error.message,
            )
          : `there is no filter named ${printable(filterId)}`;
        breakpoints.push({ verified: !message, message });
      }
      return { breakpoints };
    },
  ),
};
