// Plays an editor towards `dm643x dap`, with the protocol's own test client.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { DebugClient } from '@vscode/debugadapter-testsupport';
import { CLI } from './toolchain.js';

/**
 * `ask` gives a response's body. `until` makes a request and gives the next event of a name, and `go`
 * the stop that follows a request, with its frames. `output` gathers by category.
 */
export async function startEditor(
  t,
  { command = [process.execPath, CLI, 'dap'], env, cwd, ...initialize } = {},
) {
  const child = spawn(command[0], command.slice(1), { env, cwd });
  const exited = once(child, 'close').then(([status]) => status);
  t.teardown(() => (child.stdin.end(), exited));
  child.stdin.on('error', () => {});
  const client = new DebugClient('', '', 'dm643x');
  client.setMaxListeners(0).connect(child.stdout, child.stdin);
  const editor = {
    client,
    child,
    exited,
    stderr: '',
    output: { stdout: '', stderr: '', console: '' },
    event: (name) =>
      new Promise((resolve, reject) => {
        client.once(name, ({ body }) => resolve(body));
        client.once('terminated', () =>
          reject(new Error(`the session ended:\n${editor.output.stderr}`)),
        );
      }),
    ask: async (command, args) => (await client.send(command, args)).body,
    refusal: (command, args) =>
      editor.ask(command, args).then(
        () => 'it was not refused',
        ({ message }) => message,
      ),
    until: async (name, command, args) =>
      (await Promise.all([editor.event(name), editor.ask(command, args)]))[0],
    async go(command, args) {
      const stop = await editor.until('stopped', command, { threadId: 1, ...args });
      const { stackFrames: frames } = await editor.ask('stackTrace', { threadId: stop.threadId });
      editor.frameId = frames[0].id;
      return { ...stop, frames, place: `${frames[0].name}:${frames[0].line}` };
    },
    value: async (expression, context = 'watch') =>
      (await editor.ask('evaluate', { expression, context, frameId: editor.frameId })).result,
    async variables(variablesReference, more) {
      const { variables } = await editor.ask('variables', { variablesReference, ...more });
      return Object.fromEntries(variables.map((each) => [each.name, each]));
    },
    scope: async (name) =>
      (await editor.ask('scopes', { frameId: editor.frameId })).scopes.find(
        (each) => each.name === name,
      ).variablesReference,
  };
  child.stderr.on('data', (text) => (editor.stderr += text));
  client.on('output', ({ body }) => (editor.output[body.category] += body.output));
  editor.capabilities = await editor.ask('initialize', {
    adapterID: 'dm643x',
    pathFormat: 'path',
    ...initialize,
  });
  return editor;
}
