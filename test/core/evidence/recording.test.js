import t from 'tap';
import { backtrace } from '#core/evidence/backtrace';
import { readImage } from '#core/image/read-image';
import { assemble } from '#test/assemble';
import { record } from '#test/evidence';
import { firmwarePath, imageAt } from '#test/firmware';
import { runToStop, setVariable, SWBP, targetWith, variable } from '#test/target';
import { load, scaling } from '#test/ti-programs';

const target = targetWith(undefined);
const ALL = { coverage: true, profile: true, trace: true };
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

function start(image, variables = {}) {
  target.apply({ kind: 'load', image });
  for (const [name, value] of Object.entries(variables)) setVariable(target, name, value);
}

function run(image, wanted, variables) {
  start(image, variables);
  return record(target, () => runToStop(target), wanted);
}

const PUSH = 'stw .D2T2 b3,*b15--(8)';
const POP = 'ldw .D2T2 *++b15(8),b3\nnop 4';
const RETURN = 'bnop .S2 b3,5';
const call = (name) => `callp .S2 ${name},b3`;
/** Each label is a function. `main` comes first, and has a stack. */
const program = (main, others) =>
  assemble(`main: ${load('b15', 0x1081_0000)}\n${main}\n${SWBP}\n${others}`);
const stacksOf = (main, others) => run(program(main, others), { profile: true }).stacks;

t.test('each cycle goes to the stack that spent it, delay slots to the branch', async (t) => {
  const stacks = stacksOf(
    `${call('outer')}\nb .S2 leaf\naddkpc .S2 1f,b3,4\n1:`,
    `outer: ${PUSH}\n${call('leaf')}\n${call('leaf')}\n${POP}\n${RETURN}
     leaf: nop 7\n${RETURN}`,
  );
  t.same(stacks, {
    main: 2 + 6 + 6,
    'main;outer': 1 + 12 + 5 + 6,
    'main;outer;leaf': 26,
    'main;leaf': 13,
  });
});

t.test('a tail call replaces its caller, and a loop to the entry is no call', async (t) => {
  const stacks = stacksOf(
    `mvk .S1 3,a1\n${call('first')}\nnop 9`,
    `first: bnop .S1 second,5\nsecond: sub .L1 a1,1,a1\n[a1] bnop .S1 second,5\n${RETURN}`,
  );
  t.same(stacks, { main: 3 + 6 + 9, 'main;first': 6, 'main;second': 3 * 7 + 6 });
});

t.test(
  "a helper that is called through A3, as TI's that save registers are, is a callee",
  async (t) => {
    const stacks = stacksOf(
      call('saver'),
      `saver: callp .S1 push,a3\nadd .D2 b15,8,b15\n${RETURN}\npush: ${PUSH}\nbnop .S2X a3,5`,
    );
    t.same(Object.keys(stacks), ['main', 'main;saver', 'main;saver;push']);
  },
);

t.test('longjmp drops the frames that it leaves', async (t) => {
  const stacks = stacksOf(
    call('catcher'),
    `catcher: ${PUSH}\nmv .L2 b15,b10\n${call('middle')}\nnop\n1: ${call('leaf')}\n${POP}\n${RETURN}
     middle: ${PUSH}\n${call('thrower')}
     thrower: mv .L2 b10,b15\nbnop .S1 1b,5
     leaf: ${RETURN}`,
  );
  t.same(Object.keys(stacks), [
    'main',
    'main;catcher',
    'main;catcher;middle',
    'main;catcher;middle;thrower',
    'main;catcher;leaf',
  ]);
});

t.test('tasks keep their own stacks, though they switch at the same place', async (t) => {
  const other = 0x1081_4000;
  const stacks = stacksOf(
    `${load('b10', other)}\n${load('b0', 'task')}\nstw .D2T2 b0,*+b10(8)
     ${call('pause')}\n${call('pause')}\n${call('pause')}\n${call('leaf')}`,
    `task: ${call('pause')}\n${call('leaf')}\n${call('pause')}\n${call('leaf')}\n${call('pause')}
     pause: ${PUSH}\n${call('swap')}\n${POP}\n${RETURN}
     swap: ${PUSH}\nmv .L2 b10,b15\n|| mv .S2 b15,b10\n${POP}\n${RETURN}
     leaf: ${RETURN}`,
  );
  t.same(stacks, {
    main: 2 + 5 + 4 * 6,
    'main;pause': 3 * 18,
    'main;pause;swap': 3 * 13,
    'main;leaf': 6,
    task: 5 * 6,
    'task;pause': 2 * 18 + 7,
    'task;pause;swap': 3 * 13,
    'task;leaf': 12,
  });
});

