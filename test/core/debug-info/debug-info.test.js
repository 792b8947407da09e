import t from 'tap';
import { readFrames } from '#core/debug-info/dwarf/frames';
import { readImage } from '#core/image/read-image';
import { runToStop, targetWith } from '#test/target';
import { scaling } from '#test/ti-programs';

const [A10, B3, B15] = [10, 19, 31];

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
  t.match(
    { ...table, rows: table.rows() },
    { start: at('_scale'), rows: [frame(16, { offset: -8 })] },
  );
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
