// What the translator assumes of hot code, and what happens when that fails.
import assert from 'node:assert/strict';
import t from 'tap';
import { Target } from '#core/debug/target';
import { assemble } from '#test/assemble';
import { DDR2, L2, race as raceBoth, samples } from '#test/race';
import { runFor } from '#test/scenes';
import { get, runToStop, set } from '#test/target';

let last;

/** Gives the share that ran translated, of a program that must not fault. */
function race(...args) {
  const { target, share } = raceBoth(...args);
  assert.notEqual(target.lastStop.reason, 'fault', target.lastStop.message);
  last = target;
  return share;
}

/** It has more results in flight than a host has registers, and registers that die within a turn. */
const KERNEL = `
  top: mvk .S2 500, B0
  || mv .L1 A10, A4
  mvc .S2 B0, ilc
  || mv .L2X A10, B4
  || mv .L1 A10, A6
  addk .S2 0x2000, B4
  || addk .S1 0x4000, A6
  nop 3
  sploop 3
  lddw .D1T1 *A4++, A17:A16
  || lddw .D2T2 *B4++, B17:B16
  nop 4
  ddotpl2 .M1X A17:A16, B16, A19:A18
  || cmpy .M2X B17, A17, B19:B18
  || add2 .L1 A16, A17, A24
  smpy2 .M1 A16, A24, A27:A26
  || packh2 .L1 A24, A16, A25
  xor .S1 A25, A28, A28
  nop
  add .S1 A18, A19, A20
  || sub .S2 B18, B19, B20
  add .S2X B20, A20, B21
  || add .L1 A26, A29, A29
  spkernel 4, 0
  || stw .D1T2 B21, *A6++
  bnop .S1 top, 5`;

for (const [name, data] of Object.entries({ DDR2, L2 })) {
  t.test(`a tuned loop in ${name} that seldom saturates`, async (t) => {
    t.ok(race(KERNEL, data, samples()) > 0.8, 'it runs translated');
    t.equal(get(last, 'SSR'), 0);
    t.ok(race(KERNEL, data, samples([0x640], [0x944])) > 0.6);
    t.equal(get(last, 'SSR'), 0x30, 'both multipliers have saturated');
  });
}

t.test('a loop that reads DDR2 and fills L2 writes to L2', async (t) => {
  const source = `
    top: mvk .S1 2000, A0
    || mv .L1 A10, A4
    again: ldw .D2T2 *B10, B5
    || [A0] b .S1 again
    sub .L1 A0, 1, A0
    add .L1 3, A5, A5
    stw .D1T1 A5, *A4++
    nop 2
    bnop .S1 top, 5`;
  t.ok(race(source, L2, samples(), (target) => set(target, { B10: DDR2 })) > 0.8);
});

t.test('rounding alone may saturate, in either half', async (t) => {
  const rounding = KERNEL.replace('cmpy .M2X B17, A17, B19:B18', 'cmpyr .M2X B17, A17, B18');
  for (const second of [0x8000_7fff, 0x8000_8001]) {
    race(rounding, DDR2, samples([0x944, 0x8000_8000, second]));
    t.equal(get(last, 'SSR'), 0x20);
  }
});

t.test('a loop that always saturates stays translated', async (t) => {
  const extremes = Array.from({ length: 0x400 }, (_, i) => [4 * i]);
  t.ok(race(KERNEL, DDR2, samples(...extremes)) > 0.8);
});

t.test(
  'a watched read strikes in a hot loop, and one elsewhere leaves it translated',
  async (t) => {
    const watch = (address) => (target) => target.breakpoints.add('read', address, 4);
    t.ok(race(KERNEL, DDR2, samples(), watch(DDR2 + 0x5000)) > 0.8);
    t.ok(last.running);
    race(KERNEL, DDR2 + 0x800, samples(), watch(DDR2 + 0x1700));
    t.match(last.lastStop, { reason: 'watchpoint', address: DDR2 + 0x1700 });
  },
);

t.test('a hot loop that runs off the end of memory leaves no stall behind', async (t) => {
  const source = `
    top: add .L1 1, A9, A9
    stw .D1T1 A9, *A10++
    bnop .S1 top, 5`;
  const { target } = raceBoth(source, L2, samples(), (each) => set(each, { A10: L2 + 0x17c00 }));
  t.match(target.lastStop, { reason: 'fault', cause: 'bad-access' });
  t.match(target.machine.cpu.save().pipeline, { freshA: 0, freshB: 0 });
});

t.test('of two writes to one register, the same wins however often they have run', async (t) => {
  const source = `
    top: mvk .S1 7, A5
    || ldw .D1T1 *++A5[0], A6
    bnop .S2 top, 5`;
  const target = new Target({ engine: 'interpret' });
  target.apply({ kind: 'load', image: assemble(source) });
  target.breakpoints.add('execute', target.pc + 8);
  const found = Array.from({ length: 12 }, () => {
    set(target, { A5: L2 });
    runToStop(target);
    return get(target, 'A5');
  });
  t.same(found, Array(12).fill(found[0]));
});

