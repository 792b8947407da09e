import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { dm643x } from '#test/cli';
import { compile, runTool, scratch } from '#test/toolchain';

const source = fileURLToPath(new URL('programs/stdio.c', import.meta.url));
// The C library has a rename of its own, which clashes unless the host I/O library comes first.
const program = compile(source, '-O2', '-lsim');
const contents = (folder) =>
  readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]);

t.test('console and files behave as they do for the same C built for the host', async (t) => {
  const top = t.testdir({ host: {}, device: {} });
  const input = 'first\nsecond line\n'.repeat(200);
  const native = scratch('stdio');
  execFileSync('cc', [source, '-o', native]);
  const { status, stdout } = spawnSync(native, { cwd: join(top, 'host'), input, encoding: 'utf8' });
  t.equal(status, 5);
  const { stderr, ...ending } = await dm643x(['run', program, '--host-dir', join(top, 'device')], {
    input,
  });
  t.same(ending, { status, stdout });
  t.match(stderr, /^dm643x: finding host-file-missing .*"block.bin".*\n$/, 'which it has removed');
  t.same(contents(join(top, 'device')), contents(join(top, 'host')));
});

t.test('without --host-dir a file does not open, and a finding says why', async (t) => {
  t.match(await dm643x(['run', program], { input: '' }), {
    status: 9,
    stderr: /"block.bin".*--host-dir/,
  });
});

t.test('abort gives 134 and names its caller', async (t) => {
  t.match(await dm643x(['run', program], { input: 'abort\n' }), {
    status: 134,
    stderr: /abort.*<main\+/,
  });
});

t.test('what the GNU tools make by mistake is refused with the cause', async (t) => {
  const make = (...flags) => {
    const output = scratch('mistake');
    runTool('gcc', ['-march=c64x+', ...flags, '-o', output], { input: 'void _start(void) {}' });
    return output;
  };
  const mistakes = [
    [make('-msim', source, '-lsim'), /linked at 0x00008\w+, where the chip has no memory/],
    [make('-c', source), /relocatable/],
    [make('-mbig-endian', '-nostdlib', '-xc', '-'), /big-endian/],
    [process.execPath, /another architecture/],
  ];
  for (const [file, cause] of mistakes)
    t.match(await dm643x(['run', file]), { status: 125, stdout: /^$/, stderr: cause });
});
