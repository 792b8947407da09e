/** The requests that show and change variables, and the debug console's commands. */
import type { DebugProtocol } from '@vscode/debugprotocol';
import { UserError } from '../../../core/util/errors.js';
import { hex, printable } from '../../../core/util/text.js';
import { LIMITS } from '../../../protocol/api/limits.js';
import type { Result } from '../../../protocol/api/methods.js';
import { Count, Flag, Index, object, optional, Text } from '../../../protocol/api/schemas.js';
import type { Container, FrameReference } from '../references.js';
import { listRegisters } from '../registers.js';
import { request } from '../request.js';
import type { Session } from '../session.js';

type Variable = Result<'source.evaluate'>;
type View = FrameReference & { hex?: boolean };
type Shown = Omit<DebugProtocol.Variable, 'name'>;

/** The most variables in one response. */
const MAX_VARIABLES = 10_000;
/** For an editor that asks for all elements at once, a longer array is split into ranges. */
const RANGE = 1000;
/** As in `value,x`. */
const HEX_SUFFIX = /,\s*[xh]\s*$/;
const format = optional(object({ hex: optional(Flag) }));

function shown(
  { references }: Session,
  variable: Variable,
  { task, frame, hex: inHex }: View,
): Shown {
  const { value, type, expression, children: total, indexed, address, buffer } = variable;
  const hasParts = total > 0 && expression !== undefined;
  const memory = type.endsWith('*') ? buffer?.address : address;
  return {
    value,
    type,
    evaluateName: expression,
    variablesReference: hasParts
      ? references.addContainer({ task, frame, hex: inHex, expression, total, indexed })
      : 0,
    indexedVariables: indexed ? total : undefined,
    memoryReference: memory === undefined ? undefined : hex(memory),
  };
}

function ranges(
  session: Session,
  array: Container & { expression: string },
  start: number,
  count: number,
): DebugProtocol.Variable[] {
  const size = RANGE ** Math.ceil(Math.log(count - 0.5) / Math.log(RANGE) - 1);
  return Array.from({ length: Math.ceil(count / size) }, (_, i) => {
    const part = { start: start + i * size, count: Math.min(size, count - i * size) };
    const variablesReference = session.references.addContainer({ ...array, ...part });
    return {
      name: `[${part.start}..${part.start + part.count - 1}]`,
      value: '',
      variablesReference,
    };
  });
}

async function listParts(
  session: Session,
  container: Container,
  asked: { start?: number; count?: number },
): Promise<DebugProtocol.Variable[]> {
  if ('registers' in container) return listRegisters(session, container);
  const { task, frame, hex: inHex } = container;
  const own = 'scope' in container ? { start: 0, count: MAX_VARIABLES } : container;
  const start = (own.start ?? 0) + (asked.start ?? 0);
  const count = asked.count || (own.count ?? ('total' in own ? own.total : 0)) - (asked.start ?? 0);
  if ('expression' in container && !asked.count && count > RANGE)
    return ranges(session, container, start, count);
  const what =
    'scope' in container ? { scope: container.scope } : { expression: container.expression };
  const listed: DebugProtocol.Variable[] = [];
  for (let end = start + Math.min(count, MAX_VARIABLES); start + listed.length < end;) {
    const from = start + listed.length;
    const page = { start: from, count: Math.min(end - from, LIMITS.variables) };
    const { variables, total } = await session.api.call('source.variables', {
      ...what,
      task,
      frame,
      hex: inHex,
      ...page,
    });
    listed.push(
      ...variables.map((each) => ({ name: each.name, ...shown(session, each, container) })),
    );
    end = Math.min(end, total);
  }
  return listed;
}

async function variablesOf(
  session: Session,
  id: number,
  asked = {},
  inHex?: boolean,
): Promise<DebugProtocol.Variable[]> {
  const container = session.references.container(id);
  const variables = await listParts(session, { ...container, hex: inHex ?? container.hex }, asked);
  const parts = session.references.partsOf(id);
  for (const { name, evaluateName } of variables) if (evaluateName) parts.set(name, evaluateName);
  return variables;
}

