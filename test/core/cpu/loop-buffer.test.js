import fc from 'fast-check';
import t from 'tap';
import { describePipeline } from '#core/cpu/describe';
import { ORIGIN } from '#test/assemble';
import {
  at,
  DATA,
  elapsed,
  finish,
  HANDLER,
  INTERRUPTS_ON,
  putWords,
  run,
  start,
  tick,
  values,
  wordsAt,
} from '#test/pipeline';
import { get, runToStop, targetWith } from '#test/target';

const OUT = DATA + 0x400;
const SPLX = 1 << 14;
const range = (n) => Array.from({ length: n }, (_, i) => i);
const INPUT = range(128).map((i) => 1000 + 7 * i * i);
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
/** The output area once `results` have been stored, with room to show one store too many. */
const padded = (results) => [...results, ...Array(64 - results.length).fill(0)];
const output = (target) => wordsAt(target, OUT, 64);

/** Loads a loop that reads INPUT through A4 and writes through B4. */
function loop(source, registers, handler = HANDLER) {
  const target = start(
    source,
    { A4: DATA, B4: OUT, ...INTERRUPTS_ON, ...registers },
    { 4: handler },
  );
  putWords(target, DATA, INPUT);
  return target;
}

/**
 * Stores each input plus one, in a body of 7 cycles. The time stamp starts with the body, so B10
 * gets the offset at which the code after the loop issues.
 */
const increment = (opening, kernel = '0, 0') => `
  top: ${opening}
  || mvc .S2 B0, tscl
  ldw .D1T1 *A4++, A5
  nop 4
  add .L2X 1, A5, B5
  spkernel ${kernel}
  || stw .D2T2 B5, *B4++
  mvc .S2 tscl, B10
  nop 9`;
const DYNLEN = 7;
const incremented = (n) => padded(INPUT.slice(0, n).map((x) => x + 1));

/** Running sums from 100. The set-up is masked into the body, as TI's compiler does it. */
const runningSums = (form) => `
  mvc .S2 B1, ilc
  nop 3
  top: ${form} 2
  || mv .L1 A6, A4
  spmask S2
  || mvk .S2 100, B5
  || ldw .D1T1 *A4++, A5
  spmask L2
  || mv .L2 B6, B4
  nop 3
  add .L2X B5, A5, B5
  spkernel 3, 0
  || stw .D2T2 B5, *B4++
  nop 9`;
const summed = (n) => padded(range(n).map((i) => 100 + sum(INPUT.slice(0, i + 1))));

/** Copies up to and including a zero, and counts what it copies in B7. */
const COPY_STRING = `
  mvk .L2 1, B0
  nop 3
  top: [B0] sploopw 6
  ldw .D1T1 *A4++, A5
  nop 4
  [B0] mv .L2X A5, B0
  || [B0] stw .D2T1 A5, *B4++
  || [B0] add .S2 1, B7, B7
  nop 3
  spkernel 0, 0
  nop 9`;

/**
 * Stores the sum of each of A1 + 1 rows of RILC inputs. The outer loop's code overlaps both the
 * epilog and the reloading of the body, and counts A1 down while the body reloads.
 */
const ROW_SUMS = `
  top: [A1] sploop 2
  ldw .D1T1 *A4++, A5
  nop 4
  add .L1 A7, A5, A7
  nop 3
  spkernel 4, 0
  outer: nop 2
  spmaskr
  || stw .D2T1 A7, *B4++
  || mvk .S1 0, A7
  [A1] sub .S1 A1, 1, A1
  || [A1] b .S2 outer
  nop 5
  nop 9`;
const rowSums = (rows, width) =>
  padded(range(rows).map((row) => sum(INPUT.slice(row * width, (row + 1) * width))));

