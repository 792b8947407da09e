// Other people's programs, from Debian's source packages. They are fetched and built once, into the cache folder.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '#server/toolchain/cache';
import { C_FLAGS, tool } from '#test/toolchain';
import { measure } from './measure.js';
import { builtWith, forDevice } from './programs.js';

const FOLDER = join(cacheFolder(), 'benchmark');
const NOT_IN_LUA = /^(lua|luac|liolib|loslib|linit|loadlib)\.c$/;

/** `rounds` take QEMU about a second. */
export const LARGE = {
  codec: { from: 'libstb', rounds: 12, headers: '.', sources: () => [] },
  javascript: { from: 'duktape', rounds: 12, headers: 'src', sources: () => ['src/duktape.c'] },
  lua: {
    from: 'lua5.4',
    rounds: 30,
    headers: 'src',
    sources: (cwd) =>
      readdirSync(join(cwd, 'src'))
        .filter((file) => file.endsWith('.c') && !NOT_IN_LUA.test(file))
        .map((file) => join('src', file)),
  },
  database: {
    from: 'sqlite3',
    rounds: 10,
    headers: '.',
    flags: [
      '-DSQLITE_OS_OTHER',
      '-DSQLITE_THREADSAFE=0',
      '-DSQLITE_TEMP_STORE=3',
      '-DSQLITE_OMIT_WAL',
    ],
    sources(cwd) {
      run(cwd, 'make', '-f', 'Makefile.linux-gcc', 'TOP=.', 'sqlite3.c');
      return ['sqlite3.c'];
    },
  },
};

const COMPILERS = {
  device: () => [tool('gcc'), ...C_FLAGS],
  arm: () => ['arm-linux-gnueabihf-gcc'],
  host: () => ['cc'],
};

const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

/** Debian lists source packages only if asked to, so apt gets lists of its own, and needs no root. */
function unpack(name, into) {
  const cwd = join(FOLDER, 'apt');
  const options = [
    'Etc::sourcelist=sources.list',
    'Etc::sourceparts=none',
    'State::Lists=lists',
    'Cache=cache',
  ].flatMap((each) => ['-o', `Dir::${each.replace('=', `=${cwd}/`)}`]);
  rmSync(cwd, { recursive: true, force: true });
  for (const folder of ['lists/partial', 'cache', 'none'])
    mkdirSync(join(cwd, folder), { recursive: true });
  const format = [
    '--format',
    'deb-src $(REPO_URI) $(RELEASE) main',
    'Origin: Debian',
    'Identifier: Packages',
  ];
  const lines = new Set(run(cwd, 'apt-get', 'indextargets', ...format).split('\n'));
  writeFileSync(join(cwd, 'sources.list'), [...lines].join('\n'));
  run(cwd, 'apt-get', ...options, 'update');
  run(cwd, 'apt-get', ...options, 'source', '--download-only', name);
  const tarball = readdirSync(cwd).find((file) => /\.orig\.tar\.\w+$/.test(file));
  mkdirSync(into, { recursive: true });
  run(cwd, 'tar', '-xf', tarball, '-C', into, '--strip-components=1');
}

/** Gives the folder with a package's sources, and its objects for each machine. */
function built(name) {
  const { from, sources, flags = [] } = LARGE[name];
  const [folder, cwd] = [from, `${from}.partial`].map((each) => join(FOLDER, each));
  if (existsSync(folder)) return folder;
  rmSync(cwd, { recursive: true, force: true });
  unpack(from, cwd);
  const files = sources(cwd).map((file) => join(cwd, file));
  for (const [machine, compiler] of Object.entries(COMPILERS)) {
    mkdirSync(join(cwd, machine));
    for (const file of files)
      run(join(cwd, machine), ...compiler(), '-O2', '-w', ...flags, '-c', file);
  }
  renameSync(cwd, folder);
  return folder;
}

export function largeFor(machine, name, rounds) {
  const folder = built(name);
  const objects = readdirSync(join(folder, machine)).map((file) => join(folder, machine, file));
  const flags = ['-w', `-I${join(folder, LARGE[name].headers)}`, ...objects, '-lm'];
  if (machine === 'device') return forDevice(`large/${name}`, rounds, ...flags);
  return builtWith(...COMPILERS[machine](), `large/${name}`, rounds, '-static', ...flags);
}

/** The rounds that take QEMU so long on this host. */
export function roundsFor(name, seconds) {
  const { rounds } = LARGE[name];
  return Math.ceil(
    (rounds * seconds) / measure('qemu-arm', [largeFor('arm', name, rounds)]).seconds,
  );
}
