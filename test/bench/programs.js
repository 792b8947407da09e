// The benchmark's C programs, built for the device, the host and QEMU.
import { execFileSync } from 'node:child_process';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compile, scratch } from '#test/toolchain';

/** The rounds that take each program about 100 million cycles. */
export const PROGRAMS = {
  filter: 640,
  fft: 570,
  image: 20,
  compress: 20,
  pointers: 10,
  calls: 150,
};

/** In hundreds of millions of cycles: enough for two seconds or so on the device. */
export const SCALES = { filter: 40, fft: 100, image: 120, compress: 160, pointers: 100, calls: 50 };

const sourceOf = (name) => fileURLToPath(new URL(`programs/${name}.c`, import.meta.url));
const flagsFor = (rounds) => ['-O2', `-DROUNDS=${rounds}`];

export const forDevice = (name, rounds, ...flags) =>
  compile(sourceOf(name), ...flagsFor(rounds), ...flags);

export function builtWith(compiler, name, rounds, ...flags) {
  const output = scratch(basename(name));
  execFileSync(compiler, [sourceOf(name), ...flagsFor(rounds), ...flags, '-o', output]);
  return output;
}