/** As `increment`, for A1 + 1 rows back to back: one row's epilog overlaps the next one's prolog. */
const BACK_TO_BACK = `
  top: [A1] sploop 1
  ldw .D1T1 *A4++, A5
  nop 4
  add .L2X 1, A5, B5
  spkernelr
  || stw .D2T2 B5, *B4++
  outer: [A1] b .S2 outer
  || [A1] sub .S1 A1, 1, A1
  || add .L1 1, A9, A9
  nop 5
  nop 9`;

t.test('SPLOOP runs ILC iterations, and the code after it issues on time', async (t) => {
  for (const [ii, fstg, fcyc] of [
    [1, 0, 0],
    [1, 3, 0],
    [1, 6, 0],
    [1, 40, 0],
    [2, 1, 1],
    [3, 0, 2],
    [3, 1, 0],
    [4, 0, 1],
    [5, 0, 1],
    [7, 0, 0],
    [14, 0, 0],
  ]) {
    const [found, wanted] = [[], []];
    for (const ILC of range(12)) {
      const target = finish(loop(increment(`sploop ${ii}`, `${fstg}, ${fcyc}`), { ILC }));
      const loaded = Math.ceil(DYNLEN / ii) * ii;
      const idle = Math.max(ILC * ii, (ILC - 1) * ii + DYNLEN);
      const after = Math.max(loaded, Math.min(Math.max((ILC + fstg) * ii, loaded) + fcyc, idle));
      found.push([output(target), ...values(target, 'A4 ILC B10 TSR')]);
      wanted.push([incremented(ILC), DATA + 4 * ILC, 0, after, 1]);
    }
    t.same(found, wanted, `ii ${ii}, SPKERNEL ${fstg},${fcyc}`);
  }
});

t.test('the code after a loop keeps to its cycle of a stage, however few the turns', async (t) => {
  // The loop has .L2 in one cycle of each stage, and the code after it in another.
  for (const [ii, fstg, fcyc, before] of [
    [2, 0, 1, 1],
    [3, 1, 1, 2],
    [4, 0, 3, 3],
  ]) {
    const source = `
      sploop ${ii}
      ${'nop\n'.repeat(4 * ii - 1)}
      add .L2 1, B6, B6
      ${'nop\n'.repeat(ii - 1)}
      spkernel ${fstg}, ${fcyc}
      ${'nop\n'.repeat(before + ii - 2)}
      add .L2 1, B7, B7
      nop 9
      nop 9`;
    const found = range(8).map((ILC) => values(run(source, { ILC }), 'B6 B7'));
    t.same(
      found,
      range(8).map((ILC) => [ILC, 1]),
      `ii ${ii}`,
    );
  }
});

t.test('SPLOOPD runs four cycles before it looks at ILC', async (t) => {
  for (const [ii, extra] of [
    [1, 4],
    [2, 2],
    [3, 2],
    [4, 1],
    [9, 1],
  ]) {
    const source = increment(`sploopd ${ii}`).replace('B0, tscl', 'B1, ilc');
    t.same(
      range(10).map((B1) => output(finish(loop(source, { B1, ILC: 50 })))),
      range(10).map((count) => incremented(count + extra)),
      `ii ${ii}`,
    );
  }
});

t.test('SPLOOPW', async (t) => {
  t.test('ends on the predicate of three cycles before, and leaves ILC alone', async (t) => {
    const source = `
      [A0] sploopw 1
      spkernel 0, 0
      || [A0] sub .L1 A0, 1, A0
      || add .S1 1, A9, A9`;
    for (const A0 of range(6)) {
      const target = run(source, { A0, ILC: 2 });
      t.same([...values(target, 'A9 ILC'), elapsed(target)], [A0 + 4, 2, 1 + A0 + 4]);
    }
  });

  t.test('has no epilog, though results in flight land', async (t) => {
    const source = `
      [!A0] sploopw 1
      cmpgt .L1 A9, A8, A0
      || add .S1 1, A9, A9
      || mpy32 .M1 A9, A9, A7
      nop
      spkernel 0, 0
      || add .L2 1, B9, B9
      nop 4`;
    // Iteration 6 sets A0, the next one sees it, and three more start. The last two never get to B9.
    t.same(values(run(source, { A8: 5 }), 'A9 B9 A7'), [11, 9, 100]);
  });
});

