// Real GDB is the oracle: at its stops, our lines, frames and values are its own, and our steps end where its do.
import { writeFileSync } from 'node:fs';
import t from 'tap';
import { clientOf } from '#test/api';
import { firmwarePath } from '#test/firmware';
import { debug } from '#test/gdb';
import { oracle } from '#test/gdb-oracle';
import { startServer } from '#test/server';
import { scaling } from '#test/ti-programs';
import { compile, scratch } from '#test/toolchain';

const ENDED = /exited|No stack|not being run/;
const STOPS = 60;
const total = { stops: 0, frames: 0, values: 0 };

async function compareWhileStepping(t, path, { start = 'main', stops = STOPS } = {}) {
  const gdb = await debug(t, [path]);
  const result = await oracle(gdb, await clientOf(t, gdb.server));
  await gdb.run(`tbreak ${start}`, 'continue', 'set var turns = 3');
  for (let i = 0; i < stops; i++) {
    await result.compare({ withStatics: i % 20 === 0 });
    // The instruction steps reach prologues, epilogues and delay slots.
    if (ENDED.test(await gdb.run(i % 4 === 3 ? 'stepi' : 'step'))) break;
  }
  t.strictSame(result.differences, []);
  t.ok(result.agreed.stops >= 5 && result.agreed.values > 0, JSON.stringify(result.agreed));
  t.comment(JSON.stringify(result.explained));
  for (const name in total) total[name] += result.agreed[name];
}

for (const level of ['O0', 'O2']) {
  for (const name of ['variables', 'branching', 'workload', 'ticks', 'loopback'])
    t.test(`frames and values of ${name}-${level}`, (t) =>
      compareWhileStepping(t, firmwarePath(`${name}-${level}`), {
        stops: { variables: 150, loopback: 11 }[name],
      }),
    );
}

t.test('frames and values in an interrupt handler that has changed stacks', (t) =>
  compareWhileStepping(t, compile('test/core/evidence/interrupted.c', '-O2'), {
    start: 'tick',
    stops: 20,
  }),
);

for (const flags of [
  ['-O0', '-gdwarf-2', '-gstrict-dwarf'],
  ['-O2', '-gdwarf-4'],
])
  t.test(`frames and values with ${flags.join(' ')}`, (t) =>
    compareWhileStepping(t, compile('test/firmware/variables.c', ...flags), {
      start: 'walk',
      stops: 30,
    }),
  );

const MOVING = scratch('moving.c');
writeFileSync(
  MOVING,
  '#include <string.h>\nchar text[64];\nint main(void) { memset(text, 7, 20); memmove(text + 8, text, 30); }',
);

for (const start of ['memset', 'memmove'])
  t.test(`frames and values in newlib's ${start}, which has location lists`, (t) =>
    compareWhileStepping(t, compile(MOVING, '-fno-builtin'), { start, stops: 30 }),
  );

t.test("frames and values of a program in TI's format", (t) => {
  const path = scratch('scaling.out');
  writeFileSync(path, scaling().file);
  return compareWhileStepping(t, path, { stops: 9 });
});

t.test('that makes hundreds of stops', async (t) => {
  t.ok(total.stops > 600, JSON.stringify(total));
});

const COMMANDS = { in: 'step', over: 'next', out: 'finish' };

for (const name of ['variables', 'branching', 'workload', 'ticks']) {
  t.test(`steps through ${name}-O0 end in the same cycles as GDB's`, async (t) => {
    const path = firmwarePath(`${name}-O0`);
    const gdb = await debug(t, [path]);
    const [theirs, ours] = await Promise.all(
      [gdb.server, startServer(t, [path])].map(async (server) => clientOf(t, await server)),
    );
    await gdb.run('tbreak main', 'continue');
    const { id } = await ours.call('source.setBreakpoint', { function: 'main' });
    await ours.call('cpu.continue');
    await ours.call('cpu.wait');
    await ours.call('breakpoint.clear', { id });
    if (name === 'variables')
      for (const client of [theirs, ours])
        await client.call('source.evaluate', { expression: 'turns = 3' });
    const placeOf = async (client) => {
      const [{ cycles }, { frames }] = [
        await client.call('device.status'),
        await client.call('source.stack'),
      ];
      return {
        cycles,
        address: frames[0].address,
        depth: frames.filter(({ inlined }) => !inlined).length,
      };
    };
    const places = [[], []];
    for (let i = 0; i < STOPS; i++) {
      const [place, own] = [await placeOf(theirs), await placeOf(ours)];
      [place, own].forEach((each, side) => places[side].push(each));
      const kind = i % 11 === 10 && place.depth > 2 ? 'out' : i % 3 === 2 ? 'over' : 'in';
      if (place.depth < 2 || ENDED.test(await gdb.run(COMMANDS[kind]))) break;
      const { symbol } = await ours.call('source.step', { kind });
      // GDB stops twice within the prologue of a function that has a variable-length array.
      const entered = kind === 'in' && (await placeOf(ours)).depth > place.depth;
      if (entered && symbol.startsWith('triangle')) await gdb.run('next', 'next');
    }
    t.ok(places[0].length > 10);
    t.strictSame(places[1], places[0]);
  });
}
