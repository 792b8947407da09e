import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { readImage } from '#core/image/read-image';
import { dm643x } from '#test/cli';
import { debug } from '#test/gdb';
import { SWBP } from '#test/target';
import { scaling, underBios } from '#test/ti-programs';
import { compile, runTool, scratch } from '#test/toolchain';

function saved(name, bytes) {
  const path = scratch(name);
  writeFileSync(path, bytes);
  return path;
}

t.test('GDB debugs a COFF file at source level', async (t) => {
  const gdb = await debug(t, [saved('a.out', scaling().file)]);
  t.notMatch(await gdb.run('set complaints 9', 'maint expand-symtabs'), /During|Error/);
  t.match(await gdb.run('break scale', 'continue'), 'scale (value=6) at scale.c:11');
  await gdb.run('next');
  t.equal(await gdb.run('info locals'), 'factor = 7\n');
  t.equal(await gdb.value('totals'), '{wide = -5, count = 2}');
  t.match(
    await gdb.run('step', 'backtrace'),
    /#0 +leaf \(by=7\) at scale.c:20\n#1 .* scale \(value=6\) at scale.c:12\n#2 .* main \(\) at C:\/Work\/Demo\/Src\/Main.c:4\n$/,
  );
  t.match(await gdb.run('finish'), 'Value returned is $2 = 42');
  t.match(await gdb.run('continue'), 'exited with code 052');
});

t.test('next passes over a call, although the stated frame is wrong at its entry', async (t) => {
  const gdb = await debug(t, [saved('a.out', scaling().file)]);
  await gdb.run('break main', 'continue', 'next');
  t.match(await gdb.run('frame'), /^#0 +main \(\) at .*Main.c:5\n/);
});

t.test('a function that keeps its parameters in registers is stopped at its entry', async (t) => {
  const gdb = await debug(t, [saved('a.out', scaling().file)]);
  t.match(await gdb.run('break leaf', 'continue'), 'leaf (by=7) at scale.c:20');
  t.not(await gdb.value('$A5'), '7', 'the parameter has yet to move to its own register');
  t.match(await gdb.run('next', 'frame'), 'leaf (by=7) at scale.c:21');
});

t.test('a variable on the stack keeps its place while the frame is taken down', async (t) => {
  const { file, at } = scaling();
  const gdb = await debug(t, [saved('a.out', file)]);
  t.match(await gdb.run(`break *${at('l13') + 4}`, 'continue'), 'scale (value=6)');
});

t.test('dm643x gdb finds the sources of a program built on Windows', async (t) => {
  const folder = scratch('my sources');
  mkdirSync(folder);
  writeFileSync(join(folder, 'main.c'), '\n\n\nline four\n');
  const commands = ['-batch', '-ex', 'break main', '-ex', 'continue'];
  const program = saved('a.out', scaling().file);
  const { stdout } = await dm643x(['gdb', program, '--source-dir', folder, '--', ...commands]);
  t.match(stdout, '4\tline four');
});

t.test('each DSP/BIOS task has its name, state and backtrace', async (t) => {
  const gdb = await debug(t, [saved('a.out', underBios(SWBP))]);
  await gdb.run('continue');
  const threads = await gdb.run('info threads');
  t.match(threads, /\* .*"worker" \(running, priority 3\).*\n.*"rx<1>" \(blocked, priority 5\)/);
  t.match(
    await gdb.run('thread 2', 'backtrace'),
    /#0 .* pend \(\)\n#1 .* sleeper \(\)\n#2 .* task_start \(\)\n$/,
  );
});

for (const version of [2, 3, 4, 5]) {
  t.test(
    `lines, functions and frames of DWARF ${version} are those that binutils reads`,
    async (t) => {
      const path = compile('test/core/debug-info/crowded.c', '-O1', `-gdwarf-${version}`);
      const { debug: info, symbols } = readImage(readFileSync(path), path);
      const { start, end, name } = info.functionAt(symbols.address('main'));
      const addresses = Array.from({ length: (end - start) / 4 }, (_, i) => start + 4 * i);
      const theirs = runTool('addr2line', ['-e', path, ...addresses.map((a) => a.toString(16))]);
      t.equal(name, 'main');
      t.same(
        addresses.map((address) => info.lineAt(address)).map(({ file, line }) => `${file}:${line}`),
        theirs
          .trimEnd()
          .replace(/ \(disc.*/g, '')
          .split('\n'),
      );
      const tables = runTool('readelf', ['--debug-dump=frames-interp', path]);
      const rows = [...tables.matchAll(/^(8[0-9a-f]{7}) r(\d+)\+(\d+) /gm)];
      const inMain = rows.filter(([, at]) => addresses.includes(parseInt(at, 16)));
      t.ok(inMain.length > 1, 'main makes a frame');
      t.same(
        inMain.map(([, at]) => info.frameAt(parseInt(at, 16)).cfa),
        inMain.map(([, , register, offset]) => ({ register: +register, offset: +offset })),
      );
      t.equal(info.damage, undefined);
    },
  );
}

t.test('an EABI file for a floating-point CPU is refused', async (t) => {
  const [object, program] = [scratch('float.o'), scratch('float.elf')];
  runTool('as', ['-march=c674x', '-o', object], { input: 'addsp .L1 a1,a2,a3\n' });
  runTool('ld', [
    '-Ttext=0x80000000',
    '--defsym=__TI_STACK_SIZE=0',
    '-e',
    '0',
    '-o',
    program,
    object,
  ]);
  t.throws(() => readImage(readFileSync(program), 'a.elf'), /built for the C674x/);
});
