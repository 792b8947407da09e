import { join } from 'node:path';
import t from 'tap';
import { DEMO, firmwarePath, imageAt } from '#test/firmware';
import { debug } from '#test/gdb';
import { targetWith } from '#test/target';
import { compile, ROOT } from '#test/toolchain';
import { compareBacktraces } from '#test/unwinding';

t.setTimeout(300_000);
const SOURCE = join(ROOT, 'test/core/evidence/interrupted.c');
const programs = Object.fromEntries(
  ['-O0', '-O2', '-Os'].map((level) => [level, compile(SOURCE, level)]),
);

t.test('at every packet, the backtrace has the calls and interrupts that were made', async (t) => {
  for (const path of [
    ...Object.values(programs),
    ...['O0', 'O2'].map((level) => firmwarePath(`ticking-${level}`)),
  ]) {
    const target = targetWith(imageAt(path));
    // The library's start-up code has neither sizes nor debug information.
    const main = target.symbols.resolve('main');
    let begun = false;
    const { inHandlers, wrong } = compareBacktraces(
      target,
      40_000,
      () => (begun ||= target.pc === main),
    );
    const named = (addresses) => addresses.map((each) => target.symbols.describe(each)).join(' ');
    t.ok(inHandlers > 10);
    t.strictSame(
      [
        ...new Set(
          wrong.map(({ at, made, shown }) => `${named([at, ...made])}, not ${named(shown)}`),
        ),
      ].slice(0, 5),
      [],
      path,
    );
  }
});

const functionsIn = (text) =>
  [...text.matchAll(/^#\d+ +(?:0x\w+ in )?(\w+|\?\?) \(/gm)].map(([, name]) => name);

t.test('GDB goes from a handler, over a change of stacks, to the interrupted code', async (t) => {
  const gdb = await debug(t, [programs['-O2']]);
  await gdb.run('break tick');
  const interrupted = new Set();
  let whole = 0;
  for (let i = 0; i < 150; i++) {
    await gdb.run('continue');
    const text = await gdb.run('bt');
    const [first, second, ...rest] = functionsIn(text);
    const [place] = /^\w+/.exec(await gdb.run('info symbol $IRP'));
    interrupted.add(place);
    whole += Number((rest.at(-1) ?? second) === 'main');
    const sound = first === 'tick' && second === place;
    if (!sound || rest.includes('??') || !text.includes('#1  <signal handler called>'))
      return t.fail('a backtrace', { place, text });
  }
  t.equal(whole, 150, 'all reach main');
  t.ok(interrupted.size > 4, [...interrupted].join());
});

t.test("GDB finishes the demo's handler", async (t) => {
  const gdb = await debug(t, ['--cold', DEMO]);
  await gdb.run('break count_tick', 'continue');
  const irp = await gdb.value('/x $IRP');
  t.equal(functionsIn(await gdb.run('bt')).at(-1), 'main');
  await gdb.run('finish');
  t.equal(await gdb.value('/x $pc'), irp);
});

t.test('GDB finds the caller at each step of a predicated epilogue, taken or not', async (t) => {
  const gdb = await debug(t, [programs['-O2']]);
  await gdb.run('break *early', 'continue', 'set $IER = 0');
  for (const argument of ['7', '8']) {
    t.equal(await gdb.value('$A4'), argument);
    const callers = async () => (await gdb.run('bt')).replace(/^#0.*\n/, '').replace(/\(.*\)/g, '');
    const expected = await callers();
    t.match(expected, /descend.*\n[^]*main/);
    let steps = 0;
    const step = async () => (await gdb.run('stepi')).includes(' in early ()');
    for (; await step(); steps++)
      if ((await callers()) !== expected) t.fail(await gdb.run('x/i $pc', 'bt'));
    t.ok(steps > 6);
    await gdb.run('continue');
  }
});
