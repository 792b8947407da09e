import fc from 'fast-check';
import t from 'tap';
import { dmaBoard } from '#test/edma';
import { firmwarePath, imageAt } from '#test/firmware';
import { store } from '#test/soc';
import { findingCodes, get, runToStop, set, SWBP, targetWith } from '#test/target';

const [A, B, UNCACHED] = [0x8000_0000, 0x8010_0000, 0x8100_0000];
const L2_RAM = 0x1080_8000;
/** Addresses this far apart share a set of the 32 KB L1D, and of a 32 KB L2. */
const [L1D_WAY, L2_WAY] = [0x4000, 0x2000];

/** The first 16 MB of DDR2 are cacheable. `inMemory` is a word as DMA finds it. */
function cached(l2Mode = 0, source = undefined) {
  const it = dmaBoard({ caches: true }, source);
  it.put('CACHE.L2CFG', l2Mode);
  it.put('CACHE.MAR128', 1);
  const { bus } = it;
  return {
    ...it,
    load: (address) => bus.load32(address),
    store: (address, value) => bus.store32(address, value),
    inMemory: (address) => bus.arena.view.getInt32(bus.map.offsetOf(address), true),
    dmaWrite(address, value) {
      bus.store32(UNCACHED, value);
      it.copy(UNCACHED, address, 4);
    },
    block(operation, address, words) {
      it.put(`CACHE.${operation}BAR`, address);
      it.put(`CACHE.${operation}WC`, words);
    },
    counts: () => it.target.machine.blocks.controllers.cacheStatistics(),
  };
}

t.test(
  'L1D allocates 64 bytes on a read, never on a write, and evicts the older of two ways',
  async (t) => {
    const { load, store, inMemory, counts } = cached();
    store(A, 1);
    t.equal(inMemory(A), 1);
    load(A + 60);
    store(A, 2);
    store(A + 64, 3);
    t.same([inMemory(A), inMemory(A + 64)], [1, 3]);
    for (const way of [1, 0, 2]) load(A + way * L1D_WAY);
    t.equal(inMemory(A), 1, 'the line that was used later stays');
    load(A + 3 * L1D_WAY);
    t.equal(inMemory(A), 2);
    t.same(counts().L1D, {
      size: 0x8000,
      readHits: 1,
      readMisses: 4,
      writeHits: 1,
      writeMisses: 2,
      writeBacks: 1,
    });
  },
);

t.test('L2 allocates 128 bytes on a write, has four ways, and leaves L1D its copies', async (t) => {
  const { load, store, inMemory, block, counts } = cached(1);
  store(A, 1);
  store(A + 124, 2);
  load(A);
  store(A, 3);
  for (const way of [1, 2, 3]) store(A + way * L2_WAY, 0);
  t.same([inMemory(A), inMemory(A + 124)], [0, 0]);
  store(A + 4 * L2_WAY, 0);
  t.same([inMemory(A), inMemory(A + 124), load(A)], [1, 2, 3]);
  block('L1DW', A, 1);
  t.equal(inMemory(A), 3, 'a victim of L1D that misses L2 goes to memory');
  t.has(counts().L2, { readHits: 1, writeHits: 1, writeMisses: 5, writeBacks: 1 });
});

t.test(
  'nothing is allocated without the MAR, or in a frozen cache, which still serves hits',
  async (t) => {
    const { load, store, inMemory, put } = cached(1);
    load(A);
    put('CACHE.L1DCC', 1);
    put('CACHE.L2CFG', 9);
    for (const address of [A, B]) store(address, load(address) + 1);
    put('CACHE.L1DCC', 0);
    put('CACHE.L2CFG', 1);
    store(UNCACHED, load(UNCACHED) + 1);
    t.same([A, B, UNCACHED].map(inMemory), [0, 1, 1]);
  },
);

