import t from 'tap';
import { firmwarePath, imageAt } from '#test/firmware';
import { debugging, lineOf, lineWith } from '#test/source';

const start = (level = 'O0') => debugging(imageAt(firmwarePath(`variables-${level}`)));
const at = (mark) => ({ file: 'variables.c', line: lineOf(mark) });
const here = (name, mark) => `${name}:${lineOf(mark)}`;

t.test('a step goes over calls, into them and out of them, and is one stop', async (t) => {
  const { target, runTo, step, stack, value } = start();
  runTo({ function: 'main' });
  let stops = 0;
  target.on('stop', () => stops++);
  step('in');
  t.strictSame(
    stack().slice(0, 2),
    [here('factorial', 'counted'), here('main', 'first')],
    'through a pointer',
  );
  t.equal(stops, 1);
  runTo(at('recursion'));
  t.equal(step('over').reason, 'step');
  t.strictSame(
    [stack()[0], value('n'), value('rest')],
    [here('factorial', 'returned'), '4', '6'],
    'over a recursion',
  );
  step('out');
  t.strictSame([stack()[0], value('$A4')], [here('main', 'first'), '24']);
  runTo(at('loop'));
  step('over');
  t.strictSame(
    [stack()[0], value('samples[19999]')],
    [here('main', 'after'), '19999'],
    'over a loop on one line',
  );
});

t.test('an inlined call is a frame, which steps enter and leave', async (t) => {
  const { target, runTo, step, stack, locals } = start();
  runTo(at('inlined'));
  t.equal(stack()[0], here('main', 'inlined'));
  step('in');
  t.strictSame(stack().slice(0, 2), [here('scaled', 'scaled'), here('main', 'inlined')]);
  step('over');
  t.strictSame(
    [locals(), locals({ frame: 1 })],
    [{ value: '29', result: '580000' }, { answer: '29' }],
  );
  step('out');
  t.match(stack()[0], /^main:/);
  const { cycles } = target;
  step('in', { backwards: true });
  t.match(stack()[0], /^scaled:/);
  t.ok(target.cycles < cycles);
});

t.test('steps backwards retrace steps forwards', async (t) => {
  for (const [kind, count, first] of [
    ['over', 6, 'main'],
    ['over', 14, 'walk'],
    ['in', 14, 'factorial'],
  ]) {
    const { target, source, runTo, step, stack } = start();
    runTo({ function: first });
    const place = () => `${stack()[0]} in cycle ${target.cycles}`;
    const trail = Array.from({ length: count }, () => [place(), step(kind)][0]);
    source.breakpoints.add(at('clamped'));
    source.breakpoints.add(at('counted'));
    const back = trail.map(() => [step(kind, { backwards: true }), place()][1]);
    t.strictSame(back.reverse(), trail, `${kind}, from ${first}`);
  }
});

t.test(
  'a step back leaves a function for the line of its call, and ends at the start of the history',
  async (t) => {
    const { runTo, step, stack } = start();
    runTo(at('walked'));
    step('out', { backwards: true });
    t.equal(stack()[0], here('main', 'second'));
    let stop;
    for (let i = 0; i < 20 && stop?.reason !== 'history-start'; i++)
      stop = step('over', { backwards: true });
    t.has(stop, { reason: 'history-start', cycles: 0 });
    step('in');
    t.equal(stack()[0], here('main', 'first'), 'from start-up code that has no lines');
  },
);

t.test('a step passes over interrupts, and over files that it is told to skip', async (t) => {
  const { runTo, step, stack, value } = debugging(imageAt(firmwarePath('ticking-O0')));
  runTo({ function: 'work' });
  const functions = new Set(
    Array.from({ length: 40 }, () => [step('in'), stack()[0].split(':')[0]][1]),
  );
  t.strictSame([...functions], ['work']);
  t.ok(Number(value('$B31')) > 5, 'though there were some');

  const other = start();
  other.runTo(at('second'));
  other.step('in', { skip: ['test/firmware/variables.c'] });
  t.equal(other.stack()[0], here('main', 'third'));
});

t.test('a breakpoint or a halt ends a step, and leaves nothing of it behind', async (t) => {
  const { target, source, runTo, step, run, stack } = start();
  runTo(at('second'));
  const { id } = source.breakpoints.add(at('walked'));
  t.has(step('over'), { reason: 'breakpoint', id });
  source.breakpoints.remove(id);
  runTo(at('loop'));
  source.step({ kind: 'over' });
  target.advance(1000);
  target.halt();
  t.strictSame([target.lastStop.reason, stack()[0]], ['halt', here('main', 'loop')]);
  t.has(run(), { reason: 'exit', status: 0 });
});

t.test('a breakpoint finds its place, also in inlined code and in the next program', async (t) => {
  const { target, source, run, stack } = start();
  const lineFor = (request) => [...source.breakpoints.add(request).places.values()][0].source.line;
  t.equal(
    lineFor({ file: 'FIRMWARE\\Variables.c', line: lineWith('int triangle') - 1 }),
    lineWith('int row[rows]'),
  );
  t.throws(() => lineFor({ file: 'ables.c', line: 1 }), /no code from ables.c/);
  t.throws(() => lineFor({ file: 'variables.c', line: 999 }), /no code at line 999/);
  t.throws(() => lineFor({ function: 'turns' }), /no function named turns/);
  t.throws(() => lineFor({ ...at('first'), condition: 'n > 1' }), /no variable named n/);
  lineFor({ function: 'scaled' });
  target.apply({ kind: 'load', image: imageAt(firmwarePath('variables-O2')) });
  t.strictSame(
    [run(), run()].map(({ reason }) => reason),
    ['breakpoint', 'breakpoint'],
  );
  t.strictSame(
    stack()
      .slice(0, 2)
      .map((frame) => frame.split(':')[0]),
    ['scaled', 'main'],
  );
});

t.test('conditions, hit counts and logpoints hold in both directions', async (t) => {
  const { source, run, runBack, value, logged } = start();
  source.breakpoints.add({ ...at('counted'), logMessage: 'n is {n}, {*(int *)0}' });
  source.breakpoints.add({ ...at('counted'), condition: 'n == 2' });
  source.breakpoints.add({ ...at('walked'), hitCondition: '>= 2' });
  const next = (move, name) => [move(), value(name)][1];
  t.strictSame([next(run, 'n'), next(run, 'step'), next(run, 'step')], ['2', '1', '2']);
  t.strictSame([next(runBack, 'step'), next(runBack, 'n'), next(run, 'step')], ['1', '2', '1']);
  t.strictSame(
    logged,
    [4, 3, 2, 1].map((n) => `n is ${n}, <nothing can be read at 0x00000000>`),
    'each is logged once',
  );
  t.throws(() => source.breakpoints.add({ ...at('first'), hitCondition: 'often' }), /no hit count/);
});

t.test(
  "a watchpoint's condition sees the new value, and a condition that fails stops",
  async (t) => {
    const { source, run, look, logged } = start();
    source.breakpoints.add({
      address: look('calls').address,
      watch: 'write',
      condition: 'calls == 3',
    });
    t.strictSame([run().reason, look('calls').number], ['watchpoint', 3]);
    source.breakpoints.add({ ...at('walked'), condition: '1 / step' });
    t.equal(run().reason, 'breakpoint');
    t.match(logged, [/the condition failed: the divisor is zero/]);
  },
);
