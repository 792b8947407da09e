import t from 'tap';
import { firmwarePath, imageAt } from '#test/firmware';
import { debug } from '#test/gdb';
import { runToStop, targetWith } from '#test/target';

/** GDB leaves at the exit, so runs are compared where `exit` begins. */
function freeRun(image) {
  const target = targetWith(image);
  target.breakpoints.add('execute', image.symbols.address('exit'));
  const { cycles } = runToStop(target);
  return { cycles, output: target.printed, instructions: target.machine.cpu.instructions };
}

const cyclesOf = async (gdb) => Number(/Cycle (\d+)/.exec(await gdb.run('monitor pipeline'))[1]);
const untilExit = (...commands) => `while $pc != &exit\n${commands.join('\n')}\nend`;

async function outputOf(gdb) {
  const ending = await gdb.run('delete', 'continue');
  await gdb.server.until('stderr', /exited with status/);
  await gdb.server.stop();
  return ending.includes('exited') && gdb.server.output();
}

/** Counts hits without stopping, as `ignore` does, and gives them in the order of the addresses. */
async function countHits(gdb, addresses) {
  const set = (address) => `break *${address}\nignore $bpnum 1000000`;
  await gdb.script(`${addresses.map(set).join('\n')}\ntbreak *exit`);
  await gdb.run('continue');
  const rows = (await gdb.run('info breakpoints')).split(/^(?=\d)/m).slice(1);
  return rows.map((row) => Number(/already hit (\d+)/.exec(row)?.[1] ?? 0));
}

for (const name of ['pipeline', 'workload-O0', 'workload-O2']) {
  const path = firmwarePath(name);
  const image = imageAt(path);
  const free = freeRun(image);

  t.test(`${name} runs by stepi alone as it runs freely`, async (t) => {
    const gdb = await debug(t, [path]);
    await gdb.script(untilExit('stepi'));
    t.equal(await cyclesOf(gdb), free.cycles);
    t.equal(await outputOf(gdb), free.output);
  });

  t.test(`${name} stops once for each instruction, if all have a breakpoint`, async (t) => {
    const gdb = await debug(t, [path]);
    const { address, size } = image.segments.find(({ name }) => name.endsWith('.text'));
    const stride = name === 'pipeline' ? 2 : 4;
    const all = Array.from({ length: size / stride }, (_, i) => address + stride * i);
    // GDB does not count the instruction that it starts from.
    const hits = await countHits(
      gdb,
      all.filter((each) => each !== image.symbols.address('exit')),
    );
    t.equal(
      hits.reduce((sum, each) => sum + each),
      free.instructions - 1,
    );
    t.equal(await cyclesOf(gdb), free.cycles);
    t.equal(await outputOf(gdb), free.output);
  });

  t.test(`"print f(3)" at every stop of ${name} leaves its result unchanged`, async (t) => {
    const gdb = await debug(t, [path]);
    // Only after its first instruction has the start-up code no stack to call on.
    const call = 'print (int)f(3)';
    const log = await gdb.script(`${call}\nstepi 2\n${untilExit(call, 'stepi')}`);
    t.same([...new Set(log.match(/(?<=^\$\d+ = ).*/gm))], ['18']);
    t.equal(await gdb.value('$pc == &exit'), '1');
    t.equal(await outputOf(gdb), free.output);
  });
}

t.test('each breakpoint is hit once each time its instruction issues, alone or not', async (t) => {
  const path = firmwarePath('pipeline');
  const labels = imageAt(path).symbols.symbols.filter(({ name }) => /_x\d+$/.test(name));
  t.ok(labels.length > 20);
  const gdb = await debug(t, [path], 'extended-remote');
  for (const chosen of [labels, ...labels.map((label) => [label])]) {
    await gdb.run('delete', 'starti');
    t.same(
      await countHits(
        gdb,
        chosen.map(({ address }) => address),
      ),
      chosen.map(({ name }) => Number(name.split('_x')[1])),
      chosen.map(({ name }) => name).join(' '),
    );
  }
});

t.test('stepi passes over the handler of an interrupt raised through ISR', async (t) => {
  const gdb = await debug(t, [firmwarePath('interrupted')]);
  await gdb.run('break *one', 'continue', 'set $ISR = 0x10');
  for (const next of ['two', 'three', 'four', 'five', 'six', 'done']) {
    await gdb.run('stepi');
    t.equal(await gdb.value(`$pc == &${next}`), '1', next);
  }
  t.match(await gdb.run('continue'), /code 046/, 'two interrupts, and a count of six');
});
