/** Finds what the host lacks before a long build starts, and installs nothing. */
import { UserError } from '../../core/util/errors.js';
import { commandOutput, hasProgram } from './host.js';

interface Prerequisite {
  name: string;
  package: string;
  present(): boolean | Promise<boolean>;
}

/** Tries compilers as configure would. The shell splits the variables, which may hold options. */
async function preprocesses(language: 'c' | 'c++', header: string): Promise<boolean> {
  const [chosen, usual] =
    language === 'c' ? [process.env.CC, ['gcc', 'cc']] : [process.env.CXX, ['g++', 'c++']];
  const compiler = chosen || usual.find(hasProgram);
  if (!compiler) return false;
  const command = `${compiler} $CPPFLAGS -E -x ${language} -include ${header} /dev/null >/dev/null`;
  return (await commandOutput('/bin/sh', ['-c', command])) !== undefined;
}

const program = (name: string, from = name): Prerequisite => ({
  name,
  package: from,
  present: () => hasProgram(name),
});

const header = (name: string, from: string): Prerequisite => ({
  name,
  package: from,
  present: () => preprocesses('c', name),
});

const PREREQUISITES = {
  cc: { ...header('stdio.h', 'build-essential'), name: 'a C compiler' },
  'c++': {
    name: 'a C++ compiler',
    package: 'build-essential',
    present: () => preprocesses('c++', 'cstddef'),
  },
  make: program('make'),
  gmp: header('gmp.h', 'libgmp-dev'),
  mpfr: header('mpfr.h', 'libmpfr-dev'),
  mpc: header('mpc.h', 'libmpc-dev'),
  expat: header('expat.h', 'libexpat1-dev'),
  flex: program('flex'),
  bison: program('bison'),
  tar: program('tar'),
  xz: program('xz', 'xz-utils'),
  gzip: program('gzip'),
  bzip2: program('bzip2'),
  zstd: program('zstd'),
  lzip: program('lzip'),
} satisfies Record<string, Prerequisite>;

export type Need = keyof typeof PREREQUISITES;

export async function checkPrerequisites(needs: Need[]): Promise<void> {
  const wanted: Prerequisite[] = [...new Set(needs)].map((need) => PREREQUISITES[need]);
  const present = await Promise.all(wanted.map((each) => each.present()));
  const missing = wanted.filter((_, index) => !present[index]);
  if (missing.length === 0) return;

  const names = missing.map((each) => each.name).join(', ');
  const packages = [...new Set(missing.map((each) => each.package))].join(' ');
  const sudo = process.getuid?.() === 0 ? '' : 'sudo ';
  throw new UserError(
    'toolchain',
    `the build needs ${names}; on Debian or Ubuntu run: ${sudo}apt-get install ${packages}`,
  );
}
