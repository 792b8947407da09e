// The installer on a make-believe host: its compilers, make, apt and sources are shell scripts.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { programsNamed } from '#server/toolchain/host';

const url = (specifier) => JSON.stringify(import.meta.resolve(specifier));
const CLI = `
  import { Command } from ${url('commander')};
  import { UserError } from ${url('#core/util/errors')};
  import { addToolchainCommands } from ${url('#server/cli/toolchain')};
  import { findGdb } from ${url('#server/toolchain/find-gdb')};
  const program = new Command();
  addToolchainCommands(program);
  program.command('find-gdb').action(async () => console.log(await findGdb()));
  await program.parseAsync().catch((error) => {
    if (!(error instanceof UserError)) throw error;
    console.error(error.message);
    process.exitCode = 125;
  });`;

const TOOLS = { gdb: 'gdb', binutils: 'ld', gcc: 'gcc', newlib: 'libc' };
const GDB = ['gdb configure', 'gdb all-gdb', 'gdb install-gdb'];
const EVERYTHING = [
  ...GDB,
  ...['configure', 'all', 'install'].map((step) => `binutils ${step}`),
  ...['configure', 'all-gcc', 'install-gcc'].map((step) => `gcc ${step}`),
  ...['all-target-libgcc', 'install-target-libgcc'].map((step) => `gcc ${step}`),
  ...['configure', 'all', 'install'].map((step) => `newlib ${step}`),
];

// Each fake notes its step in a journal, then runs whatever the test has planted for that step.
const step = (name) => `echo "${name}" >>"$ROOT/journal"
  if [ -e "$ROOT/hooks/${name}" ]; then . "$ROOT/hooks/${name}"; fi`;

const configure = (part) => `${step(`${part} configure`)}
  for word; do case $word in --prefix=*) echo "prefix=\${word#*=}" >Makefile;; esac; done
  cat "\${0%/*}/Makefile.in" >>Makefile; mkdir gcc`;

const makefile = (part) => `for target; do :; done
  ${step(`${part} $target`)}
  case $target in install*)
    mkdir -p $prefix/bin; cp "$ROOT/tool" $prefix/bin/tic6x-elf-${TOOLS[part]}
  esac`;

const PROGRAMS = {
  gcc: 'for word; do [ ! -e "$ROOT/absent/$word" ] || exit 1; done',
  'g++': '',
  flex: '',
  bison: '',
  xz: '',
  make: '. ./Makefile',
  'apt-cache': '[ ! -e "$ROOT/absent/$2" ] && echo "Package: $2"',
  'apt-get': `${step('download $2')}\ncp "$ROOT"/upstream/\${2%%-*}-* $2_1_all.deb`,
  'dpkg-deb': 'mkdir -p usr/src; cp $2 usr/src/${2%%-*}.tar.gz',
  'dpkg-query': 'cat "$ROOT/installed/$2"',
};

class Host {
  constructor(t) {
    // Not under the checkout, whose path may be one that the installer refuses.
    this.root = fs.mkdtempSync(join(tmpdir(), 'dm643x-'));
    this.children = [];
    t.teardown(async () => {
      for (const { child } of this.children) child.kill();
      await Promise.all(this.children.map(({ done }) => done));
      fs.rmSync(this.root, { recursive: true });
    });
    this.env = { ROOT: this.root, PATH: this.path('bin'), DM643X_CACHE: this.path('cache') };
    this.upstream = this.path('upstream');
    this.bin = this.path('cache/tic6x-elf/bin');

    this.write('cli.mjs', CLI);
    this.script('tool', 'echo "${0##*/} ran"');
    for (const [name, body] of Object.entries(PROGRAMS)) this.script(`bin/${name}`, body);
    for (const name of ['tar', 'gzip', 'cat', 'cp', 'mkdir', 'nice', 'rm', 'sleep', 'touch']) {
      fs.symlinkSync(programsNamed(name)[0], this.path(`bin/${name}`));
    }
    for (const part of Object.keys(TOOLS)) {
      this.script(`tree/${part}-salsa/configure`, configure(part));
      this.write(`tree/${part}-salsa/Makefile.in`, makefile(part));
      this.pack(`upstream/${part}-1.tar.gz`, `${part}-salsa`);
    }
  }

  path = (name) => join(this.root, name);
  has = (name) => fs.existsSync(this.path(name));
  read = (name) => fs.readFileSync(this.path(name), 'utf8');
  list = (name) => fs.readdirSync(this.path(name));
  remove = (name) => fs.rmSync(this.path(name), { recursive: true, force: true });
  script = (name, body) => this.write(name, `#!/bin/sh\n${body}\n`);

