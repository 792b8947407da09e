/** The requests for threads, stack frames and sources. */
import type { DebugProtocol } from '@vscode/debugprotocol';
import { UserError } from '../../../core/util/errors.js';
import { hex, printable } from '../../../core/util/text.js';
import { Count, Index, object, optional, Text } from '../../../protocol/api/schemas.js';
import { exceptionOf } from '../events.js';
import type { Container } from '../references.js';
import { request } from '../request.js';
import { CPU_THREAD } from '../session.js';

export const Source = object({ path: optional(Text), sourceReference: optional(Count) });

export const STACK_REQUESTS = {
  threads: request({}, async (session) => {
    const { tasks } = session.hasDevice ? await session.api.call('bios.status') : { tasks: [] };
    const threads = tasks.map(({ handle, name, state, priority }) => ({
      id: session.threadOf(handle),
      name: `${name} (${state}, priority ${priority})`,
    }));
    const cpu = tasks.some(({ current }) => current) ? [] : [{ id: CPU_THREAD, name: 'C64x+' }];
    return { threads: [...cpu, ...threads] };
  }),
  stackTrace: request(
    { threadId: Count, startFrame: optional(Index), levels: optional(Index) },
    async (session, { threadId, startFrame: start = 0, levels }) => {
      const task = session.taskOf(threadId);
      const { frames, more } = await session.api.call('source.stack', {
        task,
        start,
        count: levels || undefined,
      });
      const stackFrames = frames.map((frame, i): DebugProtocol.StackFrame => {
        const { address, function: name = hex(address), file, line, inlined, interrupted } = frame;
        const marks = [inlined && '[inlined]', interrupted && '[interrupted]'].filter(Boolean);
        return {
          id: session.references.addFrame({ task, frame: start + i }),
          name: [name, ...marks].join(' '),
          line: 0,
          column: file === undefined ? 0 : session.firstColumn,
          ...session.place(file, line),
          instructionPointerReference: hex(address),
          presentationHint: file === undefined ? 'subtle' : undefined,
        };
      });
      // A total beyond these frames has the editor ask for more.
      return { stackFrames, totalFrames: start + frames.length + (more ? (levels ?? 0) : 0) };
    },
  ),
  scopes: request({ frameId: Count }, ({ references }, { frameId }) => {
    const frame = references.frame(frameId);
    const scope = (
      name: string,
      container: Container,
      more: Partial<DebugProtocol.Scope>,
    ): DebugProtocol.Scope => ({
      name,
      variablesReference: references.addContainer({ ...frame, ...container }),
      expensive: false,
      ...more,
    });
    return {
      scopes: [
        scope('Locals', { scope: 'locals' }, { presentationHint: 'locals' }),
        scope('This file', { scope: 'statics' }, {}),
        scope('Globals', { scope: 'globals' }, { expensive: true }),
        scope('Registers', { registers: 'cpu' }, { presentationHint: 'registers' }),
        scope('Peripherals', { registers: 'peripherals' }, { expensive: true }),
      ],
    };
  }),
  source: request(
    { source: optional(Source), sourceReference: Count },
    async ({ api, sources }, args) => {
      const { source, sourceReference } = args;
      const [file] = sourceReference ? sources.recorded({ sourceReference }) : [];
      if (file !== undefined) return { content: (await api.call('source.read', { file })).text };
      throw new UserError(
        'unknown-name',
        `${printable(source?.path ?? 'the source', 1024)} was not found: name its folder in sourceDirs`,
      );
    },
  ),
  exceptionInfo: request({}, ({ lastStop }) => {
    const exception = lastStop && exceptionOf(lastStop);
    if (!exception)
      throw new UserError('bad-state', 'the device has not stopped at a fault or a finding');
    return { exceptionId: exception.id, description: exception.text, breakMode: 'always' };
  }),
};
