// However a run or a server ends, the user's files stay and the reports are whole.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import t from 'tap';
import { clientOf, deviceOf } from '#test/api';
import { dm643x } from '#test/cli';
import { DEMO, firmwarePath } from '#test/firmware';
import { generator } from '#test/scenes';
import { startCommand, startServer } from '#test/server';
import { CLI, compile } from '#test/toolchain';

t.setTimeout(600_000);
const ENDLESS = firmwarePath('polling-O2');
const folder = t.testdir();
const at = (name) => join(folder, name);
const text = (name) => fs.readFileSync(at(name), 'utf8');
const run = (...args) => dm643x(['run', ...args], { cwd: folder });
const shell = (line) =>
  spawnSync('bash', ['-c', line, process.execPath, CLI, DEMO], { cwd: folder, encoding: 'utf8' });

function program(name, body) {
  fs.writeFileSync(
    at(name),
    `#include <stdio.h>\n#include <stdlib.h>\n#include <unistd.h>\nint main(void) { ${body} }\n`,
  );
  return compile(at(name), '-O2');
}

t.test('no output is an input, by any name, or replaces a program', async (t) => {
  fs.copyFileSync(DEMO, at('app.elf'));
  fs.symlinkSync('app.elf', at('soft'));
  fs.linkSync(at('app.elf'), at('hard'));
  fs.writeFileSync(at('data'), 'data');
  await run(ENDLESS, '--max-cycles', '100', '--save-on-failure', 'm.snap');
  const snapshot = fs.readFileSync(at('m.snap'));
  for (const line of [
    'run --junit app.elf',
    'run --junit data',
    'run app.elf --json soft',
    'run app.elf --trace hard',
    'run --demo --junit app.elf',
    'run --restore m.snap --json m.snap',
    'run --restore m.snap --save-on-failure ./m.snap',
    'run app.elf --eeprom data --profile data',
    'run app.elf --stdin data --audio-out data',
    'serve app.elf --video-out hard',
    'gdb app.elf --audio-out soft',
    'convert app.elf soft',
  ])
    t.match(
      await dm643x(line.split(' '), { cwd: folder }),
      { status: 125, stderr: /^dm643x: .*\n$/ },
      line,
    );
  t.ok(fs.readFileSync(at('app.elf')).equals(fs.readFileSync(DEMO)));
  t.ok(fs.readFileSync(at('m.snap')).equals(snapshot));
  t.equal(text('data'), 'data');
});

t.test('a full disk, a closed pipe or too little address space still leaves reports', async (t) => {
  for (const [line, status, stderr] of [
    ['"$0" "$1" run "$2" --junit ok.xml >/dev/full', 125, /standard output: the disk is full/],
    ['"$0" "$1" run "$2" --json /dev/full --junit ok.xml', 125, /\/dev\/full: the disk is full/],
    ['ulimit -v 8000000; "$0" "$1" run "$2" --junit ok.xml', 125, /ulimit -v/],
    ['set -o pipefail; "$0" "$1" run "$2" --junit ok.xml | true', 141, /^$/],
  ]) {
    fs.rmSync(at('ok.xml'), { force: true });
    const result = shell(line);
    t.match(result, { status, stderr }, line);
    t.ok(result.stderr.split('\n').length <= 2, 'in one line');
    t.match(text('ok.xml'), /<\/testsuites>\n$/);
  }
  shell('"$0" "$1" run "$2" --json /dev/stdout > both');
  t.match(text('both'), /^[^{][^]*"reason": "exit"/, 'a report may follow the output');
});

t.test('a wide exit status fails, and the reports have all of it', async (t) => {
  const result = await run(program('wide.c', 'exit(256);'), '--json', 'r.json', '--junit', 'r.xml');
  t.match(result, { status: 1, stderr: /status 256/ });
  t.has(JSON.parse(text('r.json')), { reason: 'exit', status: 1, exitStatus: 256 });
  t.match(text('r.xml'), /<failure .*status 256/);
});

t.test('a server gives a snapshot of any size that a local run would', async (t) => {
  const body = `unsigned x = 1, *p = (unsigned *)0x81000000;
    for (int i = 0; i < 14 << 20; i++) { x ^= x << 13; x ^= x >> 17; p[i] = x ^= x << 5; } abort();`;
  const { url } = await startServer(t, ['--history', '0']);
  const result = await run(
    program('large.c', body),
    '--remote',
    url,
    '--save-on-failure',
    'large.snap',
  );
  t.match(result, { status: 134, stderr: /the failure is saved/ });
  t.ok(fs.statSync(at('large.snap')).size > 50 * 2 ** 20);
  t.match(await run('--restore', 'large.snap'), { status: 134 });
});

t.test(
  'whichever signal ends whichever process, reports are whole and kept devices open',
  async (t) => {
    const random = generator(14);
    const serve = () => startServer(t, ['--state-dir', at('state')]);
    const keptIn = (stderr) => /device=(\w+)/.exec(stderr)?.slice(1) ?? [];
    let server = await serve();
    // One whole run keeps a device for certain, and shows how long a run takes on this host.
    const start = performance.now();
    const whole = await run(
      ENDLESS,
      '--remote',
      server.url,
      '--keep-on-failure',
      '--timeout',
      '0.3',
    );
    const span = Math.max(1500, 1.5 * (performance.now() - start));
    const kept = keptIn(whole.stderr);
    for (const victim of ['run', 'client', 'server']) {
      for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGKILL']) {
        for (const name of ['r.json', 'r.xml']) fs.writeFileSync(at(name), 'old');
        fs.rmSync(at('r.snap'), { force: true });
        const args = [
          ENDLESS,
          '--json',
          'r.json',
          '--junit',
          'r.xml',
          '--save-on-failure',
          'r.snap',
        ];
        if (victim !== 'run') args.push('--remote', server.url, '--keep-on-failure');
        args.push('--timeout', victim === 'server' ? '0.3' : '60');
        const command = startCommand(t, ['run', ...args], { cwd: folder });
        await sleep(300 + (span * random(1500)) / 1500);
        (victim === 'server' ? server : command).child.kill(signal);
        const status = await command.exited;
        if (victim === 'server') server = await server.exited.then(serve);

        const what = `${signal} to the ${victim}: ${status}`;
        const [json, xml] = [text('r.json'), text('r.xml')];
        const killed = typeof status === 'string';
        t.ok(json === 'old' ? killed : killed || JSON.parse(json).status === status, what);
        t.ok(xml === 'old' ? killed : xml.endsWith('</testsuites>\n'));
        t.not(status, 0);
        if (fs.existsSync(at('r.snap')))
          t.match(await run('--restore', 'r.snap', '--max-cycles', '9'), { status: 124 });
        kept.push(...keptIn(command.stderr));
      }
    }
    t.ok(kept.length > 0);
    for (const id of kept) {
      const client = await clientOf(t, deviceOf(server, id));
      t.match(await client.call('device.status'), { state: 'halted', image: /polling/ });
      await client.call('device.destroy', { id });
    }
    t.notOk(fs.readdirSync(at('state')).some((name) => kept.includes(name.slice(0, 12))));
  },
);

