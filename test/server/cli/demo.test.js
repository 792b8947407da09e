import { tmpdir } from 'node:os';
import t from 'tap';
import { dm643x } from '#test/cli';
import { startServer } from '#test/server';

t.test('--demo runs the demo from power-on, in any folder', async (t) => {
  const result = await dm643x(['run', '--demo'], { cwd: tmpdir() });
  t.match(result, { status: 0, stdout: 'from 27 MHz to 594 MHz' });
});

t.test('serve says where its page is', async (t) => {
  const server = await startServer(t, ['--demo']);
  const [, url] = await server.until('stderr', /the page is at (http:[^"]+)"/);
  t.match(await (await fetch(url)).text(), '<title>dm643x</title>');
});

t.test('--demo is refused beside an image', async (t) => {
  const results = ['serve', 'run', 'gdb'].map((name) => dm643x([name, '--demo', 'other.elf']));
  for (const result of await Promise.all(results))
    t.match(result, { status: 125, stderr: 'an image or --demo, not both' });
});
