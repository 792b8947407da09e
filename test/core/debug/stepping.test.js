import assert from 'node:assert/strict';
import t from 'tap';
import { firmwarePath, imageAt } from '#test/firmware';
import { get, runToStop, set, targetWith } from '#test/target';

const PROGRAMS = ['pipeline', 'workload-O0', 'workload-O2', 'interrupted'];
const load = (name) => targetWith(imageAt(firmwarePath(name)));
const at = (target, name) => target.symbols.resolve(name);

/** Runs to the exit, calling `visit` at each stop on the way. */
function finish(target, mode = 'continue', visit = () => {}) {
  let stop;
  while ((stop = runToStop(target, mode)).reason !== 'exit') {
    if (stop.reason === 'fault') throw new Error(stop.message);
    visit(stop);
  }
  return { output: target.printed, status: stop.status, cycles: target.machine.cpu.programCycles };
}

function runTo(target, name) {
  const id = target.breakpoints.add('execute', at(target, name));
  runToStop(target);
  target.breakpoints.remove(id);
}

function breakEverywhere(target) {
  const { address, size } = target.image.segments.find(({ name }) => name.endsWith('.text'));
  for (let offset = 0; offset < size; offset += 2)
    target.breakpoints.add('execute', address + offset);
}

/** Calls f(3) as GDB does: it writes only the registers that differ, in the order of its numbers. */
function call(target) {
  const bank = (side, first) => Array.from({ length: 16 }, (_, i) => `${side}${first + i}`);
  const names = [bank('A', 0), bank('B', 0), 'CSR', 'PC', bank('A', 16), bank('B', 16)];
  const saved = [...names.flat(), 'TSR', 'ILC', 'IRP'].map((name) => [name, get(target, name)]);
  const { entry } = target.image;
  set(target, { B3: entry, A4: 3, B15: get(target, 'B15') - 16, PC: at(target, 'f') });
  const id = target.breakpoints.add('execute', entry);
  assert.equal(runToStop(target).pc, entry);
  target.breakpoints.remove(id);
  const result = get(target, 'A4');
  for (const [name, value] of saved)
    if (get(target, name) !== value) set(target, { [name]: value });
  return result;
}

for (const name of PROGRAMS) {
  const free = load(name);
  const expected = finish(free);

  t.test(`${name} runs by steps alone as it runs freely`, async (t) => {
    t.same(finish(load(name), 'step'), expected);
  });

  t.test(`${name} stops once for each instruction, if all have a breakpoint`, async (t) => {
    const target = load(name);
    let stops = 0;
    breakEverywhere(target);
    t.same(
      finish(target, 'continue', () => stops++),
      expected,
    );
    // The last stop is at the exit label, which never issues.
    t.equal(stops, free.machine.cpu.instructions + 1);
  });

  t.test(`${name} may be halted at any cycle, and misses no breakpoint for it`, async (t) => {
    const target = load(name);
    let hits = 0;
    breakEverywhere(target);
    target.on('stop', ({ reason }) => (hits += reason === 'breakpoint'));
    while (target.lastStop.reason !== 'exit') {
      target.resume();
      target.advance(1);
      target.halt();
    }
    t.same(finish(target), expected);
    t.equal(hits, free.machine.cpu.instructions + 1);
  });

  if (name === 'interrupted') continue;
  t.test(`a call at every stop of ${name} changes neither result nor cycles`, async (t) => {
    const target = load(name);
    const results = new Set([call(target)]);
    // The start-up code has only half a stack pointer after its first instruction.
    runToStop(target, 'step');
    t.same(
      finish(target, 'step', () => results.add(call(target))),
      expected,
    );
    t.same([...results], [18]);
    t.same(target.save().diversions.parked, []);
  });
}

t.test('a breakpoint strikes once each time its instruction issues, alone or not', async (t) => {
  const labels = load('pipeline').symbols.symbols.filter(({ name }) => /_x\d+$/.test(name));
  t.ok(labels.length > 20);
  for (const chosen of [labels, ...labels.map((label) => [label])]) {
    const target = load('pipeline');
    const hits = [];
    for (const { address } of chosen) target.breakpoints.add('execute', address);
    finish(target, 'continue', ({ pc }) => hits.push(pc));
    for (const { name, address } of chosen)
      t.equal(hits.filter((pc) => pc === address).length, Number(name.split('_x')[1]), name);
  }
});

t.test('a step passes over the handler of an interrupt that the program raises', async (t) => {
  const target = load('interrupted');
  runTo(target, 'one');
  for (const next of ['two', 'three', 'four', 'five', 'six', 'done'])
    t.equal(runToStop(target, 'step').pc, at(target, next), next);
  t.equal(get(target, 'B12'), 1);
});

t.test('a step passes over the handler of an interrupt that came during the stop', async (t) => {
  const target = load('interrupted');
  runTo(target, 'one');
  target.machine.cpu.interrupt(4);
  t.equal(runToStop(target, 'step').pc, at(target, 'two'));
  t.same([get(target, 'A10'), get(target, 'B12')], [1, 1]);
});

for (const name of ['ticking-O0', 'ticking-O2']) {
  t.test(
    `steps through ${name} never show its fast timer's handler, and cost no time`,
    async (t) => {
      const target = load(name);
      const shown = new Set();
      const result = finish(target, 'step', ({ pc }) => shown.add(pc - at(target, 'vectors')));
      t.same(result, finish(load(name)));
      t.equal(result.status, 1, 'the handler ran');
      t.notOk([...shown].some((offset) => offset >= 0 && offset < 0x100));
    },
  );
}

t.test('a breakpoint in a handler ends the step', async (t) => {
  const target = load('interrupted');
  runTo(target, 'one');
  target.breakpoints.add('execute', at(target, 'handler'));
  set(target, { ISR: 1 << 4 });
  t.match(runToStop(target, 'step'), { reason: 'breakpoint', pc: at(target, 'handler') });
});

t.test('an interrupt between a breakpoint and its instruction does not repeat it', async (t) => {
  const target = load('interrupted');
  const places = ['one', 'two', 'beside'].map((name) => at(target, name));
  for (const address of places) target.breakpoints.add('execute', address);
  const hits = [];
  const { status } = finish(target, 'continue', ({ pc }) => {
    if (hits.push(pc) <= places.length) target.machine.cpu.interrupt(4);
  });
  t.same(hits, places);
  t.equal(status, 0x46, 'four interrupts, and a count of six');
});

t.test('a jump lets results land and drops branches, even with a lower stack', async (t) => {
  const target = load('pipeline');
  runTo(target, 'last_slot_x1');
  set(target, { CSR: 1, B15: get(target, 'B15') - 8, PC: at(target, 'returned_x1') });
  t.equal(runToStop(target, 'step').pc, at(target, 'returned_x1+4'));
  t.same([get(target, 'A5'), get(target, 'CSR') & 1], [11, 1]);
});
