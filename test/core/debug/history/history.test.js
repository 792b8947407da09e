import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { Target } from '#core/debug/target';
import { SNAPSHOTS } from '#server/snapshot/snapshots';
import { firmwarePath, imageAt } from '#test/firmware';
import {
  back,
  fileOf,
  generator,
  HISTORY,
  lengthOf,
  runFor,
  scene,
  SCENE_NAMES,
  stateOf,
} from '#test/scenes';
import { get, runToStop, set, setVariable, targetWith, variable, wordBytes } from '#test/target';

const scale = Number(process.env.PROPERTY_SCALE ?? 1);

function stray(rounds, options) {
  const target = targetWith(imageAt(firmwarePath('stray-O0')), { ...HISTORY, ...options });
  setVariable(target, 'rounds', rounds);
  return target;
}

for (const engine of ['translate', 'interpret']) {
  t.test(`N steps back and N forward pass through the same states (${engine})`, async (t) => {
    let steps = 0;
    for (const name of SCENE_NAMES) {
      const property = fc.property(fc.noShrink(fc.integer()), (seed) => {
        const random = generator(seed);
        const target = scene(name, { ...HISTORY, engine }, seed);
        runFor(target, random(lengthOf(name)));
        target.halt();
        const step = () => (target.resume('step'), target.advance(Infinity), target.lastStop);
        const seen = () => ({ pc: target.pc, ...stateOf(target) });
        const states = [];
        for (
          let left = 2 + random(12);
          left > 0 && step().reason === 'step' && !target.running;
          left--
        )
          states.push(seen());
        const { printed } = target;
        const last = target.lastStop.reason === 'step' && !target.running;
        if (!last) return;
        for (const state of states.toReversed().slice(1)) {
          assert.equal(back(target).reason, 'step');
          assert.deepEqual(seen(), state, name);
          steps++;
        }
        for (const state of states.slice(1)) assert.deepEqual((step(), seen()), state, name);
        assert.equal(target.printed, printed);
      });
      fc.assert(property, { seed: 6437, numRuns: 2 * scale });
    }
    t.ok(steps > 30, `${steps} steps`);
  });

  t.test(
    `replay meets every input at its moment, with the CPU running, asleep or held (${engine})`,
    async (t) => {
      const INPUTS = [
        () => ({ kind: 'uart', uart: 0, bytes: Buffer.from('ab') }),
        (random) => ({ kind: 'event', event: [4, 84][random(2)] }),
        (random) => ({ kind: 'gpio', pin: 5, level: random(2) === 1 }),
        (random) => ({ kind: 'memory', address: 0x8800_0000, bytes: wordBytes(random(99)) }),
        (random) => ({
          kind: 'psc-transition',
          module: 39,
          state: ['Disable', 'Enable'][random(2)],
        }),
        (random) => ({ kind: 'register', name: 'A31', value: random(99) }),
      ];
      let [compared, held] = [0, 0];
      const names = fc.constantFrom('interrupts', 'dma', 'caches', 'uart');
      const property = fc.property(names, fc.noShrink(fc.integer()), (name, seed) => {
        const random = generator(seed);
        const target = scene(name, { ...HISTORY, engine });
        const moments = [];
        target.resume();
        for (let i = 0; i < 14 && target.running; i++) {
          target.advance(1 + random(600));
          if (!target.running) break;
          moments.push([target.history.here, stateOf(target)]);
          if (target.state === 'clock-off') held++;
          target.apply(INPUTS[random(INPUTS.length)](random));
        }
        target.halt();
        const { printed, history } = target;
        back(target, 'continue');
        // No checkpoint but those of register writes lies on the way, so none hides a difference.
        for (const [place, state] of moments) {
          history.goTo(history.checkpoints.at(place));
          while (history.replay(1000, place) !== 'arrived');
          assert.deepEqual(stateOf(target), state);
          compared++;
        }
        assert.equal(target.printed, printed);
      });
      fc.assert(property, { seed: 6437, numRuns: 8 * scale });
      t.ok(compared > 50 && held > 3, `${compared} moments, ${held} of them with the CPU held`);
    },
  );
}

