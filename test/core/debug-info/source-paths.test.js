import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import t from 'tap';
import { joinPath, sourceFinder } from '#core/debug-info/source-paths';
import { readImage } from '#core/image/read-image';
import { dm643x } from '#test/cli';
import { scaling } from '#test/ti-programs';
import { scratch } from '#test/toolchain';

t.test('a recorded path finds the local file that shares most of its end', async (t) => {
  t.equal(joinPath('C:\\a\\b', '..\\.\\c\\d.c'), 'C:/a/c/d.c');
  t.equal(joinPath('C:\\a', 'D:\\d.c'), 'D:/d.c');
  t.equal(joinPath('', '../../d.c'), '../../d.c');
  const find = sourceFinder(['/p/app/util.c', '/p/Lib/Util.c', '/p/lib/futil.c']);
  t.same(['C:\\x\\LIB\\UTIL.C', 'util.c', 'til.c'].map(find), [
    '/p/Lib/Util.c',
    '/p/app/util.c',
    undefined,
  ]);
});

t.test('convert writes local paths, and never over its input', async (t) => {
  const root = scratch('project');
  const [program, output] = [join(root, 'demo/debug/a.out'), join(root, 'a.elf')];
  for (const path of ['demo/debug/a.out', 'demo/src/main.c', 'demo/SCALE.C', 'a/b/scale.c']) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), scaling().file);
  }
  const [done, refused] = await Promise.all([
    dm643x(['convert', program, output, '--source-dir', root]),
    dm643x(['convert', program, program]),
  ]);
  t.match(done, { status: 0, stderr: 'dm643x: found 2 of 2 source files\n' });
  t.same(readImage(readFileSync(output), 'a.elf').debug.sourceFiles(), [
    join(root, 'demo/src/main.c'),
    join(root, 'demo/SCALE.C'),
  ]);
  t.match(refused, { status: 125, stderr: /would overwrite the image itself/ });
});