  write(name, text = '') {
    fs.mkdirSync(dirname(this.path(name)), { recursive: true });
    fs.writeFileSync(this.path(name), text, { mode: 0o755 });
  }

  pack(name, folder) {
    this.write(name);
    execFileSync('tar', ['-czf', this.path(name), '-C', this.path('tree'), folder]);
  }

  /** The steps that ran since the last call. */
  journal() {
    const lines = this.has('journal') ? this.read('journal').trim().split('\n') : [];
    this.remove('journal');
    return lines;
  }

  start(...args) {
    // By way of `env -i`, or tap would load itself into the child and catch its signals.
    const env = Object.entries(this.env).map(([name, value]) => `${name}=${value}`);
    const child = spawn('env', ['-i', ...env, process.execPath, this.path('cli.mjs'), ...args]);
    const run = { child, stdout: '', stderr: '' };
    child.stdout.on('data', (text) => (run.stdout += text));
    child.stderr.on('data', (text) => (run.stderr += text));
    run.done = once(child, 'close').then(([status, signal]) => ({ ...run, status, signal }));
    this.children.push(run);
    return run;
  }

  run = (...args) => this.start(...args).done;
  install = (...args) => this.run('toolchain', 'install', ...args);

  /** Starts an install and returns once a grandchild of it is stuck in the named step. */
  async stuckIn(name, args, before = '') {
    const wait = 'while [ ! -e "$ROOT/go" ]; do sleep 0.05; done';
    this.write(`hooks/${name}`, `${before}\n(${wait}) & echo $! >"$ROOT/stuck"; wait $!`);
    const run = this.start('toolchain', 'install', ...args);
    await until(() => this.has('stuck') && this.read('stuck').endsWith('\n'));
    this.remove(`hooks/${name}`);
    return { ...run, grandchild: Number(this.read('stuck')) };
  }
}

async function until(condition) {
  for (const end = Date.now() + 60_000; !condition(); await sleep(20)) {
    if (Date.now() > end) throw new Error(`never true: ${condition}`);
  }
}

