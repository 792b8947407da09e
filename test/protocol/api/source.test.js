// What the API adds to the source-level layer: files, the life of breakpoints, and a running CPU.
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { clientOf, nextEvent, refusal } from '#test/api';
import { firmwarePath } from '#test/firmware';
import { startServer } from '#test/server';
import { lineOf } from '#test/source';
import { scratch } from '#test/toolchain';

const [folder, outside] = [scratch('sources'), scratch('outside.c')];
mkdirSync(folder);
writeFileSync(outside, 'not to be served');
symlinkSync(outside, join(folder, 'host.c'));
writeFileSync(join(folder, 'notes.txt'), 'not to be served');
const server = await startServer(t, [firmwarePath('variables-O0'), '--source-dir', folder]);
const client = await clientOf(t, server);
const [file, path] = ['test/firmware/variables.c', join(folder, 'Variables.C')];
writeFileSync(path, '');

t.test(
  "only the program's own files under --source-dir are served, however they were saved",
  async (t) => {
    const saved = [
      Buffer.from('\ufeffé€\r\n;'),
      Buffer.from('\ufeffé€\r\n;', 'utf16le'),
      Buffer.from('\xe9\x80\r;', 'latin1'),
    ];
    for (const bytes of saved) {
      writeFileSync(path, bytes);
      t.equal((await client.call('source.read', { file })).text, 'é€\n;');
    }
    for (const name of [
      'notes.txt',
      join(folder, 'notes.txt'),
      outside,
      '../outside.c',
      'examples/firmware/host.c',
    ])
      t.match(
        await refusal(client.call('source.read', { file: name })),
        { kind: 'unknown-name', message: /--source-dir/ },
        name,
      );
  },
);

t.test('a line breakpoint outlasts its connection, and stops under its own id', async (t) => {
  const other = await clientOf(t, server);
  const { id } = await other.call('source.setBreakpoint', {
    file: 'variables.c',
    line: lineOf('loop'),
  });
  await other.close();
  await client.call('device.reset');
  await client.call('cpu.continue');
  t.has(await client.call('cpu.wait'), { reason: 'breakpoint', id });
  t.has((await client.call('breakpoint.list')).breakpoints, [{ owner: 'api' }]);
  await client.call('breakpoint.clear', { id });
  t.strictSame(await client.call('source.breakpoints'), { breakpoints: [] });
  t.match(await refusal(client.call('source.setBreakpoint', { line: 3 })), {
    message: /give file and line/,
  });
});

t.test('a variable is read and written by name while the CPU runs', async (t) => {
  await client.call('device.reset');
  await client.call('source.setBreakpoint', { function: 'main', logMessage: 'turns is {turns}' });
  await client.call('events.subscribe', { events: ['log'] });
  const [{ text }] = await Promise.all([nextEvent(client, 'log'), client.call('cpu.continue')]);
  t.equal(text, 'turns is 20000');
  await client.call('cpu.wait');

  await client.call('image.load', {
    data: readFileSync(firmwarePath('ticking-O0')).toString('base64'),
  });
  const evaluate = async (expression) =>
    (await client.call('source.evaluate', { expression })).number;
  await evaluate('rounds = 0x7fffffff');
  await client.call('cpu.continue');
  while ((await evaluate('sum')) === 0);
  t.equal((await client.call('device.status')).state, 'running');
  await evaluate('rounds = 0');
  t.equal((await client.call('cpu.wait')).reason, 'exit');
});