t.test('SPMASK', async (t) => {
  t.test('a masked instruction runs once, even when the loop runs never', async (t) => {
    for (const B1 of range(8)) {
      const target = finish(loop(runningSums('sploop'), { B1, A4: 0, B4: 0, A6: DATA, B6: OUT }));
      t.same([output(target), get(target, 'B4')], [summed(B1), OUT + 4 * B1]);
    }
  });

  t.test('it takes the unit from the buffer for one cycle, in prolog and epilog', async (t) => {
    const source = `
      sploop 1
      add .L1 1, A1, A1
      spmask L1
      || mvk .L1 7, A2
      spkernel 0, 0
      || add .L2 1, B1, B1
      spmask L2
      || mvk .L2 9, B2
      nop 3`;
    t.same(values(run(source, { ILC: 10 }), 'A1 A2 B1 B2'), [9, 7, 9, 9]);
  });

  t.test('it does nothing outside a loop', async (t) => {
    t.equal(get(run('spmask L1\n || mvk .L1 7, A2'), 'A2'), 7);
  });
});

t.test('replayed instructions test their own predicates afresh', async (t) => {
  const source = 'sploop 1\n spkernel 0, 0\n || xor .L1 1, A0, A0\n || [A0] add .S1 1, A9, A9';
  t.equal(get(run(source, { ILC: 11 }), 'A9'), 5);
});

t.test('the compact forms of SPLOOP, SPMASK and SPKERNEL', async (t) => {
  const source = `
    mvc .S2 B0, tscl
    .short 0x0c66, 0x2c67 ; SPLOOP 1, then SPMASK L1 in parallel with the next word
    add .L1 1, A1, A1
    add .S1 1, A2, A2
    nop 3
    .short 0x1c67, 0x0c6e ; SPKERNEL 1,0, then NOP
    mvc .S2 tscl, B10
    .word 0xe4400008
    nop 9`;
  t.same(values(run(source, { ILC: 10 }), 'A1 A2 B10'), [1, 10, 1 + 10 + 1 + 1]);
});

t.test('a cross-path stall holds the whole loop', async (t) => {
  const source = 'sploop 2\n add .L1 1, A1, A1\n spkernel 0, 0\n || add .L2X B1, A1, B1';
  const target = run(source, { ILC: 10 });
  t.same([get(target, 'B1'), elapsed(target)], [55, 1 + 10 * 3]);
});

t.test('reload', async (t) => {
  t.test('SPMASKR starts the body again with RILC, however short the inner loop', async (t) => {
    for (const width of [1, 2, 3, 4, 5, 6, 7, 12]) {
      const outcome = (A1) => {
        const target = finish(loop(ROW_SUMS, { A1, ILC: width, RILC: width }));
        return [output(target), get(target, 'A4')];
      };
      t.same(
        range(5).map(outcome),
        range(5).map((more) => [rowSums(more + 1, width), DATA + 4 * (more + 1) * width]),
        `rows of ${width}`,
      );
    }
  });

  t.test('RILC = 0 skips the inner loop', async (t) => {
    const target = finish(loop(ROW_SUMS, { A1: 2, ILC: 6, RILC: 0 }));
    t.same([output(target), ...values(target, 'A4 B4')], [rowSums(1, 6), DATA + 24, OUT + 12]);
  });

  t.test('SPKERNELR starts it again with no gap', async (t) => {
    for (const A1 of range(4)) {
      const target = finish(loop(BACK_TO_BACK, { A1, ILC: 9, RILC: 12 }));
      const total = 9 + 12 * A1;
      t.same([output(target), get(target, 'A9')], [incremented(total), A1 + 1]);
      t.equal(elapsed(target), 1 + total + 15);
    }
  });
});

