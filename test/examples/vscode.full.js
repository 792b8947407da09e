// The example launch.json, given as it is to the real debug adapter.
import t from 'tap';
import { dm643x } from '#test/cli';
import { startAdapter } from '#test/debug-adapter';
import { demoLine, examplePath, readExample, userEnvironment } from '#test/examples';
import { startServer } from '#test/server';
import { compile, ROOT } from '#test/toolchain';

const source = { path: examplePath('firmware/demo.c'), name: 'demo.c' };
const threadId = 1;

/** Starts a session as VS Code does, with its variables filled in. */
async function startSession(t, index, { variables = {}, env } = {}) {
  const values = { workspaceFolder: ROOT.replace(/\/$/, ''), ...variables };
  const configuration = JSON.parse(readExample('vscode/launch.json'), (_, value) =>
    typeof value === 'string' ? value.replace(/\$\{(.+?)\}/g, (_, name) => values[name]) : value,
  ).configurations[index];
  const adapter = startAdapter(t, userEnvironment(env));
  const conventions = { linesStartAt1: true, columnsStartAt1: true, pathFormat: 'path' };
  await adapter.request('initialize', { adapterID: configuration.type, ...conventions });
  await adapter.request(configuration.request, configuration);
  await adapter.event('initialized');

  const frames = async () => (await adapter.request('stackTrace', { threadId })).stackFrames;
  return Object.assign(adapter, {
    frames,
    /** Resumes in some way, and tells where and why the program stopped. */
    async go(command) {
      await adapter.request(command, { threadId });
      const { reason } = await adapter.event('stopped');
      const [{ name, line }] = await frames();
      return { reason, name, line };
    },
    async locals() {
      const { scopes } = await adapter.request('scopes', { frameId: (await frames())[0].id });
      const { variables } = await adapter.request('variables', scopes[0]);
      return Object.fromEntries(variables.map(({ name, value }) => [name, value]));
    },
    async evaluate(expression) {
      const [{ id: frameId }] = await frames();
      return (await adapter.request('evaluate', { expression, frameId, context: 'watch' })).result;
    },
  });
}

t.test(
  'the adapter launches the server, breaks on a line, reads variables and steps',
  async (t) => {
    const session = await startSession(t, 0);
    const line = demoLine('return sum >> 15');
    const set = await session.request('setBreakpoints', { source, breakpoints: [{ line }] });
    t.match(set.breakpoints, [{ verified: true, line }]);

    t.strictSame(await session.go('configurationDone'), {
      reason: 'breakpoint',
      name: 'filter',
      line,
    });
    const stack = await session.frames();
    t.match(stack, [{ source }, { name: 'smooth_wave' }, { name: 'main' }]);
    // The first window is four zeros and four samples of 1000, under taps that add up to 2 ** 14.
    t.equal((await session.locals()).sum, String(1000 * 2 ** 14));

    await session.request('setBreakpoints', { source, breakpoints: [] });
    t.match(await session.go('stepOut'), { name: 'smooth_wave' });
    t.match(await session.go('next'), { reason: 'step', line: demoLine('if (output[i] > peak)') });
    t.equal(await session.evaluate('output[0]'), '500');
    t.match(await session.go('next'), { line: demoLine('peak = output[i]') });
    t.match(await session.go('next'), { line: demoLine('i < SAMPLES; i++') });
    t.match(await session.go('next'), { line: demoLine('= filter(') });
    t.match(await session.go('stepIn'), { name: 'filter', line: demoLine('int sum = 0') });

    await session.request('continue', { threadId });
    await session.event('terminated');
    t.match(session.streams.stdout, 'Hello from a virtual DM6437');
    await session.request('disconnect');
  },
);

t.test('the adapter attaches to the device of a failed remote run', async (t) => {
  const env = { ...process.env, DM643X_TOKEN: 'a-token-for-this-test' };
  const { url } = await startServer(t, [], { env });
  const args = ['run', compile('test/examples/crash.c'), '--remote', url, '--keep-on-failure'];
  const [, device] = /attach '(.+)'/.exec((await dm643x(args, { env })).stderr);

  const session = await startSession(t, 1, { variables: { 'input:device': device }, env });
  await session.request('configurationDone');
  await session.event('stopped');
  t.match(await session.frames(), [{ name: 'store', line: 3 }, { name: 'main' }]);
  t.equal((await session.locals()).value, '42');
  await session.request('disconnect');
  t.match(await dm643x(['call', 'device.status', '--url', device], { env }), { status: 0 });
});