t.test('each coherence operation does what its row of the manual says', async (t) => {
  const { load, store, inMemory, put, block, write, counts } = cached(1);
  // After it: the word in memory, the word that the CPU loads, and whether that load misses L1D.
  const EXPECTED = [
    ['L2W', 'L2WB', [2, 2, 0]],
    ['L2WI', 'L2WBINV', [2, 2, 1]],
    ['L2I', 'L2INV', [0, 0, 1]],
    ['L1DW', 'L1DWB', [0, 2, 0]],
    ['L1DWI', 'L1DWBINV', [0, 2, 1]],
    ['L1DI', 'L1DINV', [0, 1, 1]],
    ['L1PI', 'L1PINV', [0, 2, 0]],
  ];
  const outcome = (operate) => {
    put('CACHE.L2INV', 1);
    write(A, [0]);
    store(A, 1);
    store(A, load(A) + 1);
    operate();
    const before = counts().L1D.readMisses;
    return [inMemory(A), load(A), counts().L1D.readMisses - before];
  };
  for (const [range, all, expected] of EXPECTED) {
    t.same(
      outcome(() => block(range, A - 4, 2)),
      expected,
      range,
    );
    t.same(
      outcome(() => put(`CACHE.${all}`, 1)),
      expected,
      all,
    );
  }
  t.same(
    outcome(() => block('L2WI', A - 4, 1)),
    [0, 2, 0],
    'a range that ends short of the line',
  );
  t.same(
    outcome(() => block('L2WI', A, 0xffe1)),
    [0, 2, 0],
    'a count that is too large',
  );
  t.same(
    outcome(() => put('CACHE.L2CFG', 0x101)),
    [0, 1, 1],
    'L2CFG.ID',
  );
  t.same(
    outcome(() => put('CACHE.L2CFG', 2)),
    [1, 2, 0],
    'a new mode of L2',
  );
  t.same(
    outcome(() => put('CACHE.L1DCFG', 1)),
    [0, 2, 1],
    'a new mode of L1D',
  );
});

t.test('L1D is snooped for the RAM of L2, by either address', async (t) => {
  const { load, store, copy, dmaWrite, inMemory, codes } = cached();
  store(0x0080_8000, load(L2_RAM) + 7);
  copy(L2_RAM, UNCACHED + 8, 4);
  dmaWrite(L2_RAM + 4, 9);
  t.same([inMemory(L2_RAM), inMemory(UNCACHED + 8), load(L2_RAM + 4), codes()], [0, 7, 9, []]);
});

t.test('a line that a DMA buffer shares with a variable loses one or the other', async (t) => {
  const { load, store, dmaWrite, block, findings } = cached();
  for (const [address, operation] of [
    [A, 'L2WI'],
    [B, 'L2I'],
  ]) {
    store(address, load(address) + 1);
    dmaWrite(address + 32, 5);
    block(operation, address + 32, 1);
  }
  t.same([A, A + 32, B, B + 32].map(load), [1, 0, 0, 5]);
  t.match(findings(), [
    /^cache-overwrite: the L1D line at 0x80000000.* 0x80000020.* EDMA3 channel 1/,
    /^cache-discard: .* line at 0x80100000/,
  ]);
});

t.test('the debugger sees and writes what the CPU would, and moves no line', async (t) => {
  const { load, store, words, write, inMemory, counts, dmaWrite, put, codes } = cached(1);
  store(B, 4);
  store(A, load(A) + 1);
  dmaWrite(A + 8, 5);
  const before = counts();
  t.same([words(A, 3), words(B, 1), codes()], [[1, 0, 0], [4], []]);
  write(A + 4, [2, 0, 0, 0, 3]);
  t.same([counts(), inMemory(A)], [before, 0]);
  t.same([A + 4, A + 8].map(load), [2, 3]);
  put('CACHE.L2INV', 1);
  t.same([words(A, 3), codes()], [[0, 2, 3], []]);
});

t.test('a local reset loses dirty lines and keeps the modes', async (t) => {
  const { store, apply, words, counts } = cached(1);
  store(A, 1);
  for (const asserted of [true, false]) apply({ kind: 'local-reset', asserted });
  t.same([words(A, 1), counts().L2.size], [[0], 0x8000]);
});

t.test('whatever the caches do, the CPU alone reads what it last wrote', async (t) => {
  const { bus, put, target, write, inMemory } = cached();
  const address = fc.tuple(fc.nat(7), fc.nat(255)).map(([way, at]) => A + way * L1D_WAY + at);
  const control = fc.oneof(
    fc.tuple(fc.constantFrom('L1DCFG', 'L1DCC'), fc.nat(4)),
    fc.tuple(fc.constant('L2CFG'), fc.constantFrom(0, 1, 2, 9)),
    fc.tuple(fc.constantFrom('L2WB', 'L2WBINV', 'L1DWB', 'L1DWBINV'), fc.constant(1)),
  );
  const access = fc.tuple(fc.constantFrom('load', 'store', 'peek', 'poke'), address, fc.nat(255));
  const steps = fc.array(fc.oneof({ arbitrary: access, weight: 12 }, control), {
    minLength: 200,
    maxLength: 300,
  });
  const model = new Map();
  const holds = ([what, at, value]) => {
    if (what === 'load') return bus.load8(at) === (model.get(at) ?? 0);
    if (what === 'peek') return target.peek(at, 1)[0] === (model.get(at) ?? 0);
    if (what === 'store') bus.store8(at, value);
    else if (what === 'poke') write(at, [value]);
    else put(`CACHE.${what}`, at);
    if (value !== undefined) model.set(at, value);
    return true;
  };
  t.doesNotThrow(() =>
    fc.assert(
      fc.property(steps, (all) => all.every(holds)),
      { seed: 1, numRuns: 25 },
    ),
  );
  put('CACHE.L2WB', 1);
  t.ok([...model].every(([at, value]) => (inMemory(at) & 255) === value));
  t.same(findingCodes(target), []);
});