t.test('a branch that lands makes the buffer idle', async (t) => {
  const source = (gap) => `
    [A0] b .S2 out
    nop ${gap}
    sploop 1
    spkernel 0, 0
    || add .L1 1, A9, A9
    out: nop 9`;
  for (const gap of [1, 2, 3, 4]) {
    t.same(values(run(source(gap), { A0: 1, ILC: 20 }), 'A9 TSR'), [4 - gap, 0]);
    t.equal(get(run(source(gap), { ILC: 20 }), 'A9'), 20);
  }
  const cutEpilog =
    'sploop 1\n nop 9\n spkernel 0, 0\n || add .L1 1, A9, A9\n bnop .S1 out, 5\n out: nop 9';
  t.equal(get(run(cutEpilog, { ILC: 20 }), 'A9'), 20 - 9 + 6, 'also in the epilog');
});

t.test('a loop that breaks a rule stops with its name', async (t) => {
  const SPLOOP_1 = '.word 0x00038000';
  for (const [body, cause, message] of [
    ['b .S1 end\n spkernel 0, 0', 'loop-buffer', /B is in a loop body without an SPMASK/],
    [`${SPLOOP_1}\n spkernel 0, 0`, 'loop-buffer', /still active/],
    ['.rept 6\n nop 8\n .endr\n spkernel 0, 0', 'loop-buffer', /within 48 cycles/],
    ['mvk .L1 1, A1\n mvk .L1 2, A2\n spkernel 0, 0', 'resource-conflict', /\.L1 is used twice/],
  ]) {
    t.match(runToStop(start(`sploop 1\n${body}`, { ILC: 60 })), {
      reason: 'fault',
      cause,
      message,
    });
  }
  const longest =
    'sploop 1\n .rept 5\n nop 9\n .endr\n nop 2\n spkernel 47, 0\n || add .L1 1, A9, A9';
  t.equal(get(run(longest, { ILC: 3 }), 'A9'), 3, 'a body of 48 cycles fits');
});

const SUM_POINTERS = { A4: 0, B4: 0, A6: DATA, B6: OUT };
/** Loops of every form: how to load each, and what it must store. */
const LOOPS = {
  SPLOOP: [(h) => loop(increment('sploop 1'), { ILC: 30 }, h), incremented(30)],
  'SPLOOP with masks': [
    (h) => loop(runningSums('sploop'), { B1: 16, ...SUM_POINTERS }, h),
    summed(16),
  ],
  SPLOOPD: [(h) => loop(runningSums('sploopd'), { B1: 14, ...SUM_POINTERS }, h), summed(16)],
  SPLOOPW: [
    (h) => {
      const target = loop(COPY_STRING, {}, h);
      putWords(target, DATA + 4 * 9, [0]);
      return target;
    },
    padded(INPUT.slice(0, 9)),
  ],
  SPMASKR: [(h) => loop(ROW_SUMS, { A1: 2, ILC: 14, RILC: 14 }, h), rowSums(3, 14)],
  SPKERNELR: [(h) => loop(BACK_TO_BACK, { A1: 2, ILC: 20, RILC: 20 }, h), incremented(60)],
};

t.test('an interrupt at any cycle leaves the result the same', async (t) => {
  for (const [name, [load, expected]] of Object.entries(LOOPS)) {
    const cycles = elapsed(finish(load()));
    const wrong = [];
    let drains = 0;
    for (const cycle of range(cycles)) {
      const target = load();
      tick(target, cycle);
      target.machine.cpu.interrupt(4);
      const [calls, irp, itsr, tsr] = values(finish(target), 'B31 B30 B29 TSR');
      if (itsr & SPLX) drains++;
      const returns = !(itsr & SPLX) || irp === at(target, 'top');
      if (calls !== 1 || tsr !== 1 || !returns || `${output(target)}` !== `${expected}`)
        wrong.push(cycle);
    }
    t.same(wrong, [], name);
    t.ok(drains >= 20, `${drains} of them drain the loop`);
  }
});

