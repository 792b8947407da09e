import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { AT_ONCE } from '#core/engine/translator/runtime/tiering-policy';
import { conditionHolds, isConditional } from '#core/cpu/condition';
import { CallStack } from '#core/evidence/call-stack';
import { routineOf } from '#core/evidence/routines';
import { Target } from '#core/debug/target';
import { SymbolTable } from '#core/debug-info/symbols';
import { OFFSETS, POINTERS, randomProgram } from '#test/random-program';
import { generator, registerName } from '#test/scenes';
import { set } from '#test/target';

const VECTORS = 0x8000_0000;
const ORIGIN = VECTORS + 0x400;
/** DDR2 is reached by a range check, and L2 through the page tables. */
const [DDR2, L2] = [0x8010_0000, 0x1080_8000];
const LENGTH = 20;
/** L2CFG, L1PCFG, L1DCFG, L1DCC, MAR128 and L1DWB, with values to write. */
const CACHE_CONTROLS = [
  [0x0184_0000, [0, 1, 1, 9]],
  [0x0184_0020, [0, 1, 7]],
  [0x0184_0040, [0, 1, 1, 7]],
  [0x0184_0044, [0, 0, 1]],
  [0x0184_8200, [0, 1, 1]],
  [0x0184_8200, [1]],
  [0x0184_5040, [1]],
];
/** Near EVTSET, in Timer0, near EDMA3's ESR, in its PaRAM, and at L1PCFG, L1PINV, MAR128 and L2MPPA0. */
const PERIPHERALS = [
  0x0180_0020, 0x01c2_1410, 0x01c2_1420, 0x01c0_1010, 0x01c0_4020, 0x0184_0020, 0x0184_5028,
  0x0184_8200, 0x0184_a200,
];
const runs = Number(process.env.DIFFERENTIAL_RUNS ?? 8);

function imageOf(random, { tuned, system }) {
  // Every vector is B IRP; NOP 5.
  const vectors = Buffer.from(
    Uint32Array.from({ length: 256 }, (_, i) => [0x001800e2, 0x8000][i % 8] ?? 0).buffer,
  );
  // Small numbers seldom saturate.
  const half = tuned && random(2) ? () => random(200) - 100 : () => random(2 ** 16);
  const data = Buffer.from(Int16Array.from({ length: 4096 }, half).buffer);
  const parts = [
    [VECTORS, vectors],
    [ORIGIN, randomProgram(random, ORIGIN, LENGTH, { tuned, system })],
    [DDR2 - 4096, data],
    [L2 - 4096, data],
  ];
  const segments = parts.map(([address, bytes]) => ({
    name: 'random',
    address,
    size: bytes.length,
    bytes,
  }));
  return { name: 'random', entry: ORIGIN, segments, symbols: new SymbolTable() };
}

/** Something that a debugger or the outside world might do between two stretches. */
function disturbance(random, target, system) {
  const somewhere = () => ORIGIN + 32 * random(LENGTH);
  const mixed = !random(3);
  const data = () => (mixed && random(2) ? L2 : DDR2) - 2048 + random(4096);
  const pointer = () => (system && random(2) ? PERIPHERALS[random(PERIPHERALS.length)] : data());
  const registers = Object.fromEntries([
    ...POINTERS.map((number) => [registerName(number), pointer()]),
    ...OFFSETS.map((number) => [registerName(number), random(9)]),
    ...['A0', 'A1', 'A2', 'B0', 'B1', 'B2'].map((each) => [each, random(3)]),
    ...Array.from({ length: 6 }, () => [
      registerName(17 + random(15) + 32 * random(2)),
      random(2 ** 32),
    ]),
    ['B3', somewhere()],
    ['AMR', random(4) ? 0 : 0x00c7_0000 | random(2 ** 16)],
    ['CSR', random(2)],
  ]);
  if (target.lastStop.reason === 'fault' || !random(6)) registers.PC = somewhere();
  if (system && random(4)) Object.assign(registers, { TSR: random(2), IER: 0x12 });
  const [choice, place, watched] = [random(10), somewhere(), data()];
  const watch = [['access', 'read', 'write'][random(3)], watched, [1, 4, 64][random(3)]];
  const [address, values] = CACHE_CONTROLS[random(CACHE_CONTROLS.length)];
  const cacheWrite = { address, bytes: Uint8Array.of(values[random(values.length)], 0, 0, 0) };
  const patch =
    choice === 5 &&
    randomProgram(random, ORIGIN, LENGTH)
      .subarray(place - ORIGIN)
      .subarray(0, 32);
  return (each) => {
    set(each, registers);
    if (choice < 3) each.machine.cpu.interrupt(4);
    if (choice === 3) each.breakpoints.add('execute', place);
    if (choice === 4) each.breakpoints.add(...watch);
    if (each.machine.bus.caches && choice % 3 === 0) each.apply({ kind: 'memory', ...cacheWrite });
    if (patch) each.apply({ kind: 'memory', address: place, bytes: patch });
    if (choice > 6) for (const { id } of each.breakpoints.list()) each.breakpoints.remove(id);
  };
}