function isRunning(pid) {
  try {
    // An orphan stays a zombie in a container whose first process reaps nothing.
    if (fs.existsSync('/proc/self')) return !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`));
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

// Each test has a host of its own, and the first spends five seconds waiting.
t.jobs = 4;

t.test('a process that ignores SIGTERM is killed', async (t) => {
  const host = new Host(t);
  const run = await host.stuckIn('gdb all-gdb', ['--gdb-only'], "trap '' TERM");
  run.child.kill();
  t.match((await run.done).stderr, 'Interrupted. Run the same command again to resume.');
  await t.resolves(until(() => !isRunning(run.grandchild)));
});

t.test('a full install builds each part in order, once', async (t) => {
  const host = new Host(t);
  host.write('hooks/gcc all-gcc', 'tic6x-elf-ld');
  const { status, stdout, stderr } = await host.install('--sources', host.upstream, '--jobs', '3');
  t.same({ status, stdout }, { status: 0, stdout: '' });
  t.same(host.journal(), EVERYTHING);
  t.match(stderr, /^\[\d+:\d\d\] step 17 of 26, gcc: compile$/m);
  t.match(stderr, 'step 26 of 26, newlib: check');
  t.match(host.read('cache/logs/gcc.log'), 'make -j3 MAKEINFO=true all-gcc\ntic6x-elf-ld ran');
  t.match(host.read('cache/logs/newlib.log'), 'make -j1 MAKEINFO=true install');
  t.same(host.list('cache/build'), [], 'the build trees are gone');
  t.same(host.list('cache/sources/gcc'), ['gcc-1.tar.gz'], 'the tarballs stay');
  t.equal((await host.run('toolchain', 'path')).stdout, `${host.bin}\n`);

  host.remove('bin');
  t.match(await host.install(), { status: 0, stderr: /^The tic6x-elf toolchain is already in/ });
  t.same(host.journal(), []);
});

t.test('--gdb-only needs and builds GDB alone, and a full install adds the rest', async (t) => {
  const host = new Host(t);
  host.write('absent/mpc.h');
  t.equal((await host.install('--gdb-only')).status, 0);
  t.same(host.journal(), ['download gdb-source', ...GDB]);
  host.remove('absent');
  t.equal((await host.install('--sources', host.upstream)).status, 0);
  t.same(host.journal(), EVERYTHING.slice(GDB.length));
});

t.test('deleted tools are built again from the kept tarball', async (t) => {
  const host = new Host(t);
  await host.install('--gdb-only');
  host.journal();
  host.remove('cache/tic6x-elf/bin');
  t.equal((await host.install('--gdb-only')).status, 0);
  t.same(host.journal(), GDB);
});

t.test("Debian's packages are downloaded first, unless they are installed", async (t) => {
  const host = new Host(t);
  const files = ['gm2-1.tar.gz', 'binutils-1.tar.gz'].map((name) => join(host.upstream, name));
  host.write('installed/binutils-source', files.join('\n'));
  host.write('absent/gcc-12-source');
  t.equal((await host.install()).status, 0);
  const downloads = ['gdb', 'gcc-13', 'newlib'].map((name) => `download ${name}-source`);
  t.same(host.journal(), [...downloads, ...EVERYTHING]);
});

t.test('what cannot work is refused in one line, before anything is built', async (t) => {
  const sources = (host) => ['--sources', host.upstream];
  const cases = [
    {
      prepare: (host) => [host.remove('bin/bison'), host.write('absent/mpc.h')],
      says: /needs bison, mpc\.h; .*apt-get install bison libmpc-dev$/m,
    },
    { prepare: (host) => host.remove('bin/g++'), says: /C\+\+ compiler; .* build-essential$/m },
    { prepare: (host) => host.remove('bin/xz'), says: /install xz-utils$/m },
    { prepare: (host) => host.remove('bin/apt-get'), says: /no apt here.*--sources DIR/ },
    { prepare: (host) => host.remove('upstream'), args: sources, says: /upstream is not a folder/ },
    {
      prepare: (host) => [
        host.remove('upstream/gcc-1.tar.gz'),
        host.write('upstream/gcc-1.tar.gz.sig'),
      ],
      args: sources,
      says: /has no gcc-\*\.tar\.\* tarball/,
    },
    {
      prepare: (host) => host.write('upstream/gdb-2.tar.xz'),
      args: sources,
      says: /several tarballs of gdb \(gdb-1.tar.gz, gdb-2.tar.xz\)/,
    },
    {
      prepare: (host) => (host.env.DM643X_CACHE = host.path('my cache')),
      says: /contains a space; set DM643X_CACHE/,
    },
    { prepare: (host) => host.write('cache'), says: /cannot install into .*cache: ENOTDIR/ },
  ];
  for (const { prepare, args, says } of cases) {
    const host = new Host(t);
    prepare(host);
    const { status, stderr } = await host.install(...(args?.(host) ?? []));
    t.match(stderr, says);
    t.same([status, stderr.trimEnd().split('\n').length, host.journal()], [125, 1, []]);
  }
});

t.test('--jobs takes a positive whole number', async (t) => {
  const host = new Host(t);
  for (const jobs of ['0', '1.5', 'many']) {
    t.match(await host.install('--jobs', jobs), { stderr: /is invalid.*whole number/ });
  }
  t.same(host.journal(), []);
});

t.test('an apt without package lists is named as the cause', async (t) => {
  const host = new Host(t);
  host.write('absent/gdb-source');
  t.match(await host.install(), { status: 125, stderr: /no package gdb-source.*apt-get update/ });
});

t.test('the folder of sources may have a space in its name', async (t) => {
  const host = new Host(t);
  fs.renameSync(host.upstream, host.path('my sources'));
  await host.install('--gdb-only', '--sources', host.path('my sources'));
  t.same(host.journal(), GDB);
});

t.test('a failure shows the end of the log, and the next run configures anew', async (t) => {
  const host = new Host(t);
  host.write('hooks/gdb install-gdb', 'echo "No space left on device" >&2; exit 2');
  const { status, stderr } = await host.install('--gdb-only');
  t.equal(status, 125);
  t.same(stderr.trimEnd().split('\n').slice(-2), [
    '  | No space left on device',
    `gdb: install failed (exit status 2); the whole log is ${host.path('cache/logs/gdb.log')}`,
  ]);
  t.match(await host.run('toolchain', 'path'), {
    status: 125,
    stderr: /no toolchain is installed/,
  });

  host.journal();
  host.remove('hooks');
  t.equal((await host.install('--gdb-only')).status, 0);
  t.same(host.journal(), GDB);
});

t.test('a tool that does not run is not counted as installed', async (t) => {
  const host = new Host(t);
  host.script('tool', 'exit 1');
  t.match(await host.install('--gdb-only'), { status: 125, stderr: /gdb: check failed/ });
  t.equal((await host.run('toolchain', 'path')).status, 125);
});

t.test('a tarball that is damaged, or is not sources, is not kept', async (t) => {
  const host = new Host(t);
  const install = () => host.install('--gdb-only', '--sources', host.upstream);
  fs.truncateSync(host.path('upstream/gdb-1.tar.gz'), 100);
  t.match(await install(), { status: 125, stderr: /unpack gdb-1.tar.gz failed/ });
  t.notOk(host.has('cache/sources/gdb'));
  host.remove('tree/gdb-salsa/configure');
  host.pack('upstream/gdb-1.tar.gz', 'gdb-salsa');
  t.match(await install(), { status: 125, stderr: /it has no configure script/ });
  t.notOk(host.has('cache/sources/gdb'));
});

for (const signal of ['SIGINT', 'SIGTERM', 'SIGKILL']) {
  t.test(`${signal} ends the build's processes, and the next run resumes it`, async (t) => {
    const host = new Host(t);
    const objects = 'touch -t 200001010000 early.o; touch late.o';
    const run = await host.stuckIn('gcc all-gcc', ['--sources', host.upstream], objects);
    run.child.kill(signal);
    t.equal((await run.done).signal, signal);
    await until(() => !isRunning(run.grandchild));

    host.journal();
    host.write('hooks/gcc all-gcc', 'echo found *.o');
    const { status, stderr } = await host.install();
    t.equal(status, 0);
    t.notMatch(stderr, /gcc: unpack|Waiting/);
    t.same(host.journal(), EVERYTHING.slice(EVERYTHING.indexOf('gcc all-gcc')));
    t.match(host.read('cache/logs/gcc.log'), /^found early.o$/m, 'the last object is distrusted');
  });
}