t.test('a loop gets to its end under a steady stream of interrupts', async (t) => {
  for (const [name, [load, expected]] of Object.entries(LOOPS)) {
    const target = load();
    while (elapsed(target) < 5000 && tick(target, 37) === 'more') target.machine.cpu.interrupt(4);
    t.same([target.lastStop.reason, output(target)], ['software-breakpoint', expected], name);
  }
});

t.test('a drain finishes what was started, and leaves the rest in ILC', async (t) => {
  const target = loop(increment('sploop 1'), { ILC: 30 }, '.word 0x1001e000');
  tick(target, 1 + 10);
  t.equal(get(target, 'TSR'), SPLX | 1);
  target.machine.cpu.interrupt(4);
  t.same(output(finish(target)), incremented(11));
  t.same(values(target, 'ILC IRP ITSR B10'), [19, ORIGIN, SPLX | 1, 0]);
});

t.test('a loop with fewer iterations left than stages runs to its end first', async (t) => {
  const target = loop(increment('sploop 1', '6, 0'), { ILC: 30 });
  tick(target, 1 + 23);
  target.machine.cpu.interrupt(4);
  t.same([output(finish(target)), get(target, 'B29')], [incremented(30), 1]);
});

t.test('a handler that saves ILC may run a loop of its own', async (t) => {
  const handler = `
    mvc .S2 ilc, B28
    mvk .L2 3, B27
    mvc .S2 B27, ilc
    nop 3
    sploop 1
    spkernel 0, 0
    || add .L2 1, B31, B31
    mvc .S2 B28, ilc
    b .S2 irp
    nop 5`;
  const [load, expected] = LOOPS.SPLOOPD;
  const target = load(handler);
  tick(target, 20);
  target.machine.cpu.interrupt(4);
  t.same([output(finish(target)), ...values(target, 'B31 ITSR')], [expected, 3, SPLX | 1]);
});

t.test('a state saved at any cycle runs on identically in another target', async (t) => {
  const other = targetWith(undefined);
  /** Every register at every cycle, and then the whole state. */
  const rest = (target) => {
    const trace = [];
    while (tick(target, 1) === 'more') trace.push(target.machine.cpu.registers.join());
    return JSON.stringify([trace, target.machine.cpu.save(), output(target), target.lastStop]);
  };
  const seen = new Set();
  const moments = fc.integer({ min: 0, max: 45 }).map((n) => (n * 17) % 46);
  const property = fc.property(
    fc.constantFrom(...Object.keys(LOOPS)),
    moments,
    fc.option(moments, { freq: 2 }),
    (name, cycles, afterInterrupt) => {
      const target = LOOPS[name][0]();
      if (tick(target, cycles) !== 'more') return true;
      if (afterInterrupt !== null) {
        target.machine.cpu.interrupt(4);
        if (tick(target, afterInterrupt) !== 'more') return true;
      }
      const state = target.save();
      const active = state.device.cpu.loop?.loop;
      seen.add(active?.loading ? 'loading' : (active?.phase ?? 'idle'));
      const expected = rest(target);
      other.restore(state);
      return rest(other) === expected;
    },
  );
  fc.assert(property, { seed: 6437, numRuns: 300 });
  t.same([...seen].sort(), [
    'awaiting-reload',
    'draining',
    'idle',
    'interrupted',
    'loading',
    'running',
  ]);
});

t.test('the pipeline is described with its loop and its results in flight', async (t) => {
  const target = loop(increment('sploop 2'), { ILC: 30 });
  tick(target, 1 + 9);
  const text = describePipeline(target.machine.cpu, (address) => target.symbols.describe(address));
  t.match(text, 'when the loop allows');
  t.match(text, 'Loop buffer: running, ii 2, 7 cycles long, from top');
  t.match(text, /in 2 cycles +A5 = 0x00000427 +from top\+0x8/);
});
