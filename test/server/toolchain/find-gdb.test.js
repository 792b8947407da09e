import { chmodSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import t from 'tap';
import { findGdb } from '#server/toolchain/find-gdb';

const gdb = (architecture, xml) => `#!/bin/sh
echo 'The target architecture is ${architecture}.'
echo 'This GDB was configured as follows:'
echo '    --${xml}-expat'
`;
const CAPABLE = gdb('set to "tic6x"', 'with');
const FOREIGN = gdb('set to "auto" (currently "i386")', 'with');
const WITHOUT_XML = gdb('set to "tic6x"', 'without');
const CACHE = { 'tic6x-elf': { bin: { 'tic6x-elf-gdb': '' }, installed: { gdb: '' } } };

/** What is found, relative to a root whose folders `first` and `second` make up PATH. */
async function found(t, first, second = {}, platform = 'linux') {
  const root = t.testdir({ first, second, cache: CACHE });
  const folders = [join(root, 'first'), join(root, 'second')];
  for (const folder of folders) {
    for (const name of readdirSync(folder)) chmodSync(join(folder, name), 0o755);
  }
  process.env.PATH = [join(root, 'missing'), ...folders].join(delimiter);
  process.env.DM643X_CACHE = join(root, 'cache');
  return (await findGdb(platform)).replace(`${root}/`, '');
}

t.beforeEach(() => delete process.env.DM643X_GDB);

t.test('DM643X_GDB comes before everything', async (t) => {
  process.env.DM643X_GDB = 'my-gdb';
  t.equal(await found(t, { 'tic6x-elf-gdb': CAPABLE }), 'my-gdb');
});

t.test('tic6x-elf-gdb is preferred, wherever it is on PATH', async (t) => {
  const others = { gdb: CAPABLE, 'tic6x-uclinux-gdb': CAPABLE };
  t.equal(await found(t, others, { 'tic6x-elf-gdb': CAPABLE }), 'second/tic6x-elf-gdb');
});

t.test('another tic6x GDB is preferred to a general one', async (t) => {
  const programs = { 'gdb-multiarch': CAPABLE, 'tic6x-uclinux-gdb': CAPABLE };
  t.equal(await found(t, programs), 'first/tic6x-uclinux-gdb');
});

for (const name of ['gdb.exe', 'tic6x-elf-gdb.exe', 'tic6x-uclinux-gdb.exe']) {
  t.test(`on Windows, ${name} is found`, async (t) => {
    t.equal(await found(t, { gdb: CAPABLE }, { [name]: CAPABLE }, 'win32'), `second/${name}`);
  });
}

t.test('a capable GDB is found behind one of the same name that is not', async (t) => {
  t.equal(await found(t, { gdb: FOREIGN }, { gdb: CAPABLE }), 'second/gdb');
});

t.test('an older GDB words its answer differently', async (t) => {
  t.equal(await found(t, { gdb: gdb('assumed to be tic6x', 'with') }), 'first/gdb');
});

t.test('the cached GDB serves when those on PATH lack tic6x or XML, or crash', async (t) => {
  const programs = {
    'tic6x-elf-gdb': WITHOUT_XML,
    'gdb-multiarch': FOREIGN,
    gdb: '#!/bin/sh\nkill -KILL $$',
  };
  t.equal(await found(t, programs), 'cache/tic6x-elf/bin/tic6x-elf-gdb');
});
