import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { dm643x } from '#test/cli';
import { readLcov, readProfile, readTrace } from '#test/evidence';
import { firmwarePath } from '#test/firmware';
import { scaling } from '#test/ti-programs';
import { ROOT, scratch } from '#test/toolchain';

t.jobs = 2;
const SOURCE = 'test/firmware/endings.c';
const ENDINGS = firmwarePath('endings-O0');
const lineOf = (text) =>
  readFileSync(join(ROOT, SOURCE), 'utf8')
    .split('\n')
    .findIndex((line) => line.includes(text)) + 1;

async function run(image, input, ...options) {
  const folder = scratch('evidence');
  mkdirSync(folder);
  const files = ['coverage', 'json', 'profile', 'trace'].flatMap((name) => [
    `--${name}`,
    join(folder, name),
  ]);
  const outcome = await dm643x(['run', image, ...files, ...options], { input, cwd: ROOT });
  const read = (name) => readFileSync(join(folder, name), 'utf8');
  return { ...outcome, read, written: readdirSync(folder), result: JSON.parse(read('json')) };
}

t.test('a run that faults leaves all of its files, and a backtrace', async (t) => {
  const { status, stderr, read, written, result } = await run(ENDINGS, 'n');
  t.same([status, written], [139, ['coverage', 'json', 'profile', 'trace']]);
  const [inPeek, inMain] = [lineOf('int peek('), lineOf('peek(0)')];
  t.match(
    stderr,
    RegExp(`#0 +0x\\w+ +peek at ${SOURCE}:${inPeek}\n +#1 +0x\\w+ +main at ${SOURCE}:${inMain}\n`),
  );
  t.match(result.backtrace, [
    { address: result.pc, function: 'peek', file: SOURCE, line: inPeek },
    { function: 'main', file: SOURCE, line: inMain },
    { function: '_start' },
  ]);
  t.has(readLcov(read('coverage'))[SOURCE].lines, { [inMain]: 1, [lineOf('return 3')]: 0 });
  t.ok(readProfile(read('profile'))['_start;main;peek']);
  t.match(readTrace(read('trace')).at(-1), { name: 'peek', track: 'Functions' });
});

t.test('the backtrace of a wild jump goes on from the call that made it', async (t) => {
  const { result } = await run(ENDINGS, 'j');
  t.match(result.backtrace, [
    { address: 0x7000_0000 },
    { function: 'main', line: lineOf('0x70000000') },
    { function: '_start' },
  ]);
});

t.test('a run that times out leaves its files too', async (t) => {
  const { status, read, result } = await run(ENDINGS, 'l', '--timeout', '0.2');
  const cycles = Object.values(readProfile(read('profile'))).reduce((a, b) => a + b);
  t.same([status, cycles], [124, result.cycles]);
  t.ok(result.backtrace.length > 0);
});

t.test('--source-dir gives coverage the paths of this machine', async (t) => {
  const [image, folder] = [scratch('scaling.out'), scratch('sources')];
  writeFileSync(image, scaling().file);
  mkdirSync(folder);
  writeFileSync(join(folder, 'main.c'), '');
  const { stderr, read } = await run(image, '', '--source-dir', folder);
  t.same(Object.keys(readLcov(read('coverage'))), [join(folder, 'main.c')]);
  t.match(stderr, /leaves out the sources that were not found: 1\n/);
});

t.test('what cannot be recorded is refused before the run', async (t) => {
  const [file, raw] = [scratch('out'), scratch('raw.bin')];
  writeFileSync(raw, Buffer.alloc(32));
  const cases = [
    [[ENDINGS, '--profile', join(file, 'below')], /cannot write .*below: there is no such/],
    [[ENDINGS, '--trace', ROOT], /it is a folder/],
    [
      [ENDINGS, '--trace', file, '--profile', file],
      /--trace would overwrite the file of --profile/,
    ],
    [[raw, '--load-address', '0x80000000', '--coverage', file], /has no line numbers.*-g/],
  ];
  for (const [args, message] of cases)
    t.match(await dm643x(['run', ...args], { input: '' }), {
      status: 125,
      stdout: /^$/,
      stderr: message,
    });
  t.notOk(existsSync(file));
});
