// Evidence from compiled C, against the host's gcov and Debian's genhtml.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { dm643x } from '#test/cli';
import { readLcov, readProfile } from '#test/evidence';
import { compile, ROOT, scratch } from '#test/toolchain';

const SOURCE = join(ROOT, 'test/firmware/branching.c');
const text = readFileSync(SOURCE, 'utf8').split('\n');

function onHost() {
  const cwd = scratch('host');
  mkdirSync(cwd);
  execFileSync('gcc', ['--coverage', '-O0', '-c', SOURCE], { cwd });
  execFileSync('gcc', ['--coverage', 'branching.o', '-o', 'program'], { cwd });
  const { status } = spawnSync('./program', { cwd });
  const report = execFileSync(
    'gcov',
    ['--json-format', '--branch-probabilities', '--stdout', 'branching.gcda'],
    { cwd },
  );
  const [{ lines, functions }] = JSON.parse(report).files;
  return {
    status,
    lines: Object.fromEntries(lines.map((each) => [each.line_number, each.count])),
    branches: Object.fromEntries(
      lines
        .filter(({ branches }) => branches.length > 0)
        .map((each) => [each.line_number, each.branches.map(({ count }) => count)]),
    ),
    functions: Object.fromEntries(functions.map((each) => [each.name, each.execution_count])),
  };
}

async function recorded(image, option) {
  const file = scratch(option);
  const outcome = await dm643x(['run', image, `--${option}`, file], { input: '' });
  return { ...outcome, file, report: readFileSync(file, 'utf8') };
}

function compileText(source, ...flags) {
  const file = scratch('program.c');
  writeFileSync(file, source);
  return compile(file, ...flags);
}

const host = onHost();

t.test("each line's count is gcov's, and genhtml shows it", async (t) => {
  const { status, file, report } = await recorded(compile(SOURCE, '-O0'), 'coverage');
  const { lines, functions } = readLcov(report)[SOURCE];
  t.same([status, functions], [host.status, host.functions]);
  // gcov counts labels, which have no code, and not the closing brace, which has the return.
  const statements = (counts) =>
    Object.entries(counts).filter(([line]) => !/^}$|:$/.test(text[line - 1]));
  t.same(statements(lines), statements(host.lines));
  t.ok(statements(lines).filter(([, count]) => count === 0).length >= 10);

  const folder = scratch('html');
  const made = spawnSync('genhtml', ['--prefix', ROOT, '-o', folder, file], { encoding: 'utf8' });
  t.same([made.status, made.stderr], [0, '']);
  const page = readFileSync(join(folder, 'test/firmware/branching.c.gcov.html'), 'utf8');
  const shown = [
    ...page.matchAll(/lineNum"> *(\d+) <\/span><span class="line(?:No)?Cov"> *(\d+) :/g),
  ];
  t.same(Object.fromEntries(shown.map(([, line, count]) => [line, Number(count)])), lines);
});

t.test("each branch's counts are gcov's, and genhtml adds them up", async (t) => {
  const { file, report } = await recorded(compile(SOURCE, '-O0'), 'coverage');
  const { branches } = readLcov(report)[SOURCE];
  // Which way is the taken one depends on the compiler, and gcov has one way for each case of a switch.
  const ways = (all) =>
    Object.entries(all)
      .filter(([line]) => !text[line - 1].includes('switch'))
      .map(([line, counts]) => [line, counts.toSorted((a, b) => a - b)]);
  t.same(ways(branches), ways(host.branches));
  t.ok(ways(branches).length >= 10);
  const counts = Object.values(branches).flat();
  const args = ['--branch-coverage', '-o', scratch('html'), '--prefix', ROOT, file];
  const { stdout, stderr } = spawnSync('genhtml', args, { encoding: 'utf8' });
  t.match(stdout, `(${counts.filter(Boolean).length} of ${counts.length} branches)`);
  t.equal(stderr, '');
});

t.test("optimised, the functions' counts are still gcov's", async (t) => {
  const { report } = await recorded(compile(SOURCE, '-O2'), 'coverage');
  t.same(readLcov(report)[SOURCE].functions, host.functions);
});

t.test('compressed debug sections give the same counts', async (t) => {
  for (const method of ['zlib', 'zlib-gnu']) {
    const { report } = await recorded(compile(SOURCE, '-O0', `-gz=${method}`), 'coverage');
    t.same(readLcov(report)[SOURCE].functions, host.functions, method);
  }
});

t.test('a function that ran only inlined is covered, and one before it is not', async (t) => {
  const source = `volatile int v;
    void unused(void) { v = 1; }
    static inline void hidden(void) {
      v = 2;
    }
    void exported(void) {
      v = 3;
    }
    int main(void) { hidden(); exported(); return 0; }`;
  const { report } = await recorded(compileText(source, '-O2'), 'coverage');
  const [{ functions }] = Object.values(readLcov(report));
  t.same(functions, { unused: 0, hidden: 1, exported: 1, main: 1 });
});

t.test("the profile follows the C library's longjmp", async (t) => {
  const source = `#include <setjmp.h>
    jmp_buf back;
    void inner(void) { longjmp(back, 1); }
    void outer(void) { volatile char room[500]; room[0] = 0; inner(); }
    void after(void) {}
    int main(void) { for (volatile int i = 0; i < 3; i++) if (setjmp(back)) after(); else outer(); }`;
  const { report } = await recorded(compileText(source, '-O0'), 'profile');
  const stacks = Object.keys(readProfile(report)).filter((stack) => /main|after|inner/.test(stack));
  t.same(stacks.map((stack) => stack.replace(/^_start;/, '')).sort(), [
    'main',
    'main;after',
    'main;outer',
    'main;outer;inner',
    'main;outer;inner;longjmp',
    'main;setjmp',
  ]);
});

t.test('a backtrace goes through an interrupt handler, and follows abort', async (t) => {
  const vectors = `.pushsection .text.vectors, "ax"
    .p2align 10
    vectors: .space 128
    .global int4
    int4: stw .D2T2 b3,*b15--(8)
    callp .S2 handler,b3
    ldw .D2T2 *++b15(8),b3
    b .S2 irp
    nop 5
    .popsection`;
  const source = `#include <stdlib.h>
    __attribute__((noinline)) int broken(volatile int *p) { ENDING; return 1; }
    volatile int result, *volatile nowhere;
    void handler(void) { result = broken(nowhere); }
    asm(${JSON.stringify(vectors)});
    extern char vectors[];
    __attribute__((noinline)) void wait(void) { asm volatile("mvc .S2 %0, ISR" : : "b"(16)); while (!result); }
    int main(void) {
      asm volatile("mvc .S2 %0, ISTP\\nmvc .S2 %1, IER\\nmvc .S2 %2, CSR" : : "b"(vectors), "b"(18), "b"(1));
      wait();
      return result;
    }`;
  for (const [level, ending] of [
    ['-O0', '*p'],
    ['-O2', '*p'],
    ['-O0', 'abort()'],
  ]) {
    const { stderr, report } = await recorded(
      compileText(source, level, `-DENDING=${ending}`),
      'json',
    );
    const own = JSON.parse(report).backtrace.filter(({ file }) => file?.endsWith('program.c'));
    t.same(
      own.map((frame) => `${frame.function}:${frame.line}`),
      ['broken:2', 'handler:4', 'wait:7', 'main:10'],
    );
    t.match(stderr, /handler at .*program.c:4\n/);
  }
});