t.test(
  'steps back out of a handler are retraced into it, and those out of its end too',
  async (t) => {
    const target = scene('interrupts', HISTORY);
    const id = target.breakpoints.add('execute', target.symbols.resolve('vectors+0x84'));
    for (let i = 0; i < 3; i++) runToStop(target);
    target.breakpoints.remove(id);
    const state = stateOf(target);
    const walk = (step) => Array.from({ length: 8 }, () => step().cycles);
    const forwards = () => runToStop(target, 'step');
    const backwards = () => back(target);
    for (const [there, home] of [
      [backwards, forwards],
      [forwards, backwards],
    ]) {
      const way = walk(there);
      t.match(target.symbols.describe(target.pc), /^work/);
      t.same(walk(home), [...way.reverse().slice(1), state.cpu.cycles]);
      t.strictSame(stateOf(target), state);
    }
  },
);

t.test('going back meets the stops that going forwards met, and then the start', async (t) => {
  const target = stray(3000);
  target.breakpoints.add('execute', target.symbols.resolve('print'));
  target.breakpoints.add('execute', target.symbols.resolve('copy'));
  const stops = [];
  while (runToStop(target).reason === 'breakpoint') stops.unshift(target.lastStop);
  t.equal(stops.length, 3);
  t.strictSame(
    stops.map(() => back(target, 'continue')),
    stops,
  );
  const start = { reason: 'history-start', pc: target.image.entry, cycles: 0 };
  t.strictSame([back(target, 'continue'), back(target)], [start, start]);
  t.strictSame(
    stops.map(() => runToStop(target)),
    stops.toReversed(),
  );
  t.equal(runToStop(target).reason, 'fault');
  t.equal(target.printed, 'started\nworked\n');
});

t.test('a watchpoint stops before the last store, however many came earlier', async (t) => {
  const target = stray(100_000);
  runToStop(target);
  target.breakpoints.add('write', target.symbols.resolve('total'));
  const sumBelow = (n) => ((n * (n - 1)) / 2) % 2 ** 32;
  for (const round of [99_999, 99_998]) {
    t.equal(back(target, 'continue').reason, 'watchpoint');
    t.equal(variable(target, 'total'), sumBelow(round));
  }
  t.equal(runToStop(target).reason, 'watchpoint');
  t.equal(variable(target, 'total'), sumBelow(99_999));
});

t.test('a watchpoint stops before a DMA transfer, and names its channel', async (t) => {
  const target = stray(1000);
  setVariable(target, 'by_dma', 1);
  runToStop(target);
  target.breakpoints.add('write', target.symbols.resolve('job+32'));
  t.match(back(target, 'continue'), { reason: 'watchpoint', channel: 'EDMA3 channel 9' });
  t.equal(variable(target, 'job+32'), target.symbols.resolve('finish'));
  t.match(target.symbols.describe(back(target, 'continue').pc), /^main/);
});

t.test('replay asks the host nothing, and tells no one of what it repeats', async (t) => {
  let asked = 0;
  const host = { readConsole: () => (asked++, Buffer.from('v')) };
  const target = targetWith(imageAt(firmwarePath('endings-O0')), { ...HISTORY, host });
  const told = [];
  for (const name of ['finding', 'output', 'input']) target.on(name, () => told.push(name));
  const end = runToStop(target);
  const [state, reported] = [stateOf(target), told.splice(0)];
  t.ok(reported.includes('finding') && reported.includes('output'));
  // On another machine too, where the host has nothing to say.
  const elsewhere = new Target(HISTORY);
  SNAPSHOTS.restore(elsewhere, fileOf(target, true));
  for (const each of [target, elsewhere]) {
    back(each, 'continue');
    t.same(each.machine.findings.list(), []);
    const id = each.breakpoints.add('execute', each.symbols.resolve('peek'));
    t.equal(runToStop(each).reason, 'breakpoint', 'the program got the same input');
    each.breakpoints.remove(id);
    t.strictSame([runToStop(each), stateOf(each)], [end, state]);
  }
  t.same([asked, told], [1, []]);
});

