// Merged coverage, against Debian's lcov and genhtml.
import { execFileSync, spawnSync } from 'node:child_process';
import {
  copyFileSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { dm643x } from '#test/cli';
import { firmwarePath } from '#test/firmware';
import { ROOT, scratch } from '#test/toolchain';

const BRANCHES = ['--rc', 'lcov_branch_coverage=1'];
const SAMPLE = 'TN:\nSF:C:\\größe\\a.c\nFN:1,f\nFNDA:2,f\nBRDA:1,0,0,-\nDA:1,2\nend_of_record\n';

function folderWith(files = {}) {
  const cwd = scratch('merge');
  mkdirSync(cwd);
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(cwd, name), contents);
  return {
    cwd,
    read: (name) => readFileSync(join(cwd, name), 'utf8'),
    merge: (...args) => dm643x(['merge-coverage', ...args], { cwd }),
  };
}

/** lcov writes functions and branches in no fixed order. */
const sortedRecords = (text) =>
  text.split('end_of_record\n').map((record) => record.split('\n').sort());

async function compareWithLcov(t, { cwd, read, merge }, names) {
  t.has(await merge(...names, '-o', 'ours'), { status: 0, stdout: '' });
  const added = names.flatMap((name) => ['-a', name]);
  execFileSync('lcov', [...BRANCHES, '-q', ...added, '-o', 'theirs'], { cwd, stdio: 'pipe' });
  t.same(sortedRecords(read('ours')), sortedRecords(read('theirs')));
}

function checkWithGenhtml(t, { cwd }) {
  const args = ['--branch-coverage', '-o', join(cwd, 'html'), join(cwd, 'ours')];
  t.has(spawnSync('genhtml', args, { cwd: ROOT, encoding: 'utf8' }), { status: 0, stderr: '' });
}

t.test("several runs add up to lcov's counts, and genhtml takes them", async (t) => {
  const folder = folderWith();
  const runs = { a: ['endings-O0', '3'], b: ['endings-O0', 'n'], c: ['branching-O0', ''] };
  for (const [name, [image, input]] of Object.entries(runs)) {
    const args = ['run', firmwarePath(image), '--coverage', join(folder.cwd, name)];
    await dm643x(args, { input, cwd: ROOT });
  }
  await compareWithLcov(t, folder, Object.keys(runs));
  checkWithGenhtml(t, folder);
});

t.test("so do the host's files, with gcov's branches", async (t) => {
  const source = 'int main(int n, char **v) {\n  if (n > 1)\n    return n > 2 && *v[2];\n}\n';
  const folder = folderWith({ 'main.c': source });
  const run = (command, ...args) => spawnSync(command, args, { cwd: folder.cwd });
  run('gcc', '--coverage', 'main.c', '-o', 'main');
  for (const [name, args] of Object.entries({ a: [], b: ['x'] })) {
    run('./main', ...args);
    run('lcov', ...BRANCHES, '--capture', '--checksum', '-d', '.', '-o', name);
  }
  t.match(folder.read('a'), /^BRDA:.*,-$/m);
  await compareWithLcov(t, folder, ['a', 'b']);
  checkWithGenhtml(t, folder);
});

t.test('so do random files', async (t) => {
  const [line, count] = [fc.integer({ min: 1, max: 12 }), fc.constantFrom(0, 0, 1, 7, 2 ** 53)];
  const entry = fc.oneof(
    fc.tuple(line, count).map((fields) => `DA:${fields}`),
    fc.tuple(line, count).map(([at, calls]) => `FN:${at},f${at}\nFNDA:${calls},f${at}`),
    fc
      .tuple(line, fc.nat(1), fc.nat(1), fc.oneof(count, fc.constant('-')))
      .map((fields) => `BRDA:${fields}`),
  );
  const record = fc
    .tuple(fc.nat(30), fc.array(entry, { maxLength: 40, size: 'max' }))
    .map(([n, entries]) =>
      ['TN:', `SF:/${n}.c`, 'DA:1,0', ...entries, 'end_of_record\n'].join('\n'),
    );
  const texts = fc.sample(fc.array(record, { minLength: 5 }), { numRuns: 20, seed: 1 });
  const files = Object.fromEntries(texts.map((records, i) => [`${i}.info`, records.join('')]));
  await compareWithLcov(t, folderWith(files), Object.keys(files));
});