/** The expression of one part of a container, and the frame in which it holds. */
export async function expressionOf(
  session: Session,
  id: number,
  name: string,
): Promise<FrameReference & { expression: string }> {
  const [container, parts] = [session.references.container(id), session.references.partsOf(id)];
  const { task, frame } = container;
  if ('expression' in container && /^\[\d+\]$/.test(name))
    return { task, frame, expression: `(${container.expression})${name}` };
  if (!parts.has(name)) await variablesOf(session, id);
  const expression = parts.get(name);
  if (expression === undefined)
    throw new UserError('unknown-name', `there is no variable named ${printable(name)} there`);
  return { task, frame, expression };
}

/** A watch is evaluated while the CPU runs too, where it sees no frame. */
const frameOf = ({ references, running }: Session, id: number | undefined): FrameReference =>
  id && !running ? references.frame(id) : {};

function changed(session: Session): void {
  if (session.takesInvalidations)
    session.inTurn(() => session.send('invalidated', { areas: ['variables'] }));
}

async function assign(
  session: Session,
  view: View,
  expression: string,
  value: string,
): Promise<Shown> {
  const { api } = session;
  await api.call('source.evaluate', { ...view, expression: `${expression} = ${value}` });
  changed(session);
  return shown(
    session,
    await api.call('source.evaluate', { ...view, expression, readOnly: true }),
    view,
  );
}

/** `> text` is a line of input for the program, and `monitor ...` a monitor command. */
async function consoleCommand(session: Session, line: string): Promise<string | undefined> {
  const { api } = session;
  const [typed, command] = [
    /^\s*> ?(.*)$/s.exec(line)?.[1],
    /^\s*monitor(?:\s+([a-z].*))?\s*$/is.exec(line),
  ];
  if (typed !== undefined) {
    await api.call(
      'console.write',
      typed === '^D' ? { end: true } : { data: Buffer.from(`${typed}\n`).toString('base64') },
    );
    return '';
  }
  if (!command) return undefined;
  const { text } = await api.call('monitor.run', { command: command[1] ?? 'help' });
  changed(session);
  return text.trimEnd();
}

export const VARIABLE_REQUESTS = {
  variables: request(
    {
      variablesReference: Count,
      filter: optional(Text),
      start: optional(Index),
      count: optional(Index),
      format,
    },
    async (session, { variablesReference: id, filter, start, count, format }) => {
      // An editor that asks for an array's elements also asks for its other parts.
      const container = session.references.container(id);
      if (filter === 'named' && 'indexed' in container && container.indexed)
        return { variables: [] };
      return { variables: await variablesOf(session, id, { start, count }, format?.hex) };
    },
  ),
  evaluate: request(
    { expression: Text, frameId: optional(Count), context: optional(Text), format },
    async (session, { expression: given, frameId, context = 'repl', format }) => {
      const text = context === 'repl' ? await consoleCommand(session, given) : undefined;
      if (text !== undefined) return { result: text, variablesReference: 0 };
      const expression = given.replace(HEX_SUFFIX, '');
      const view = { ...frameOf(session, frameId), hex: expression !== given || format?.hex };
      const variable = await session.api.call('source.evaluate', {
        ...view,
        expression,
        readOnly: context !== 'repl',
      });
      if (variable.expression === undefined) changed(session);
      const {
        value: result,
        type,
        variablesReference,
        indexedVariables,
        memoryReference,
      } = shown(session, variable, view);
      return { result, type, variablesReference, indexedVariables, memoryReference };
    },
  ),
  setVariable: request(
    { variablesReference: Count, name: Text, value: Text, format },
    async (session, args) => {
      const { expression, ...frame } = await expressionOf(
        session,
        args.variablesReference,
        args.name,
      );
      const inHex = args.format?.hex ?? expression.startsWith('$');
      return assign(session, { ...frame, hex: inHex }, expression, args.value);
    },
  ),
  setExpression: request(
    { expression: Text, value: Text, frameId: optional(Count), format },
    (session, args) =>
      assign(
        session,
        { ...frameOf(session, args.frameId), hex: args.format?.hex },
        args.expression.replace(HEX_SUFFIX, ''),
        args.value,
      ),
  ),
};
