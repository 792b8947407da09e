import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import t from 'tap';
import { readFrames } from '#core/debug-info/dwarf/frames';
import { traceFrames } from '#core/debug-info/unwinding/frame-tracer';
import { rowAt } from '#core/util/ranges';
import { readImage } from '#core/image/read-image';
import { joinPath, sourceFinder } from '#core/debug-info/source-paths';
import { assemble, ORIGIN } from '#test/assemble';
import { dm643x } from '#test/cli';
import { runToStop, targetWith } from '#test/target';
import { load, scaling } from '#test/ti-programs';
import { scratch } from '#test/toolchain';

const [A10, A15, B3, B13, B15, IRP] = [10, 15, 19, 29, 31, 34];

/** For each label: the size of the frame there, and where the return address is. */
function traced(source) {
  const { segments, symbols } = assemble(`${source}\nend: nop\nother: nop`);
  const code = Buffer.concat([segments[0].bytes, Buffer.alloc(64)]);
  const range = { start: ORIGIN, end: symbols.address('end') };
  const rows = traceFrames(range, (address) => code.readUInt32LE(address - ORIGIN));
  return (label) => rowAt(rows, symbols.address(label));
}
const frame = (offset, returnAddress, register = B15) => ({
  cfa: { register, offset },
  returnAddress,
});

t.test('lines and functions are the same in a COFF file and in its ELF', async (t) => {
  const { file, at } = scaling();
  const coff = readImage(file, 'a.out');
  for (const { debug } of [coff, readImage(coff.debugFile(), 'a.elf')]) {
    t.match(debug.lineAt(at('l4') + 4), { file: 'C:/Work/Demo/Src/Main.c', line: 4 });
    t.match(debug.functionAt(at('l12')), { name: 'scale', start: at('l10'), end: at('l20') });
    t.same([debug.lineAt(4), debug.functionAt(4)], [undefined, undefined], 'dropped code is gone');
    t.same(debug.sourceFiles(), ['C:/Work/Demo/Src/Main.c', 'scale.c']);
  }
});

t.test("TI's stated frames are read, with their own column and signed offsets", async (t) => {
  const { file, at } = scaling();
  const [table] = readFrames(readImage(file, 'a').debug.source.sections('.debug_frame'));
  t.match(table, { start: at('_scale'), rows: [frame(16, { offset: -8 })] });
});

t.test('at every step of a run, the rules lead to the true caller', async (t) => {
  const { file, at } = scaling();
  const target = targetWith(readImage(file, 'a'));
  const register = (column) => target.register(`${'AB'[column >> 4]}${column & 15}`).peek();
  const callers = new Map();
  while (runToStop(target, 'step').pc !== at('_exit')) {
    if (target.pc < at('_main')) continue;
    const { name, start } = target.image.debug.functionAt(target.pc);
    if (target.pc === start) callers.set(name, [B15, B3, A10].map(register));
    const { cfa, returnAddress, saved } = target.image.debug.frameAt(target.pc);
    const sp = register(cfa.register) + cfa.offset;
    const value = (rule) =>
      'offset' in rule
        ? Buffer.from(target.peek(sp + rule.offset, 4)).readUInt32LE()
        : register(rule.register);
    const found = [sp, value(returnAddress), value(saved.get(A10) ?? { register: A10 })];
    t.same(found, callers.get(name), target.symbols.label(target.pc));
  }
  t.equal(callers.size, 3);
});

t.test(
  'a return address is followed into another register, and a frame pointer is used',
  async (t) => {
    const at = traced(`
    mv .L1X b15,a15
||  stw .D2T1 a15,*b15--(8)
    stw .D2T2 b13,*+b15(4)
    mv .L2 b3,b13
    sub .L2 b15,b4,b15
    b .S2 other
    addkpc .S2 back,b3,4
back: bnop .S2 b13,5`);
    t.match(at('back'), frame(0, { register: B13 }, A15));
    t.same([at('back').saved.get(A15), at('back').saved.get(B13)], [{ offset: 0 }, { offset: -4 }]);
  },
);

t.test('an early return under a predicate leaves the rest of the function its frame', async (t) => {
  const at = traced(`
    stw .D2T2 b3,*b15--(8)
    addk .S2 -16,b15
[b0] addk .S2 16,b15
    mvk .S1 1,a3
[b0] ldw .D2T2 *++b15(8),b3
    nop 4
[b0] b .S2 b3
||  [b0] mvk .L1 0,a0
[a0] b .S1 rest
    nop 5
rest: nop
later: nop`);
  t.match(at('later'), frame(24, { offset: 0 }));
});

t.test('the cases of a switch have the frame of its jump', async (t) => {
  const at = traced(`
    stw .D2T2 b3,*b15--(16)
    ldw .D2T2 *b4,b4
    nop 4
    bnop .S2 b4,5
first: bnop .S2 done,5
second: nop
done: ldw .D2T2 *++b15(16),b3
popped: nop 4
    bnop .S2 b3,5`);
  for (const label of ['first', 'second']) t.match(at(label), frame(16, { offset: 0 }));
  t.match(at('popped'), frame(0, { register: B3 }));
});

t.test('an interrupt handler returns through IRP, and pops what its vector pushed', async (t) => {
  const at = traced(`
first: mvc .S2 irp,b0
    stw .D2T2 b0,*b15--(16)
    ${load('b3', 'back')}
    bnop .S2 other,5
back: ldw .D2T2 *++b15(16),b0
    addk .S2 8,b15
    nop 3
    mvc .S2 b0,irp
    b .S2 irp
    nop 5`);
  t.match(at('first'), frame(8, { register: IRP }));
  t.match(at('back'), frame(24, { offset: -8 }));
});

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