t.test('a file is read as the tools of Windows save it, and found by wildcards', async (t) => {
  const crlf = SAMPLE.replaceAll('\n', '\r\n');
  const wide = (text) => Buffer.from(text, 'utf16le');
  const { cwd, read, merge } = folderWith({
    'crlf.info': crlf,
    'bom.info': `\ufeff${crlf.trimEnd()}`,
    'little.info': wide(`\ufeff${crlf}`),
    'big.info': wide(`\ufeff${crlf}`).swap16(),
    'unmarked.info': wide(crlf),
    'joined (2).info': `\ufeff${crlf}\ufeff${crlf}\x1a`,
  });
  mkdirSync(join(cwd, 'run1'));
  writeFileSync(join(cwd, 'run1/x.info'), SAMPLE);
  t.same(await merge('*.info', 'run?/x.info', '--output', 'all'), {
    status: 0,
    stdout: '',
    stderr: 'dm643x: 7 files cover 1 of 1 lines, 1 of 1 functions, 0 of 1 branches\n',
  });
  t.equal(
    read('all'),
    'TN:\nSF:C:\\größe\\a.c\nFN:1,f\nFNDA:16,f\nFNF:1\nFNH:1\nBRDA:1,0,0,-\nBRF:1\nBRH:0\nDA:1,16\nLF:1\nLH:1\nend_of_record\n',
  );
});

t.test('a mistake is named, and changes no file', async (t) => {
  const many = (source) => {
    const lines = Array.from({ length: 1_100_000 }, (_, i) => `DA:${i + 1},0\n`);
    return `SF:${source}\n${lines.join('')}end_of_record\n`;
  };
  const { cwd, read, merge } = folderWith({
    'a.info': SAMPLE,
    old: 'as it was',
    cut: SAMPLE.slice(0, -8),
    ansi: Buffer.from(SAMPLE, 'latin1'),
    empty: '',
    huge: '',
    long: '\n'.repeat(2_000_001),
    many1: many('1.c'),
    many2: many('2.c'),
  });
  truncateSync(join(cwd, 'huge'), 64 * 2 ** 20 + 1);
  linkSync(join(cwd, 'a.info'), join(cwd, 'link'));
  copyFileSync(firmwarePath('endings-O0'), join(cwd, 'app.elf'));
  const before = readdirSync(cwd);
  for (const [args, stderr] of [
    ['a.info old', /required option '-o, --output <file>'/],
    ['*.info -o a.info', /--output would overwrite the input a.info/],
    ['a.info -o link', /--output would overwrite the input a.info/],
    ['a.info -o app.elf', /app.elf, which is a program/],
    ['a.info -o no/all', /cannot write no\/all: there is no such/],
    ['a.info cut -o old', /^dm643x: cut line 7: expected .* but found "end_of"\n$/],
    ['ansi -o old', /ansi line 2: it is neither UTF-8 nor UTF-16/],
    ['app.elf -o old', /app.elf line 1: expected the text of an LCOV file/],
    ['empty -o old', /empty has no LCOV records/],
    ['huge -o old', /cannot read huge: it is larger than 64 MB/],
    ['long -o old', /long has more than 2000000 lines/],
    ['many? -o old', /many2 line \d+: the merged file would have more than 2000000 counts/],
    ['missing -o old', /cannot read missing: there is no such/],
    ['. -o old', /cannot read \.: it is a folder/],
    ['*.lcov -o old', /no file matches \*\.lcov/],
  ])
    t.match(await merge(...args.split(' ')), { status: 125, stderr }, args);
  t.same([readdirSync(cwd), read('a.info'), read('old')], [before, SAMPLE, 'as it was']);
});
