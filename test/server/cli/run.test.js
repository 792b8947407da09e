import { readFileSync } from 'node:fs';
import t from 'tap';
import { dm643x } from '#test/cli';
import { DEMO, firmwarePath } from '#test/firmware';
import { scratch } from '#test/toolchain';

t.jobs = 2;
const ENDINGS = firmwarePath('endings-O2');

async function run(image, input, ...options) {
  const file = scratch('result.json');
  const outcome = await dm643x(['run', image, '--json', file, ...options], { input });
  return { ...outcome, result: JSON.parse(readFileSync(file, 'utf8')) };
}

t.test(
  "the program's output and status are the command's, and nothing else is printed",
  async (t) => {
    const { result, ...outcome } = await run(ENDINGS, '3');
    t.same(outcome, { status: 3, stdout: 'ready\n', stderr: '' });
    t.hasStrict(result, { reason: 'exit', status: 3, findings: [] });
    t.ok(result.cycles > 50 && result.instructions > 50);
  },
);

t.test('with --caches the result counts hits and misses', async (t) => {
  const { status, result } = await run(firmwarePath('coherence-O2'), '', '--caches');
  t.same([status, result.findings], [0, []]);
  // The program reads 1 KB three times from memory, and writes 1 KB back.
  t.ok(result.caches.L1D.readMisses >= 48 && result.caches.stallCycles > 0);
  t.has(result.caches, { L1D: { size: 32768, writeBacks: 16 }, L2: { size: 0 } });
});

t.test('a fault names its cause, the place, the instruction and the last branches', async (t) => {
  const { status, stdout, stderr, result } = await run(ENDINGS, 'n');
  t.same([status, result.reason, stdout], [139, 'fault', 'ready\n']);
  t.match(stderr, /^dm643x: fault: 4-byte load from 0x00000000, where the chip has no memory\n/);
  t.match(
    stderr,
    /at 0x8000\w+ <peek(\+0x\w+)?>, cycle \d+\n {2}instruction: ldw \.D1T1 \*\+a4\(0\),a\d/,
  );
  t.match(stderr, /<main\+0x\w+> +-> +0x\w+ <peek>\n$/);
});

t.test('a wild jump is traced to the branch that made it', async (t) => {
  const { status, stderr } = await run(ENDINGS, 'j');
  t.equal(status, 139);
  t.match(stderr, /no memory to execute at 0x70000000[^]*<main\+0x\w+> +-> +0x70000000\n$/);
});

t.test('a floating-point instruction is illegal on this core', async (t) => {
  t.match(await run(ENDINGS, 'o'), {
    status: 139,
    stderr: /0x03940e00 is not a C64x\+ instruction/,
  });
});

t.test('a software breakpoint in the program gives 133', async (t) => {
  t.match(await run(ENDINGS, 'b'), {
    status: 133,
    result: { reason: 'breakpoint' },
    stderr: /<main\+/,
  });
});

t.test('each limit gives 124 and says which it was', async (t) => {
  const limit = { status: 124, result: { reason: 'limit', status: 124 } };
  const counted = await run(ENDINGS, 'l', '--max-cycles', '12_345');
  t.match(counted, { ...limit, stderr: /12345 cycles/ });
  t.equal(counted.result.cycles, 12345);
  t.match(await run(ENDINGS, 'l', '--timeout', '0.05'), { ...limit, stderr: /time limit/ });
  t.match(
    await run(ENDINGS, undefined, '--timeout', '0.05'),
    limit,
    'also while it waits for input',
  );
  t.match(await run(ENDINGS, 'i'), { ...limit, stderr: /IDLE/ });
});

t.test('--expect succeeds as soon as the text appears, even across writes', async (t) => {
  t.match(await run(ENDINGS, 'l', '--expect', 'looking'), {
    status: 0,
    result: { reason: 'expected' },
  });
});

t.test('a program that exits without the expected text fails', async (t) => {
  t.match(await run(ENDINGS, '', '--expect', 'PASS'), {
    status: 1,
    result: { reason: 'exit', status: 1 },
  });
  t.equal((await run(ENDINGS, '3', '--expect', 'PASS')).status, 3);
});

t.test('a block that is not modelled is reported once, and stops a strict run', async (t) => {
  const { status, stderr, result } = await run(ENDINGS, 'v');
  t.equal(status, 0);
  t.equal(result.findings.length, 1);
  t.match(result.findings, [
    { code: 'unmodelled-block', message: /0x01c70800 in VPSS/, symbol: /^peek/ },
  ]);
  t.match(stderr, /finding unmodelled-block at 0x\w+ <peek/);
  t.match(await run(ENDINGS, 'v', '--strict'), { status: 139, result: { reason: 'fault' } });
});

t.test('a bad image gives one line, status 125 and a result file', async (t) => {
  const { result, ...outcome } = await run('no-such.elf', '');
  const stderr = 'dm643x: cannot read no-such.elf: there is no such file or folder\n';
  t.same(outcome, { status: 125, stdout: '', stderr });
  t.hasStrict(result, { reason: 'error', status: 125, cycles: 0 });
});

t.test(
  'a mistake on the command line gives one line that names it, and runs nothing',
  async (t) => {
    const mistakes = [
      [['run'], /run needs an image/],
      [['rnu', DEMO], /unknown command 'rnu'.*run/],
      [['run', DEMO, '--max-cycles', 'many'], /--max-cycles.*whole number/],
      [['run', DEMO, '--host-dir', DEMO], /is not a folder/],
      [['run', DEMO, '--json', '/no/such/folder/result.json'], /cannot write/],
      [['run', DEMO, '--json', DEMO], /overwrite the image/],
    ];
    for (const [args, cause] of mistakes) {
      const { status, stdout, stderr } = await dm643x(args);
      t.same([status, stdout, stderr.split('\n').length], [125, '', 2], args.join(' '));
      t.match(stderr, cause);
    }
  },
);