t.test('a task that an interrupt switches out keeps its stack', async (t) => {
  const raise = 'mvk .S2 16,b0\nmvc .S2 b0,isr\nnop 5';
  const stacks = stacksOf(
    `${load('b10', 0x1081_4000)}\n${load('b11', 'task')}\n${load('b0', 'vectors')}\nmvc .S2 b0,istp
     mvk .S2 18,b0\nmvc .S2 b0,ier\nmvk .S2 1,b0\nmvc .S2 b0,csr\n${call('first')}\n${call('leaf')}`,
    `task: ${call('second')}
     first: ${PUSH}\n${raise}\n${call('leaf')}\n${raise}\n${POP}\n${RETURN}
     second: ${PUSH}\n${raise}\n${call('leaf')}\n${raise}\nnop
     leaf: ${RETURN}
     .p2align 10\nvectors: .space 128
     mvc .S2 irp,b0\nmvc .S2 b11,irp\nb .S2 irp\nmv .L2 b0,b11\nmv .L2 b10,b15\n|| mv .S2 b15,b10\nnop 3`,
  );
  t.same(Object.keys(stacks).sort(), [
    'INT4 (TINTL0);vectors',
    'main',
    'main;first',
    'main;first;leaf',
    'main;leaf',
    'task',
    'task;second',
    'task;second;leaf',
  ]);
});

t.test('past 65,536 stacks, cycles still go to their functions', async (t) => {
  const branch = `${PUSH}\nsub .L1 a1,1,a1\n[!a1] bnop .S1 1f,5\n${call('left')}\n${call('right')}
    1: add .L1 1,a1,a1\n${POP}\n${RETURN}`;
  const before = target.cycles;
  const stacks = stacksOf(`mvk .S1 17,a1\n${call('left')}`, `left: ${branch}\nright: ${branch}`);
  t.ok(Object.keys(stacks).length <= 65_536 + 2);
  t.ok(stacks['(other stacks);left'] > 0 && stacks['(other stacks);right'] > 0);
  t.equal(sum(Object.values(stacks)), target.cycles - before);
});

t.test('recursion is shown down to 256 frames, and found again on the way up', async (t) => {
  const stacks = stacksOf(
    `mvk .S1 1000,a1\n${call('down')}\n${call('leaf')}`,
    `down: ${PUSH}\nsub .L1 a1,1,a1\n[!a1] bnop .S1 1f,5\n${call('down')}\n1: ${POP}\n${RETURN}
     leaf: ${RETURN}`,
  );
  const depths = Object.keys(stacks).map((stack) => stack.split(';').length);
  t.same([Math.max(...depths), depths.length], [256, 257]);
  t.match(stacks, { 'main;down': 25, 'main;leaf': 6 });
});

t.test(
  'an interrupt has a stack of its own, and takes no cycle from what it interrupts',
  async (t) => {
    const image = imageAt(firmwarePath('ticks-O0'));
    const calm = run(image, ALL, { period: 1e9 });
    const busy = run(image, ALL, { period: 20 });
    const ticks = variable(target, 'ticks');
    const interrupts = busy.events.filter(({ track }) => track === 'Interrupts');
    t.ok(ticks > 20);
    t.ok([ticks, ticks + 1].includes(interrupts.length), 'the last may still be under way');
    t.same([...new Set(interrupts.map(({ name }) => name))], ['INT4 (TINTL0)']);
    const own = ({ stacks }) => Object.keys(stacks).filter((stack) => !stack.startsWith('INT4'));
    t.same(own(busy), own(calm));
    const [withThem, without] = [busy, calm].map(({ stacks }) => stacks['_start;main;work']);
    t.ok(withThem <= without && withThem >= without - ticks, 'one may hide a cross-path stall');
    t.same(busy.files, calm.files, 'the lines that ran are the same');
  },
);

t.test('recording changes nothing, and the profile adds up to the cycle count', async (t) => {
  for (const name of ['workload-O2', 'ticks-O2']) {
    const image = imageAt(firmwarePath(name));
    const [plain, recorded] = [targetWith(image), targetWith(image)];
    runToStop(plain);
    const { stacks } = record(recorded, () => runToStop(recorded), ALL);
    t.same(recorded.machine.cpu.save(), plain.machine.cpu.save());
    t.equal(recorded.printed, plain.printed);
    t.equal(sum(Object.values(stacks)), plain.cycles);
  }
});

