// Programs as TI's compiler describes them, and debug information that is damaged.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import t from 'tap';
import { semaphoresOf, stackPeakOf } from '#core/debug/bios/kernel-objects';
import { LoadMeter } from '#core/debug/bios/load-meter';
import { tasksOf } from '#core/debug/bios/tasks';
import { SourceDebugger } from '#core/debug/source/source-debugger';
import { readImage } from '#core/image/read-image';
import { parseElf } from '#core/util/elf-file';
import { UserError } from '#core/util/errors';
import { atAddress, debugSections, inRegister, linked, onStack, STYP, u16, u32 } from '#test/coff';
import { firmwarePath } from '#test/firmware';
import { debugging, lineOf } from '#test/source';
import { DATA, load, scaling, underBios, withLibrary } from '#test/ti-programs';

const open = (file) => debugging(readImage(file, 'app.out'));

t.test("TI's parameters, 40-bit integers and Windows paths", async (t) => {
  const { file, at } = scaling();
  const { target, runTo, step, stack, value, look, locals } = open(file);
  t.equal(value('totals'), '{wide = -5, count = 2}');
  t.strictSame(
    ['totals.wide = 1L << 39', 'sizeof(long)', '(unsigned long)-1'].map((each) => value(each)),
    [String(-(2 ** 39)), '8', String(2 ** 40 - 1)],
  );
  runTo({ file: 'c:\\work\\demo\\src\\main.c', line: 4 });
  runTo({ address: at('_scale') });
  t.equal(value('value'), '6', 'at the entry a parameter is where it was passed');
  step('over');
  step('over');
  t.strictSame(stack().slice(0, 2), ['scale:12', 'main:4']);
  t.strictSame(
    locals(),
    { value: '6 (possibly stale)', factor: '7 (possibly stale)' },
    'the optimiser has left a temporary',
  );
  step('in');
  t.equal(value('by'), '7');
  t.has(look('factor', { frame: 1 }), { state: 'optimised-out' }, 'no callee keeps A20');
  target.resume('step');
  target.advance(Infinity);
  t.match(value('value', { frame: 1 }), /^6 /);
});

function described(children, types, sections = []) {
  const image = withLibrary(
    `_main: ldw .D1T1 *a6,a4\nloading: nop\nlater: nop\n nop 4\n bnop .S2 b3,5\n_end:`.replace(
      '_main: ',
      `_main: ${load('a6', DATA)}\nbefore: `,
    ),
  );
  const at = (name) => image.symbols.address(name);
  const main = { tag: 'function', name: 'main', low: at('_main'), high: at('_end'), children };
  const int = { tag: 'base', id: 'int', name: 'int', size: 4, encoding: 5 };
  const data = { name: '.far', address: DATA, bytes: u32(42, 43), flags: STYP.DATA };
  const more = sections.map(([name, make]) => ({ name, bytes: make(at), flags: STYP.COPY }));
  const units = [{ name: 'main.c', children: [main], types: [int, ...types] }];
  return { at, ...open(linked(image, { sections: [data, ...debugSections(units), ...more] })) };
}

t.test('a location list follows a variable, and a result in flight is called so', async (t) => {
  const entry = (start, end, ...expression) => [
    u32(start, end),
    u16(expression.length),
    Buffer.from(expression),
  ];
  const list = (at) =>
    Buffer.concat([
      ...entry(at('before'), at('loading'), 0x35, 0x33, 0x1c, 0x9f),
      ...entry(at('loading'), at('later'), 0x54),
      ...entry(at('later'), at('later') + 4, ...atAddress(DATA + 4), 0x93, 1, 0x30, 0x9f, 0x93, 3),
      u32(0, 0),
    ]);
  const { at, runTo, value, look } = described(
    [{ tag: 'variable', name: 'x', type: 'int', list: 0 }],
    [],
    [['.debug_loc', list]],
  );
  const valueAt = (label) => [runTo({ address: at(label) }), value('x')][1];
  t.strictSame(['_main', 'before', 'loading'].map(valueAt), [
    '<optimised out>',
    '2',
    '42 (in flight)',
  ]);
  t.equal(look('x').number, undefined);
  t.throws(() => value('x = 1'), /a result in flight would overwrite/);
  t.equal(valueAt('later'), '43', 'in pieces');
});

t.test('cyclic and damaged entries cost only their own variables', async (t) => {
  const variable = (name, type, location = atAddress(DATA)) => ({
    tag: 'variable',
    name,
    type,
    location,
  });
  const self = (name) => ({ tag: 'member', name, type: 'nest', at: [0x23, 0] });
  const { at, runTo, locals, source } = described(
    [
      variable('looped', 'loop'),
      variable('nested', 'nest'),
      variable('endless', 'int', [0x2f, 0xfd, 0xff]),
      variable('cut', 'int', [0x03, 1]),
      variable('<b>\n', 'int'),
      variable('sound', 'int'),
    ],
    [
      { tag: 'far', id: 'loop', type: 'loop' },
      {
        tag: 'structure',
        id: 'nest',
        name: 'nest',
        size: 4,
        children: ['a', 'b', '', ''].map(self),
      },
    ],
  );
  runTo({ address: at('later') });
  const damaged = '<its debug information is damaged>';
  const { nested, ...others } = locals();
  t.strictSame(others, {
    looped: damaged,
    endless: damaged,
    cut: damaged,
    '<b>\\u{a}': '42',
    sound: '42',
  });
  t.ok(nested.length < 400);
  const { expression } = source.inspect().scope('locals', { start: 4, count: 1 }).variables[0];
  t.equal(source.inspect().evaluate(expression, false).value, '42', 'any name can be spelt');
});

