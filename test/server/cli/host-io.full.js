// What programs expect of Code Composer Studio's console and loader.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Device } from 'dm643x';
import { dm643x } from '#test/cli';
import { debug } from '#test/gdb';
import { startServer } from '#test/server';
import { compile, runTool } from '#test/toolchain';

t.setTimeout(300_000);
const folder = t.testdir({ numbers: '3 4\n', project: { Debug: {}, data: { 'in.raw': 'x' } } });
const at = (name) => join(folder, name);

function program(name, body, ...flags) {
  writeFileSync(at(name), `#include <stdio.h>\nint main(void) { ${body} }\n`);
  return compile(at(name), '-O2', ...flags);
}

const SUM = program(
  'sum.c',
  `int n, sum = 0; while (scanf("%d", &n) == 1) sum += n;
   printf("sum %d\\n", sum); fputs("done\\n", stderr); return sum != 7;`,
);

t.test('console input comes under every front end', async (t) => {
  const stdin = ['--stdin', at('numbers')];
  const { url } = await startServer(t, []);
  for (const where of [[], ['--remote', url]]) {
    const run = ['run', SUM, ...stdin, ...where];
    t.has(await dm643x(run), { status: 0, stdout: 'sum 7\ndone\n' });
    t.has(await dm643x([...run, '--separate-stderr']), { stdout: 'sum 7\n', stderr: 'done\n' });
    const gdb = ['gdb', SUM, ...where, '--', '-batch', '-ex', 'continue'];
    const said = ({ stdout, stderr }) => stdout + stderr;
    t.match(said(await dm643x(gdb, { input: '5\n6\n' })), /sum 11/, "from GDB's terminal");
  }
  const gdb = await debug(t, [SUM, ...stdin], 'extended-remote');
  for (const command of ['continue', 'run']) t.match(await gdb.run(command), /sum 7/, command);
  const device = new Device({ stdin: at('numbers') });
  device.load(readFileSync(SUM));
  t.has(device.run(), { reason: 'exit', status: 0 });
});

t.test('Windows paths lead from --host-cwd, and never out of --host-dir', async (t) => {
  const names = ['..\\data\\in.raw', '..\\DATA\\IN.RAW', 'C:\\data\\in.raw', '..\\..\\numbers'];
  const opens = names.map((name) => `putchar(fopen(${JSON.stringify(name)}, "rb") ? 'y' : 'n');`);
  const opener = program('paths.c', opens.join(' '));
  const options = ['--host-dir', at('project'), '--host-cwd', 'Debug'];
  t.has(await dm643x(['run', opener, ...options]), { status: 0, stdout: 'yyyn' });
});

t.test('a file that is not found gets one note', async (t) => {
  const opener = program('open.c', 'fopen("in.raw", "rb"); return !!fopen("in.raw", "rb");');
  const result = await dm643x(['run', opener, '--host-dir', folder, '--strict']);
  t.match(result, { status: 0, stderr: /^dm643x: finding host-file-missing .*"in.raw".*\n$/ });
});

t.test('a boot loader and its application each have their output and exit', async (t) => {
  const application = program(
    'app.c',
    'puts("application"); return 3;',
    '-Wl,-Ttext-segment=0x80100000',
  );
  const entry = readFileSync(application).readUInt32LE(24);
  const loader = program(
    'loader.c',
    `puts("loader"); fflush(stdout); ((void (*)(void))${entry})();`,
  );
  const [first, second] = [application, loader].map((path) => {
    runTool('objcopy', ['-O', 'srec', path, at('part')]);
    return readFileSync(at('part'), 'utf8');
  });
  writeFileSync(
    at('both.srec'),
    first.replace(/^S7.*\r?\n/m, '') + second.replace(/^S0.*\r?\n/, ''),
  );
  const { url } = await startServer(t, []);
  const expected = { status: 3, stdout: 'loader\napplication\n' };
  for (const [order, more] of [
    [[loader, application], []],
    [
      [application, loader],
      ['--remote', url],
    ],
    [
      [application, loader],
      ['--max-cycles', '50', '--save-on-failure', at('early.snap')],
    ],
  ]) {
    const symbols = order.flatMap((path) => ['--symbols', path]);
    const result = await dm643x(['run', at('both.srec'), '--timeout', '20', ...symbols, ...more]);
    t.has(
      more.length > 2 ? await dm643x(['run', '--restore', at('early.snap')]) : result,
      expected,
    );
  }
});

t.test('GDB is told why it gets no service', async (t) => {
  const gdb = await debug(t, []);
  const port = String(gdb.server.port);
  const second = await dm643x(['gdb', '--gdb-port', port, '--', '-batch']);
  t.match(second.stderr, /another GDB is attached/);
  await gdb.run(`load ${SUM}`);
  t.match(await gdb.run('stepi'), /GDB has no symbols for the program/);
});
