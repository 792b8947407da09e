/** The table of how each part of the GNU toolchain is built. */
import type { Need } from './prerequisites.js';

export const TARGET = 'tic6x-elf';

/** In build order. GDB needs none of the others and is wanted soonest. */
export const PART_NAMES = ['gdb', 'binutils', 'gcc', 'newlib'] as const;
export type PartName = (typeof PART_NAMES)[number];

export interface MakeStep {
  title: string;
  target: string;
  /** A stamp in the build folder to bring up to date first, so that make skips its rule. */
  touch?: string;
}

export interface Part {
  /** Debian's source packages, best first. */
  packages: string[];
  needs: Need[];
  configure: string[];
  make: MakeStep[];
  /** An installed tool, without its prefix, and arguments that succeed only if the part works. */
  check: [tool: string, ...args: string[]];
}

/** A program for the checks to compile. It is written into the build folder. */
export const SAMPLE = {
  name: 'sample.c',
  text: '#include <stdio.h>\nint main(int n, char **v) { return printf("%d %s", 9 / n, *v); }\n',
};

const disable = (...features: string[]): string[] => features.map((name) => `--disable-${name}`);

// The default, -g -O2, takes far longer to build than the tools ever win back.
const optimise = (level: string): string[] => [`CFLAGS=${level}`, `CXXFLAGS=${level}`];

export const PARTS: Record<PartName, Part> = {
  gdb: {
    packages: ['gdb-source'],
    needs: ['cc', 'c++', 'make', 'gmp', 'mpfr', 'expat'],
    configure: [
      ...optimise('-O0'),
      ...disable('nls', 'werror', 'sim', 'tui', 'binutils', 'ld', 'gas', 'gprof', 'gprofng'),
      '--with-expat', // Without it GDB cannot read a target description.
      '--without-python',
      '--without-guile',
    ],
    make: [
      { title: 'compile', target: 'all-gdb' },
      { title: 'install', target: 'install-gdb' },
    ],
    check: ['gdb', '-nx', '-batch', '-ex', 'set architecture tic6x'],
  },
  binutils: {
    packages: ['binutils-source'],
    needs: ['cc', 'make', 'flex', 'bison'],
    configure: [...optimise('-O1'), ...disable('nls', 'werror', 'gprofng', 'gdb', 'sim')],
    make: [
      { title: 'compile', target: 'all' },
      { title: 'install', target: 'install' },
    ],
    check: ['ld', '--version'],
  },
  gcc: {
    packages: ['gcc-12-source', 'gcc-13-source', 'gcc-14-source', 'gcc-11-source'],
    needs: ['cc', 'c++', 'make', 'gmp', 'mpfr', 'mpc', 'flex'],
    configure: [
      ...optimise('-O1'),
      ...disable('nls', 'shared', 'threads', 'multilib', 'lto', 'bootstrap'),
      ...disable('libssp', 'libquadmath', 'libgomp'),
      '--enable-languages=c',
      '--with-newlib',
      '--without-headers',
    ],
    make: [
      { title: 'compile', target: 'all-gcc' },
      // Debian empties GCC's manuals, which fails the rule that compares two of them.
      { title: 'install', target: 'install-gcc', touch: 'gcc/s-tm-texi' },
      { title: 'compile libgcc', target: 'all-target-libgcc' },
      { title: 'install libgcc', target: 'install-target-libgcc' },
    ],
    check: ['gcc', '-c', '-xc', '/dev/null', '-o', 'sample.o'],
  },
  newlib: {
    packages: ['newlib-source'],
    needs: ['cc', 'make'],
    configure: [...disable('multilib'), '--enable-newlib-io-long-long'],
    make: [
      { title: 'compile', target: 'all' },
      { title: 'install', target: 'install' },
    ],
    check: ['gcc', '-march=c64x+', '-msim', SAMPLE.name, '-o', 'sample.elf'],
  },
};
