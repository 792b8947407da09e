// The prebuilt programs. Each is linked with a hash of its sources, so a stale one is caught.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readImage } from '#core/image/read-image';
import { ROOT, runTool } from './toolchain.js';

const EXAMPLES = 'examples/firmware';
const TESTS = 'test/firmware';
const START = `${EXAMPLES}/start.s`;
const RUNTIME = [START, `${EXAMPLES}/host.c`];
const DEMO_SOURCE = `${EXAMPLES}/demo.c`;
const L2_SCRIPT = `${EXAMPLES}/l2.ld`;
const FLAGS = [
  '-march=c64x+',
  '-g',
  '-ffreestanding',
  '-nostdlib',
  '-Wall',
  '-Werror',
  `-I${EXAMPLES}`,
];
export const HASH_SYMBOL = '__source_hash';

const read = (path) => readFileSync(join(ROOT, path));
const list = (folder) => readdirSync(join(ROOT, folder)).map((name) => `${folder}/${name}`);
const isSource = (path) => /\.[cs]$/.test(path);

/** The files that a source includes with quotes, directly or not. */
function included(path) {
  const names = [
    ...read(path)
      .toString()
      .matchAll(/^#include "(.+)"/gm),
  ].map(([, name]) => name);
  return names.flatMap((name) => [`${EXAMPLES}/${name}`, ...included(`${EXAMPLES}/${name}`)]);
}

/** How a program is linked: the options, and the files that go in before its source. */
function linking(source) {
  if (source === DEMO_SOURCE) {
    const drivers = list(`${EXAMPLES}/drivers`).filter(isSource);
    return { options: ['-T', L2_SCRIPT], script: [L2_SCRIPT], files: [START, ...drivers] };
  }
  // A first line such as "/* link: -Wl,-Ttext=0x10800000 */" replaces the default.
  const link = /^\W*link: ([^*\n]+)/.exec(read(source))?.[1].trim().split(' ');
  return { options: link ?? ['-Wl,-Ttext-segment=0x80000000'], script: [], files: RUNTIME };
}

function program(source, suffix, level) {
  const { options, script, files } = linking(source);
  const args = [...FLAGS, level, ...options, ...files, source];
  const hash = createHash('sha256').update(args.join(' '));
  for (const path of [...script, ...files, source].flatMap((each) => [each, ...included(each)]))
    hash.update(read(path));
  return {
    path: source.replace(/\.[cs]$/, `${suffix}.elf`),
    args,
    hash: hash.digest().readUInt32LE(),
  };
}

/**
 * The demo is built at -O0, for L2 and with the drivers, and the other examples at -O2. A test
 * program in C is built at -O0 and -O2, one in assembly once.
 */
export function prebuiltPrograms() {
  const sources = (folder) =>
    list(folder).filter((path) => isSource(path) && !RUNTIME.includes(path));
  return [
    ...sources(EXAMPLES).map((source) =>
      program(source, '', source === DEMO_SOURCE ? '-O0' : '-O2'),
    ),
    ...sources(TESTS).flatMap((source) =>
      source.endsWith('.s')
        ? [program(source, '', '-O2')]
        : ['-O0', '-O2'].map((level) => program(source, level, level)),
    ),
  ];
}

export function buildProgram({ args, hash }, output) {
  const anywhere = `-ffile-prefix-map=${ROOT.replace(/\/$/, '')}=.`;
  runTool('gcc', [...args, anywhere, `-Wl,--defsym=${HASH_SYMBOL}=${hash}`, '-o', output]);
}

/** The path of a prebuilt test program, such as `loops-O2`. */
export const firmwarePath = (name) => join(ROOT, TESTS, `${name}.elf`);
export const DEMO = join(ROOT, EXAMPLES, 'demo.elf');
export const MEDIA_EXAMPLE = join(ROOT, EXAMPLES, 'media.elf');
export const imageAt = (path) => readImage(readFileSync(path), path);
