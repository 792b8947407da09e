// Assembly inline in a test. GNU as does the work; its output is kept beside the test, in
// NAME.assembled.json, so that the quick suite needs no toolchain.
//
// A source that is not in that file is assembled and added when ASSEMBLE=update is set. With
// ASSEMBLE=check, as in the full suite, every source is assembled again and compared.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { readImage } from '#core/image/read-image';
import { SymbolTable } from '#core/debug-info/symbols';
import { runTool, scratch } from './toolchain.js';

/** Where assembled code is placed: the start of L2. */
export const ORIGIN = 0x1080_0000;

// A test that has the toolchain keeps nothing.
const mode = process.argv[1].endsWith('.full.js') ? 'always' : process.env.ASSEMBLE;
const file = process.argv[1].replace(/(\.test|\.full)?\.js$/, '.assembled.json');
const stored = existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {};
const used = {};

if (mode === 'update') {
  process.on('exit', () => {
    const rows = Object.keys(used)
      .sort()
      .map((key) => `"${key}":${JSON.stringify(used[key])}`);
    if (rows.length > 0) writeFileSync(file, `{\n${rows.join(',\n')}\n}\n`);
  });
}

function build(source, origin) {
  const [object, program] = [scratch('inline.o'), scratch('inline.elf')];
  runTool('as', ['-march=c64x+', '-o', object], { input: `${source}\n` });
  runTool('ld', [`-Ttext=0x${origin.toString(16)}`, '-e', '0', '-o', program, object]);
  const { segments, symbols } = readImage(readFileSync(program), 'inline');
  const { bytes } = segments.find(({ address }) => address === origin);
  const inCode = ({ name, address }) =>
    address >= origin && address <= origin + bytes.length && source.includes(name);
  const labels = Object.fromEntries(
    symbols.symbols.filter(inCode).map(({ name, address }) => [name, address - origin]),
  );
  return { code: bytes.toString('hex').replace(/(00)+$/, ''), size: bytes.length, labels };
}

/** Assembles one section of code and data into an image that starts at its first byte. */
export function assemble(source, origin = ORIGIN) {
  const key = createHash('sha256').update(`${origin}\n${source}`).digest('hex').slice(0, 12);
  if (!used[key]) {
    const mayBuild = mode === 'update' || mode === 'always';
    used[key] = stored[key] ?? (mayBuild ? build(source, origin) : undefined);
    assert.ok(used[key], `new assembly: run this test once with ASSEMBLE=update\n${source}`);
    if (mode === 'check') assert.deepEqual(used[key], build(source, origin));
  }
  const { code, size, labels } = used[key];
  const bytes = Buffer.alloc(size);
  bytes.write(code, 'hex');
  const symbols = Object.entries(labels).map(([name, offset]) => ({
    name,
    address: origin + offset,
    end: origin + size,
    sized: false,
    global: true,
  }));
  return {
    name: 'inline',
    entry: origin,
    segments: [{ name: '.text', address: origin, size, bytes }],
    symbols: new SymbolTable(symbols),
  };
}