t.test('the trace shows DMA by channel, power and clocks, in virtual time', async (t) => {
  const { events } = run(imageAt(firmwarePath('coherence-O2')), { trace: true });
  const transfer = events.find(({ cat }) => cat === 'dma');
  t.match(transfer, { ph: 'X', track: /^EDMA3TC/, name: 'EDMA3 channel 5', args: { bytes: 1024 } });
  t.ok(transfer.dur > 0);

  start(program('nop 9\n'.repeat(66), ''));
  const { events: later } = record(target, () => {
    runToStop(target);
    target.apply({ kind: 'psc-transition', module: 'UART1', state: 'Disable' });
    target.apply({ kind: 'reset', type: 'warm' });
  });
  t.equal(
    later.find(({ name }) => name === 'main').dur.toFixed(2),
    '1.00',
    '596 cycles at 594 MHz',
  );
  t.match(
    later
      .filter(({ cat }) => cat === 'power')
      .map(({ name }) => name)
      .join(),
    /UART1: Disable.*warm reset/,
  );
  t.same(
    later.filter(({ name }) => name === 'PLLC1.SYSCLK1').map(({ ph, args }) => [ph, args.MHz]),
    [
      ['C', 594],
      ['C', 27],
    ],
  );
});

t.test('a long trace keeps its last calls, and the functions around them', async (t) => {
  const loop = `${load('a1', 250_100)}\n1: ${call('leaf')}\nsub .L1 a1,1,a1\n[a1] bnop .S1 1b,5`;
  const image = program(`${loop}\n${call('last')}`, `leaf: ${RETURN}\nlast: ${RETURN}`);
  const { events, dropped } = run(image, { trace: true });
  const names = events.filter(({ cat }) => cat === 'function').map(({ name }) => name);
  t.same(
    [names.length, names[0], names.at(-1), dropped],
    [250_000, 'main', 'last', { function: 102 }],
  );
});

t.test("TI's COFF gives coverage, a profile and a backtrace", async (t) => {
  const { file, at } = scaling();
  const image = readImage(file, 'scaling.out');
  const { files, stacks } = run(image, ALL);
  t.same(files, {
    'C:/Work/Demo/Src/Main.c': {
      lines: { 3: 1, 4: 1, 5: 1 },
      branches: {},
      functions: { main: 1 },
    },
    'scale.c': {
      lines: { 10: 1, 11: 1, 12: 1, 13: 1, 20: 1, 21: 1 },
      branches: {},
      functions: { scale: 1, leaf: 1 },
    },
  });
  t.equal(stacks['c_int00;main;scale;leaf'], 7);

  start(image);
  const id = target.breakpoints.add('execute', at('l21'));
  runToStop(target);
  target.breakpoints.remove(id);
  t.same(
    backtrace(target).map((frame) => [frame.function, frame.line]),
    [
      ['leaf', 21],
      ['scale', 12],
      ['main', 4],
      ['c_int00', undefined],
    ],
  );
});

t.test('at every instruction, the backtrace is a chain of calls that the source has', async (t) => {
  start(imageAt(firmwarePath('branching-O0')));
  const [seen, visited] = [new Set(), new Set()];
  while (runToStop(target, 'step').reason === 'step') {
    if (visited.has(target.pc) && target.pc !== target.symbols.address('fibonacci')) continue;
    visited.add(target.pc);
    const names = backtrace(target).map((frame) => frame.function);
    seen.add(names.join(' ').replace(/(fibonacci )+/, 'fibonacci '));
  }
  t.same(
    [...seen].filter((chain) => !/^(_start|exit|C\$)/.test(chain)),
    ['main _start', 'classify main _start', 'fibonacci main _start', 'search main _start'],
  );
});

t.test('a run that ends in the wait of a return is still in that function', async (t) => {
  start(program(call('leaf'), `leaf: ${RETURN}\nnext: nop`));
  target.resume();
  target.advance(Infinity, target.cycles + 2 + 6 + 3);
  t.match(backtrace(target), [{ address: target.symbols.address('next'), function: /^leaf/ }]);
});

t.test('names from firmware stay text', async (t) => {
  const { file: plain } = scaling({ folder: 'a\nend_of_record\n\x1b[2J/b' });
  const file = Buffer.from(plain.toString('latin1').replaceAll('leaf', 'l,\n"'), 'latin1');
  const name = 'l,\\u{a}"';
  const { files, stacks, events } = run(readImage(file, 'odd.out'), ALL);
  t.same(Object.keys(files), ['a\\u{a}end_of_record\\u{a}\\u{1b}[2J/Src/Main.c', 'scale.c']);
  t.same(files['scale.c'].functions, { scale: 1, 'l\\u{2c}\\u{a}"': 1 });
  t.ok(stacks[`c_int00;main;scale;${name}`]);
  t.ok(events.some((event) => event.name === name));
});