const PATCHED = `
  call: b .S1 routine
  nop 5
  patch: ldw .D1T1 *A5, A6
  ldw .D1T1 *A7, A6
  nop 4
  stw .D1T1 A6, *A5
  ${SWBP}
  sleep: idle
  .p2align 7
  routine: mvk .S1 1, A4
  ${SWBP}
  .p2align 7
  newer: mvk .S1 2, A4
`;

function patchable() {
  const it = cached(0, PATCHED);
  const { target } = it;
  const at = (name) => target.symbols.address(name);
  const from = (name) => {
    set(target, { PC: at(name), A5: at('routine'), A7: at('newer') });
    runToStop(target);
    return get(target, 'A4');
  };
  return { ...it, at, from };
}

t.test(
  'code that the CPU stores runs only once it has left L1D and the old has left L1P',
  async (t) => {
    const { from, put, findings } = patchable();
    from('patch');
    t.equal(from('call'), 1);
    t.match(findings(), [/^stale-code: .*<routine.* L1P line at .* store at .*<patch.* into L1D/]);
    put('CACHE.L1DWB', 1);
    t.equal(from('call'), 1);
    put('CACHE.L1PINV', 1);
    t.equal(from('call'), 2);
  },
);

t.test(
  'code that DMA replaces stays in L1P, but code that the debugger writes does not',
  async (t) => {
    const { from, at, copy, block, target, write, findings } = patchable();
    const original = target.peek(at('routine'), 4);
    from('call');
    set(target, { PC: at('sleep') });
    copy(at('newer'), at('routine'), 4);
    target.halt();
    t.equal(from('call'), 1);
    t.match(findings(), [/^stale-code: .* EDMA3 channel 1/]);
    block('L1PI', at('routine'), 1);
    t.equal(from('call'), 2);
    write(at('routine'), original);
    t.equal(from('call'), 1);
  },
);

t.test(
  'a fetch packet or a double word counts once, and a miss to L2 stalls 10.5 cycles',
  async (t) => {
    const loads =
      'ldndw .D1T1 *+A0(0), A3:A2\nlddw .D1T1 *+A0[8], A5:A4\nlddw .D1T1 *+A0[16], A7:A6';
    const { target, counts } = cached(
      0,
      `${store(L2_RAM, 0)}\n${loads}\n${'nop\n'.repeat(8)}${SWBP}`,
    );
    runToStop(target);
    t.has(counts(), { L1P: { readHits: 0, readMisses: 3 }, L1D: { readHits: 0, readMisses: 3 } });
    t.equal(counts().stallCycles, Math.round(3 * 10.5 + 3 * 3));
  },
);

for (const level of ['O0', 'O2']) {
  const image = imageAt(firmwarePath(`coherence-${level}`));
  const start = (caches, forget) => {
    const target = targetWith(image, { caches });
    target.breakpoints.add('execute', target.symbols.address('main'));
    runToStop(target);
    const address = target.symbols.address('forget');
    target.apply({ kind: 'memory', address, bytes: Uint8Array.of(forget) });
    return target;
  };

  t.test(`a program built at -${level} gets stale data if it forgets an operation`, async (t) => {
    const plain = runToStop(start(false, 1));
    const [careful, ...careless] = [0, 1, 2].map((forget) => start(true, forget));
    t.same([plain.status, runToStop(careful).status, findingCodes(careful)], [0, 0, []]);
    t.same(
      careless.map((target) => runToStop(target).status),
      [1, 1],
    );
    t.equal(careless[0].cycles, plain.cycles, 'stalls are not counted as cycles');
    t.match(
      careless.flatMap(({ machine }) => machine.findings.list()),
      [
        {
          code: 'stale-dma-read',
          message: /^EDMA3 channel 5 .* store at .*<main.* L1D line at 0x88000000/,
        },
        {
          code: 'stale-cache-read',
          message: /load at .*<main.* L1D line at 0x88001000.* EDMA3 channel 5/,
        },
      ],
    );
  });

  t.test(`steps, peeks and a restore leave the caches of a run at -${level} alone`, async (t) => {
    const target = start(true, 2);
    const ending = () => [
      runToStop(target),
      target.machine.blocks.controllers.cacheStatistics(),
      target.machine.findings.list(),
    ];
    for (let i = 0; i < 500; i++) runToStop(target, 'step');
    const saved = target.save();
    const expected = ending();
    target.restore(saved);
    for (let i = 0; i < 500; i++)
      target.peek(0x8800_0000 + 16 * i, runToStop(target, 'step').pc & 63);
    t.same(ending(), expected);
  });
}