t.test('a watched read strikes in a loop whose stride is in a register', async (t) => {
  const source = `
    top: mvk .S1 100, A0
    || mv .L1 A10, A4
    add .L1 1, A9, A9
    shru .S1 A9, 1, A8
    again: ldw .D1T1 *A4++[A8], A5
    || [A0] b .S1 again
    sub .L1 A0, 1, A0
    nop 4
    bnop .S1 top, 5`;
  const address = DDR2 + 4 * 23 * 89;
  t.ok(race(source, DDR2, samples(), (target) => target.breakpoints.add('read', address)) > 0.4);
  t.match(last.lastStop, { reason: 'watchpoint', address });
});

t.test(
  "an idle loop like DSP/BIOS's, which masks interrupts to read the time, stays translated",
  async (t) => {
    const source = `
    mvc .S2 B0, tscl
    top: mvc .S2 tsr, B4
    and .L2 -2, B4, B5
    mvc .S2 B5, tsr
    mvc .S2 tscl, B6
    mvc .S2 tsch, B7
    add .L1X A5, B6, A5
    add .L1X A6, B7, A6
    and .L2 1, B4, B1
    [B1] mvc .S2 B4, tsr
    bnop .S1 top, 5`;
    const nearCarry = (target) => {
      set(target, { CSR: 1 });
      runFor(target, 2);
      const { control } = target.machine.cpu;
      control.restore({ ...control.save(), tscZero: 30_000 - 2 ** 32 });
    };
    t.ok(race(source, DDR2, samples(), nearCarry) > 0.8);
    t.equal(get(last, 'B7'), 1, 'the time has carried into its high word');
  },
);

t.test('the trail has every turn of a counted loop', async (t) => {
  const source = `
    top: and .L1 7, A9, A0
    || mv .S1 A10, A4
    shl .S1 A0, 5, A0
    || add .L1 1, A9, A9
    again: ldw .D1T1 *A4++, A5
    || [A0] b .S1 again
    sub .L1 A0, 1, A0
    nop 3
    add .L1 A5, A6, A6
    bnop .S1 top, 5`;
  t.ok(race(source, DDR2, samples()) > 0.8);
});

t.test('indirect calls and returns may go where they never went before', async (t) => {
  const source = `
    top: add .L1 1, A9, A9
    || mvkl .S2 first, B4
    mvkh .S2 first, B4
    shru .S1 A9, 8, A5
    and .L1 A5, A9, A5
    and .L1 3, A5, A5
    shl .S2X A5, 5, B5
    add .L2 B4, B5, B4
    b .S2 B4
    addkpc .S2 back, B3, 4
    back: bnop .S1 top, 5
    .align 5
    first: bnop .S2 B3, 4
    add .L1 1, A6, A6
    .align 5
    bnop .S2 B3, 4
    xor .L1 5, A6, A6
    .align 5
    bnop .S1 first, 5
    .align 5
    addk .S1 1, A7
    || mvkl .S2 top, B3
    mvkh .S2 top, B3
    bnop .S2 B3, 5`;
  t.ok(race(source, DDR2, samples()) > 0.7);
  t.ok(get(last, 'A7') > 0, 'the last routine ran too');
});

for (const [name, data] of Object.entries({ DDR2, L2 })) {
  t.test(`a watched byte on a busy page of ${name} leaves the rest of it translated`, async (t) => {
    const source = `
    top: add .L1 1, A9, A9
    stb .D1T1 A9, *+A10[4]
    stb .D1T1 A9, *+A10[6]
    sth .D1T1 A9, *+A10[1]
    ldb .D1T1 *+A10[4], A5
    || sub .L2 B0, 1, B0
    [!B0] stw .D1T1 A9, *+A10[1]
    bnop .S1 top, 5`;
    const watch = (target) => {
      set(target, { B0: 4500 });
      // L2 is watched by its local address, and used by its global one.
      target.breakpoints.add(
        'access',
        ((data + 5) % 0x1000_0000) + (data === DDR2 ? 0x8000_0000 : 0),
        1,
      );
    };
    const share = race(source, data, samples(), watch);
    t.ok(share > 0.7, `${share} ran translated`);
    t.match(last.lastStop, { reason: 'watchpoint' });
    t.equal(get(last, 'A9'), 4500);
  });
}

t.test('two registers of peripherals may be read in one cycle', async (t) => {
  const source = `
    top: ldw .D1T1 *A11, A5
    || ldw .D2T2 *B11, B5
    nop 4
    add .L1 A5, A6, A6
    || add .L2 B5, B6, B6
    bnop .S1 top, 5`;
  // The PIDs of EDMA3's channel controller and of a transfer controller, each at the start of a page.
  race(source, DDR2, samples(), (target) => set(target, { A11: 0x01c0_0000, B11: 0x01c1_0000 }));
  t.same([get(last, 'A5'), get(last, 'B5')], [0x4001_5300, 0x4000_3b00]);
});