t.test('a step that was killed half-way is done again from nothing', async (t) => {
  const halves = {
    'download gdb-source': { leave: 'echo half >old.deb', next: ['download gdb-source', ...GDB] },
    unpack: { leave: 'mkdir a; touch a/configure', next: GDB },
    'gdb configure': { leave: 'mkdir gcc', next: GDB },
  };
  for (const [name, { leave, next }] of Object.entries(halves)) {
    const host = new Host(t);
    host.remove('bin/tar');
    host.script('bin/tar', `${step('unpack')}\nexec "${programsNamed('tar')[0]}" "$@"`);
    const run = await host.stuckIn(name, ['--gdb-only'], leave);
    run.child.kill('SIGKILL');
    await until(() => !isRunning(run.grandchild));
    host.journal();
    t.equal((await host.install('--gdb-only')).status, 0, name);
    const steps = host.journal().filter((each) => each !== 'unpack');
    t.same(steps, next);
  }
});

t.test('a resumed build that fails is built once more from the start', async (t) => {
  const host = new Host(t);
  const run = await host.stuckIn('gdb all-gdb', ['--gdb-only'], 'touch damage');
  run.child.kill();
  await run.done;
  host.journal();
  host.write('hooks/gdb all-gdb', '[ ! -e damage ] || exit 2');
  t.match(await host.install('--gdb-only'), { status: 0, stderr: /building it from the start/ });
  t.same(host.journal(), ['gdb all-gdb', ...GDB]);
});

t.test('a build from one tarball is not resumed with another', async (t) => {
  const host = new Host(t);
  const run = await host.stuckIn('gdb all-gdb', ['--gdb-only']);
  run.child.kill();
  await run.done;
  host.journal();
  await host.install('--gdb-only', '--sources', host.upstream);
  t.same(host.journal(), GDB);
  t.same(host.list('cache/sources/gdb'), ['gdb-1.tar.gz']);
});

t.test('a second install waits, but only for the parts that it wants', async (t) => {
  const host = new Host(t);
  const first = await host.stuckIn('gcc all-gcc', ['--sources', host.upstream]);
  t.equal((await host.install('--gdb-only')).status, 0);
  const second = host.start('toolchain', 'install');
  await until(() => second.stderr.includes('\n'));
  t.match(second.stderr, `Waiting for another install (process ${first.child.pid} `);
  host.write('go');
  t.match(await Promise.all([first.done, second.done]), [{ status: 0 }, { status: 0 }]);
  t.same(host.journal(), EVERYTHING);
});

t.test('a stale lock is broken', async (t) => {
  const host = new Host(t);
  const owners = {
    'reused-id': JSON.stringify({ host: hostname(), pid: process.pid, started: '1' }),
    'silent-machine': JSON.stringify({ host: `not-${hostname()}`, pid: 1, started: '1' }),
    garbled: '{"ho',
  };
  for (const [name, text] of Object.entries(owners)) host.write(`cache/install.lock/${name}`, text);
  fs.utimesSync(host.path('cache/install.lock/silent-machine'), 0, 0);
  const { status, stderr } = await host.install('--gdb-only');
  t.equal(status, 0);
  t.notMatch(stderr, 'Waiting');
});

t.test('GDB is built on first use, with a line that says so', async (t) => {
  const host = new Host(t);
  const stdout = `${host.bin}/tic6x-elf-gdb\n`;
  t.match(await host.run('find-gdb'), { stdout, stderr: /^No GDB on PATH knows tic6x/ });
  t.same(host.journal(), ['download gdb-source', ...GDB]);
  t.has(await host.run('find-gdb'), { stdout, stderr: '' });
});