t.test('SIGTERM ends a run as its time limit does', async (t) => {
  const server = await startServer(t, []);
  for (const where of [[], ['--remote', server.url, '--keep-on-failure']]) {
    const args = [
      firmwarePath('loopback-O2'),
      '--json',
      'r.json',
      '--video-out',
      'v.y4m',
      ...where,
    ];
    fs.rmSync(at('v.y4m'), { force: true });
    const command = startCommand(t, ['run', ...args, '--save-on-failure', 'r.snap'], {
      cwd: folder,
    });
    while (!fs.statSync(at('v.y4m'), { throwIfNoEntry: false })?.size) await sleep(20);
    t.equal(await command.stop(), 124);
    t.match(JSON.parse(text('r.json')), {
      reason: 'limit',
      message: /SIGTERM, at 0x/,
      backtrace: [{}],
    });
    t.match(command.stderr, where.length > 0 ? /is kept[^]*is saved/ : /is saved/);
  }
});

/** So that the next write waits, however slowly a busy host runs the program. */
function fill(path) {
  const pipe = fs.openSync(path, fs.constants.O_WRONLY | fs.constants.O_NONBLOCK);
  try {
    for (;;) fs.writeSync(pipe, '.');
  } catch (error) {
    if (error.code !== 'EAGAIN') throw error;
  }
  fs.closeSync(pipe);
}

t.test('SIGTERM ends a run whose output nobody reads', async (t) => {
  const talker = program('talker.c', 'static char b[1 << 16]; for (;;) write(1, b, sizeof b);');
  const { url } = await startServer(t, []);
  execFileSync('mkfifo', [at('pipe')]);
  for (const where of [[], ['--remote', url]]) {
    for (const kind of ['socket', 'pipe', 'pipe for both']) {
      // Open for reading too, a pipe has a reader that never reads.
      const pipe = fs.openSync(at('pipe'), 'r+');
      const stdio = [
        'ignore',
        kind === 'socket' ? 'pipe' : pipe,
        kind === 'pipe for both' ? pipe : 'ignore',
      ];
      const args = [CLI, 'run', talker, '--json', at('r.json'), '--junit', at('r.xml'), ...where];
      const child = spawn(process.execPath, args, { stdio });
      t.teardown(() => child.kill('SIGKILL'));
      await (child.stdout ? once(child.stdout, 'readable') : promisify(fs.read)(pipe));
      fill(at('pipe'));
      await sleep(2000);
      child.kill();
      t.strictSame(await once(child, 'exit'), [124, null], `${kind} ${where}`);
      t.match(JSON.parse(text('r.json')), { message: /SIGTERM, at 0x/, backtrace: [{}] });
      if (kind !== 'socket') t.match(text('r.xml'), /standard output is not being read/);
      child.stdout?.destroy();
      fs.closeSync(pipe);
    }
  }
});

t.test('a slow reader gets all the output, and then the notes', async (t) => {
  const talker = program(
    'finite.c',
    'for (int i = 0; i < 2000; i++) printf("%0499d\\n", i); fflush(stdout); abort();',
  );
  const { url } = await startServer(t, []);
  const all = Array.from({ length: 2000 }, (_, i) => `${String(i).padStart(499, '0')}\n`).join('');
  for (const where of ['', `--remote ${url}`]) {
    shell(`"$0" "$1" run "${talker}" ${where} 2>&1 | (sleep 3; cat > slow)`);
    t.ok(text('slow').startsWith(`${all}dm643x: abort() was called`), where);
  }
});