t.test('whatever byte of the debug information is wrong, there is no internal error', async (t) => {
  const file = readFileSync(firmwarePath('variables-O0'));
  const { target, runTo } = open(file);
  runTo({ file: 'variables.c', line: lineOf('walked') });
  const { offset, size } = parseElf(file).sections.find(({ name }) => name === '.debug_info');
  const counts = new Set();
  const survives = (at, byte) => {
    const damaged = Uint8Array.from(file).fill(byte, offset + at, offset + at + 1);
    const { debug } = readImage(damaged, 'damaged');
    const inspector = new SourceDebugger(
      Object.create(target, { debug: { value: debug } }),
    ).inspect();
    const page = { start: 0, count: 50 };
    const variables = ['locals', 'globals'].flatMap(
      (scope) => inspector.scope(scope, page).variables,
    );
    counts.add(variables.length);
    for (const { expression } of variables.filter(({ children }) => children > 0)) {
      try {
        inspector.parts(expression, { start: 0, count: 4 });
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
      }
    }
  };
  fc.assert(fc.property(fc.noBias(fc.nat(size - 1)), fc.nat(255), survives), {
    seed: 1,
    numRuns: 150,
  });
  t.ok(counts.size > 3, 'the damage was felt');
});

t.test("DSP/BIOS's tasks have their stacks, and its semaphores their waiters", async (t) => {
  const spin = (turns) => `${load('a0', turns)}\n1: bdec .S1 1b,a0\n nop 5`;
  const { target, stack, value, runTo } = open(
    underBios(
      `mv .L2 b15,b20\nagain: ${spin(30_000)}\n${load('b15', 0x1081_4000)}\n${spin(10_000)}\n mv .L2 b20,b15\n bnop .S2 again,5`,
      `.align 3\nsem_link: .word _OBJ_table, 0, 0\n_ready: .word 0, 0, 0, 0, 2, made, made, 0`,
    ),
  );
  const [worker, made] = tasksOf(target);
  runTo({ address: target.symbols.address('again') });
  t.strictSame(
    stack(made.handle).map((frame) => frame.split(':')[0]),
    ['pend', 'sleeper', 'task_start'],
  );
  t.equal(value('$B12', { task: made.handle }), '112');

  value('*(int *)&OBJ_table = (int)&ready - 12');
  value(`*(int *)${made.handle} = (int)&ready + 20`);
  t.has(semaphoresOf(target), [{ name: 'ready', count: 2, waiting: [made.handle] }]);
  target.apply({ kind: 'memory', address: worker.stack.start, bytes: Buffer.alloc(0x40, 0xbe) });
  t.equal(stackPeakOf(target, worker.stack), 0x100 - 0x40);

  const meter = new LoadMeter(target);
  target.sampleWith(meter);
  target.resume();
  while (target.cycles < 2e8) target.advance(Infinity, 2e8);
  const share = meter.read().shareOf(worker.stack);
  t.ok(
    Math.abs(share - 0.75) < 0.04,
    `three quarters of the turns are on the worker's stack: ${share}`,
  );
});

t.test('in unoptimised code a parameter is trusted but while the prologue stores it', async (t) => {
  const image = withLibrary(`
_main: addk .S2 -8,b15
storing: stw .D2T1 a4,*+b15(4)
body: mvk .S1 0,a4
  nop
  nop
last: addk .S2 8,b15
  bnop .S2 b3,5
_end:`);
  const at = (name) => image.symbols.address(name);
  const children = [
    { tag: 'parameter', name: 'n', type: 'int', location: inRegister(4) },
    { tag: 'variable', name: 'n', type: 'int', location: onStack(4) },
  ];
  const unit = {
    name: 'main.c',
    rows: [[[at('_main'), 1], [at('body'), 2], [at('last'), 3], [at('_end')]]],
    children: [{ tag: 'function', name: 'main', low: at('_main'), high: at('_end'), children }],
    types: [{ tag: 'base', id: 'int', name: 'int', size: 4, encoding: 5 }],
  };
  const { runTo, value } = open(linked(image, { sections: debugSections([unit]) }));
  value('$A4 = 9');
  const valueAt = (label) => [runTo({ address: at(label) }), value('n')][1];
  t.strictSame(['_main', 'storing', 'last'].map(valueAt), ['9', '0 (possibly stale)', '9']);
});
