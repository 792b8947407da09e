import t from 'tap';
import { firmwarePath } from '#test/firmware';
import { debug } from '#test/gdb';

t.test('with a fast timer interrupt running, `next` stays in the function', async (t) => {
  const walks = [];
  for (const period of [0, 3]) {
    const gdb = await debug(t, [firmwarePath('ticks-O0')]);
    await gdb.run(`set var period = ${period}`, 'tbreak work', 'continue');
    // The first loop, and then the last, which makes calls.
    let walk = await gdb.run(...Array(12).fill('next'));
    await gdb.run('tbreak mix', 'continue', 'finish');
    walk += await gdb.run(...Array(12).fill('next'));
    t.match(await gdb.run('frame'), /^#0 +work /);
    t.equal(Number(await gdb.value('ticks')) > 100, period > 0);
    walks.push(walk);
  }
  t.equal(walks[1], walks[0], 'and visits the lines that it does without one');
});

t.test("GDB's reads of a UART, at any width, drain no FIFO and clear no flag", async (t) => {
  const gdb = await debug(t, [firmwarePath('ticks-O0')]);
  const at = (offset) => `*(unsigned *) ${0x01c2_0000 + offset}`;
  const write = (offset, ...values) =>
    gdb.run(...values.map((v) => `set var ${at(offset)} = ${v}`));
  // Loop mode at the fastest rate, with every interrupt enabled.
  for (const [offset, value] of [
    [0x20, 1],
    [0x0c, 3],
    [0x08, 1],
    [0x10, 0x10],
    [0x04, 7],
    [0x30, 0x6001],
  ])
    await write(offset, value);
  await write(0x00, ...Buffer.from('abcdefghijklmnop'));
  await gdb.run('set var period = 3000', 'set var ticks_to_sleep = 1', 'tbreak work', 'continue');
  await write(0x00, 0x71);
  await gdb.run('tbreak print_number', 'continue');

  const registers = async () => [
    await gdb.value(`/x ${at(0x00)}`),
    await gdb.value(`/x ${at(0x08)}`),
    await gdb.value(`/x ${at(0x14)}`),
  ];
  const overrun = ['0x61', '0xc6', '0x63'];
  t.same(await registers(), overrun);
  for (const width of 'bhwg')
    t.notMatch(await gdb.run(`x/16x${width} 0x01c20000`, `x/x${width} 0x01c20001`), /Cannot/);
  t.same(await registers(), overrun);
});
