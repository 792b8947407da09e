import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import t from 'tap';
import { dm643x } from '#test/cli';
import { DEMO } from '#test/firmware';

const DATA = Buffer.alloc(100, 0xa5);
const EEPROM_BYTES = 0x8000;
const folder = t.testdir({
  gzip: gzipSync(DATA),
  zip: Buffer.from(zipSync({ 'app.bin': DATA })),
  whole: Buffer.concat([gzipSync(DATA), Buffer.alloc(EEPROM_BYTES, 0xff)], EEPROM_BYTES),
});

t.test('a packed file is not taken for a dump', async (t) => {
  for (const [option, name, cause] of [
    ['--flash', 'gzip', 'flash file is gzip-compressed: unpack it first'],
    ['--flash', 'zip', 'flash file is a ZIP archive: unpack it first'],
    ['--eeprom', 'gzip', 'EEPROM file is gzip-compressed: unpack it first'],
  ]) {
    const result = await dm643x(['run', option, join(folder, name), '--max-cycles', '1000']);
    t.has(result, { status: 125, stderr: `dm643x: the ${cause}\n` });
  }
});

t.test('a whole memory may hold packed data', async (t) => {
  const args = ['run', DEMO, '--eeprom', join(folder, 'whole'), '--max-cycles', '1000'];
  t.has(await dm643x(args), { status: 124 });
});