function snapshot(target, system) {
  const { cpu, findings } = target.machine;
  const memory = Buffer.concat([DDR2, L2].map((data) => target.peek(data - 0x4000, 0x8000)));
  return {
    running: target.running,
    stop: target.lastStop,
    cpu: cpu.save(),
    findings: findings.list(),
    memory,
    chip: system && [target.machine.scheduler.save(), target.machine.chip.save()],
    caches: Object.entries(target.machine.bus.caches ? target.machine.chip.save() : {}).filter(
      ([name]) => /lines|caches/.test(name),
    ),
  };
}

/** Records as coverage and a profile do, with a routine every few packets. */
function record({ machine: { cpu, engine } }) {
  const [counts, stacks] = [new Map(), []];
  const add = ({ address }, issued, held) => {
    const [issuedBefore = 0, heldBefore = 0] = counts.get(address) ?? [];
    if (issued + held > 0) counts.set(address, [issuedBefore + issued, heldBefore + held]);
  };
  const count = ({ instructions }) => {
    for (const each of instructions)
      add(each, 1, Number(isConditional(each) && conditionHolds(each, cpu.registers)));
  };
  const routines = new Map();
  const routineAt = (address) => {
    const start = (address & -256) >>> 0;
    if (!routines.has(start)) routines.set(start, routineOf(start, start, start + 256));
    return routines.get(start);
  };
  const calls = new CallStack(cpu, routineAt, (top) =>
    stacks.push([cpu.cycles, top.routine.label, top.depth]),
  );
  engine.record({ counts: { wants: () => true, add, count }, calls });
  return () => {
    engine.record(undefined);
    return { counts, stacks };
  };
}

/** Runs both engines side by side. Gives the translator, and the cycles that it had the chance to run. */
function compare({ tuned = false, system = false, caches = false, records = false, share = 1 }) {
  const both = [0, 1].map(() => new Target({ engine: 'interpret', caches }));
  const translator = both[1].machine.engine.translateWith(AT_ONCE);
  fc.assert(
    fc.property(fc.noShrink(fc.integer()), (seed) => {
      const random = generator(seed);
      const image = imageOf(random, { tuned, system });
      translator.policy = random(2)
        ? { ...AT_ONCE, onlyRegions: random(tuned ? 4 : 2) > 0 }
        : {
            ...AT_ONCE,
            runs: random(4),
            kernelRuns: random(4),
            procedureVisits: random(3),
            calleeRuns: random(3),
            regionCycles: random(2) ? Infinity : random(2000),
            onlyRegions: !random(3),
            visits: random(3),
            hotness: random(3),
            slice: 1 + random(400) * (tuned ? 20 : 1),
          };
      for (const each of both) {
        each.apply({ kind: 'load', image });
        set(each, { ISTP: VECTORS, IER: 0x12 });
      }
      const recordings = records ? both.map(record) : [];
      for (let stretch = 0; stretch < 20; stretch++) {
        const [disturb, cycles] = [
          disturbance(random, both[0], system),
          1 + random(random(2) && !tuned ? 200 : 2000),
        ];
        for (const each of both) {
          disturb(each);
          each.resume();
        }
        // A slice ends at its limit, or wherever its budget runs out.
        const limit = both[0].cycles + cycles;
        const progress = both[1].advance(random(2) ? Infinity : 1 + random(300), limit);
        both[0].advance(Infinity, progress === 'more' ? both[1].cycles : limit);
        assert.deepEqual(snapshot(both[1], system), snapshot(both[0], system));
      }
      const [expected, found] = recordings.map((finish) => finish());
      assert.deepEqual(found, expected);
    }),
    { seed: 6437, numRuns: Math.ceil(share * runs) },
  );
  return [translator, both[1].machine.cpu.cycles];
}

t.test(
  'random programs, interrupts and debuggers leave both engines in the same state',
  async (t) => {
    const [translator, cycles] = compare({});
    t.comment(`${translator.cycles} of ${cycles} cycles ran translated`);
    t.ok(translator.cycles > cycles / 4, 'a good part of the cycles ran as translated code');
  },
);

t.test('so do random tuned loops', async (t) => {
  const [translator, cycles] = compare({ tuned: true });
  t.comment(
    `${translator.cycles} of ${cycles} cycles ran translated, with ${translator.hits} superblocks`,
  );
  t.ok(translator.hits > runs, 'superblocks ran');
});

t.test('so do programs that write to peripherals and use privileged instructions', async (t) => {
  for (const options of [{}, { records: true }, { caches: true }]) {
    const [translator, cycles] = compare({ ...options, system: true, share: 1 / 4 });
    t.ok(translator.cycles > cycles / 8, `${translator.cycles} of ${cycles} cycles ran translated`);
  }
});

for (const [name, options] of [
  ['coverage and a profile get the same from both', { records: true }],
  ['the caches hold the same lines, and count the same', { caches: true }],
]) {
  t.test(name, async (t) => {
    for (const tuned of [false, true]) {
      const [translator, cycles] = compare({ ...options, tuned, share: 1 / 4 });
      t.ok(
        translator.cycles > cycles / 5,
        `${translator.cycles} of ${cycles} cycles ran translated`,
      );
    }
  });
}
