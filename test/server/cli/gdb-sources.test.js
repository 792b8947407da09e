import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { bytesOf, close, DDR2, OPENING, PLL, section } from '#test/ais';
import { dm643x } from '#test/cli';
import { firmwarePath } from '#test/firmware';
import { startServer } from '#test/server';
import { scratch } from '#test/toolchain';
import { readImage } from '#core/image/read-image';
import { readImageFile } from '#server/host/image-file';

const PROGRAM = firmwarePath('endings-O0');
const folder = scratch('checkout');
const source = join(folder, 'endings.c');
mkdirSync(folder);
writeFileSync(source, '');

function saved(name, bytes) {
  const path = scratch(name);
  writeFileSync(path, bytes);
  return path;
}

/** `echo` stands in for GDB, and so shows its command line. */
const gdb = (...args) =>
  dm643x(['gdb', ...args, '--source-dir', folder], { env: { ...process.env, DM643X_GDB: 'echo' } });

t.test('--source-dir finds the sources, whichever file brings the symbols', async (t) => {
  const { segments, entry } = readImage(readImageFile(PROGRAM).bytes, PROGRAM);
  const sections = segments.map(({ address, bytes }) => (bytes ? section(address, bytes) : []));
  const ais = saved('a.ais', bytesOf(OPENING.emifa, PLL, DDR2, sections, close(entry)));
  const raw = saved('a.bin', segments[0].bytes);
  const snapshot = scratch('a.snap');
  await dm643x(['run', PROGRAM, '--max-cycles', '1', '--save-on-failure', snapshot]);
  const server = await startServer(t, [PROGRAM]);

  for (const args of [
    [ais, '--symbols', PROGRAM],
    ['--flash', ais, '--symbols', PROGRAM],
    [raw, '--load-address', String(segments[0].address), '--symbols', PROGRAM],
    ['--restore', snapshot],
    ['--remote', server.url, '--symbols', PROGRAM],
  ]) {
    const stdout = `set substitute-path "test/firmware/endings.c" "${source}"`;
    t.match(await gdb(...args), { stdout, stderr: /^$/ }, args.join(' '));
  }
});

t.test('--source-dir says what it lacks when no file is named', async (t) => {
  t.match(await gdb(), { status: 125, stderr: /needs the program's file.*--symbols\n$/ });
});