t.test(
  'a change in the past discards the future, says so, and is itself part of the past',
  async (t) => {
    const target = stray(1000);
    const { cycles: end } = runToStop(target);
    const discards = [];
    target.on('discard', (event) => discards.push(event));
    const id = target.breakpoints.add('execute', target.symbols.resolve('copy'));
    const { cycles: cycle } = back(target, 'continue');
    setVariable(target, 'length', 8);
    set(target, { A31: 7 });
    t.strictSame(discards, [{ cycle, end }]);
    target.breakpoints.remove(id);
    t.match(runToStop(target), { reason: 'exit', status: 0 });
    back(target, 'continue');
    t.equal(variable(target, 'length'), 9);
    t.match(runToStop(target), { reason: 'exit', status: 0 });
    t.same([get(target, 'A31'), target.printed], [7, 'started\nworked\nworked\ndone\n']);
  },
);

t.test('going back restores the code and the access rules of that time', async (t) => {
  const target = stray(2000);
  const work = target.symbols.resolve('work');
  const code = target.peek(work, 64);
  runFor(target, 50_000);
  const [place, state] = [target.history.here, stateOf(target)];
  runFor(target, 10_000);
  target.apply({ kind: 'memory', address: work, bytes: new Uint8Array(256) });
  runFor(target, 1000);
  back(target, 'continue');
  t.same(target.peek(work, 64), code);
  runFor(target, place.cycle);
  t.strictSame(stateOf(target), state);

  // The store is lost while DDR2 is not set up, though it has been since.
  const cold = scene('bring-up', HISTORY);
  runFor(cold, 200_000);
  cold.machine.bus.store32(0x8000_0000, 0);
  back(cold, 'continue');
  cold.machine.bus.store32(0x8000_0000, 1);
  t.same([...cold.peek(0x8000_0000, 1)], [0]);
});

t.test('steps back keep the translated code', async (t) => {
  const target = stray(1e6);
  runFor(target, 2e6);
  const { packets } = target.machine.cpu;
  const { generation } = packets;
  for (let i = 0; i < 5; i++) back(target);
  t.equal(packets.generation, generation);
});

t.test('a long way back is gone in slices, and a halt ends it in a true state', async (t) => {
  const target = stray(1e6, { engine: 'interpret' });
  runFor(target, 1_500_000);
  target.reverse('continue');
  for (let i = 0; i < 60; i++) assert.equal(target.advance(10_000), 'more');
  target.halt();
  const { reason, cycles } = target.lastStop;
  t.ok(reason === 'halt' && cycles > 0 && cycles < 1_500_000, `at cycle ${cycles}`);
  const straight = stray(1e6);
  runFor(straight, cycles);
  straight.halt();
  t.strictSame(stateOf(target), stateOf(straight));
});

t.test(
  'the history keeps to its budget: first by thinning, then by forgetting its start',
  async (t) => {
    const target = stray(1e9, { historyBytes: 2 ** 20 });
    runFor(target, 400e6);
    t.ok(target.history.extent.bytes <= 2 ** 20);
    t.equal(target.history.extent.start, 0);
    for (let i = 0; i < 40; i++) {
      set(target, { A31: i });
      runFor(target, 1000);
    }
    const { start, bytes } = target.history.extent;
    t.ok(start > 400e6 && bytes <= 2 ** 20, `${bytes} bytes from cycle ${start}`);
    t.equal(back(target, 'continue').reason, 'history-start');
    t.ok(target.cycles - target.history.extent.start < 10);
  },
);
