// The command on Windows' own Node, under Wine.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import t from 'tap';
import { clientOf, get } from '#test/api';
import { fromCondaForge } from '#test/conda';
import { startEditor } from '#test/editor';
import { DEMO } from '#test/firmware';
import { lineWith } from '#test/source';
import { CLI, ROOT, scratch } from '#test/toolchain';

t.setTimeout(600_000);

const node = join(
  fromCondaForge('windows-node-20', 'nodejs=20', '--platform', 'win-64', '--no-deps'),
  'node.exe',
);
const env = {
  ...process.env,
  WINEPREFIX: scratch('wine'),
  WINEDEBUG: '-all',
  WINEDLLOVERRIDES: 'mscoree,mshtml,winedbg.exe=',
};
const onWindows = (path) => `Z:${path.replaceAll('/', '\\')}`;
const SOURCE = join(ROOT, 'examples/firmware/demo.c');
const line = lineWith('return sum >> 15', SOURCE);

// Node cannot take a Unix pipe from Wine, so one Node starts the other with pipes of Windows' own.
const RELAY = onWindows(join(ROOT, 'test/support/relay.cjs'));
const dm643x = (...args) => ['wine', node, RELAY, onWindows(CLI), ...args];

execFileSync('wine', ['winecfg', '-v', 'win10'], { env, stdio: 'ignore' });
// This ends the processes of this prefix alone.
t.teardown(() => ['-k', '-w'].forEach((flag) => spawnSync('wineserver', [flag], { env })));

function start(...args) {
  const [command, ...rest] = dm643x(...args);
  const child = spawn(command, rest, { env, stdio: ['pipe', 'pipe', 'ignore'] });
  // The relay cannot end while it waits for input.
  child.stdin.end();
  const started = { stdout: '', exited: once(child, 'exit') };
  child.stdout.on('data', (text) => (started.stdout += text));
  started.until = async (pattern) => {
    while (!pattern.test(started.stdout)) await once(child.stdout, 'data');
    return pattern.exec(started.stdout);
  };
  return started;
}

t.test('it runs a program', async (t) => {
  const { until, exited } = start('run', onWindows(DEMO), '--cold');
  t.match((await until(/^[^]*apart/))[0], /Hello from a virtual DM6437[^]*peaks at 750/);
  t.strictSame(await exited, [0, null]);
});

t.test('it serves one, with its page and its sources', async (t) => {
  const { until } = start('serve', '--demo', '--gdb-port', '0', '--http-port', '0');
  const [, url] = await until(/API at (\S+)\n/);
  const client = await clientOf(t, { url });
  const { file } = await client.call('source.setBreakpoint', { file: 'demo.c', line });
  await client.call('cpu.continue');
  t.equal((await client.call('cpu.wait', { timeoutMs: 300_000 })).reason, 'breakpoint');
  t.equal((await client.call('source.evaluate', { expression: 'sum >> 15' })).number, 500);
  t.match((await client.call('source.read', { file })).text, 'int filter(');
  t.equal((await get({ url }, '/page.js')).status, 200);
});

t.test('it completes a debug session through the adapter', async (t) => {
  const editor = await startEditor(t, { command: dm643x('dap'), env });
  // VS Code writes the drive's letter in lower case.
  const path = onWindows(SOURCE).replace('Z:', 'z:');
  await editor.until('initialized', 'launch', { program: onWindows(DEMO), cold: true });
  await editor.ask('setBreakpoints', { source: { path }, lines: [line] });
  t.has((await editor.go('configurationDone')).frames, [
    { name: 'filter', line, source: { path } },
    { name: 'smooth_wave' },
  ]);
  t.equal(await editor.value('sum >> 15'), '500');
  t.equal((await editor.go('next')).place, `filter:${line + 1}`);
  t.equal((await editor.go('stepBack')).place, `filter:${line}`);
  await editor.ask('setBreakpoints', { source: { path }, lines: [] });
  t.strictSame(await editor.until('exited', 'continue'), { exitCode: 0 });
  t.match(editor.output.stdout, 'peaks at 750');
  await editor.ask('disconnect');
  editor.child.stdin.end();
  t.equal(await editor.exited, 0);
});
