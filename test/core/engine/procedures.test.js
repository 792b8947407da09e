// Baseline code makes the guest's calls as the host's own, whatever the guest does with its stack.
import t from 'tap';
import { DDR2, race, samples } from '#test/race';
import { get, set } from '#test/target';

t.test('recursion may go deeper than the host would', async (t) => {
  const source = `
    top: mvk .S1 1000, A0
    callp .S2 down, B3
    add .L1 1, A9, A9
    bnop .S1 top, 5
    down: stw .D2T2 B3, *B15--[2]
    || [!A0] b .S1 up
    sub .L1 A0, 1, A0
    nop 4
    callp .S2 down, B3
    up: ldw .D2T2 *++B15[2], B3
    add .L1 1, A8, A8
    nop 3
    bnop .S2 B3, 5`;
  const { target, share } = race(source, DDR2, samples());
  t.ok(share > 0.7, `${share} ran translated`);
  t.equal(Math.floor(get(target, 'A8') / 1001), get(target, 'A9'));
  t.ok(get(target, 'A9') > 0);
});

t.test('a call need not return, and a return may skip its caller', async (t) => {
  const source = `
    top: callp .S2 outer, B3
    back: add .L1 1, A9, A9
    callp .S2 top, B3
    outer: mv .L2 B3, B10
    callp .S2 inner, B3
    add .L1 1, A7, A7
    inner: bnop .S2 B10, 5`;
  const { target, share } = race(source, DDR2, samples());
  t.ok(share > 0.7, `${share} ran translated`);
  t.same([get(target, 'A7'), get(target, 'A9') > 1000], [0, true]);
});

t.test(
  'a return stalls if its target reads, across sides, what its last delay slot wrote',
  async (t) => {
    const source = `
    top: callp .S2 next, B3
    add .L2X B9, A4, B9
    callp .S2 next, B3
    add .L1 A9, A4, A9
    bnop .S1 top, 5
    next: bnop .S2 B3, 4
    add .L1 1, A4, A4`;
    t.ok(race(source, DDR2, samples()).share > 0.7);
  },
);

t.test('a return to an odd address faults', async (t) => {
  const source = `
    top: callp .S2 next, B3
    bnop .S1 top, 5
    next: sub .L2 B0, 1, B0
    [!B0] add .L2 1, B3, B3
    bnop .S2 B3, 5`;
  const { target, share } = race(source, DDR2, samples(), (each) => set(each, { B0: 1000 }));
  t.match(target.lastStop, { reason: 'fault', cause: 'bad-fetch' });
  t.ok(share > 0.5);
});

t.test(
  'stores to a peripheral, and the transfers that they start, keep their cycles',
  async (t) => {
    // PaRAM set 1 copies a word from A10 to the one after it. ESR and ICR are at B5 and B5 + 0x60.
    const source = `
    mvkl .S1 0x01c04020, A5
    mvkh .S1 0x01c04020, A5
    mvkl .S2 0x01c01010, B5
    mvkh .S2 0x01c01010, B5
    mvkl .S1 0x00101008, A6
    mvkh .S1 0x00101008, A6
    mvkl .S1 0x00010004, A7
    mvkh .S1 0x00010004, A7
    mvk .S2 2, B6
    mvk .S1 1, A8
    top: stw .D1T1 A6, *+A5[0]
    stw .D1T1 A10, *+A5[1]
    || add .L1 4, A10, A10
    stw .D1T1 A7, *+A5[2]
    stw .D1T1 A10, *+A5[3]
    bnop .S1 poll, 4
    stw .D1T1 A8, *+A5[7]
    poll: bnop .S1 wait, 4
    stw .D2T2 B6, *B5
    wait: ldw .D2T2 *+B5[22], B0
    nop 4
    [!B0] bnop .S1 wait, 5
    stw .D2T2 B6, *+B5[24]
    bnop .S1 top, 5`;
    const data = samples();
    const { target, share } = race(source, DDR2, data);
    const copied = Buffer.from(target.peek(DDR2, get(target, 'A10') - DDR2));
    t.ok(copied.length > 2000);
    t.same(copied, Buffer.alloc(copied.length, data.subarray(0, 4)));
    t.ok(share > 0.4, `${share} ran translated`);
  },
);

t.test('a handler may use the control registers, and return, in translated code', async (t) => {
  const source = `
    top: mvkl .S2 back, B4
    mvkh .S2 back, B4
    mvc .S2 B4, IRP
    mvc .S2 IER, B5
    mvc .S2 AMR, B6
    mvc .S2 ITSR, B7
    xor .L2 1, B7, B7
    mvc .S2 B7, ITSR
    mvc .S2 B5, IER
    mvc .S2 B6, AMR
    b .S2 IRP
    nop 5
    back: mvc .S2 CSR, B8
    and .L2 1, B8, B8
    add .L2 B8, B9, B9
    add .L1 1, A9, A9
    bnop .S1 top, 5`;
  const { target, share } = race(source, DDR2, samples());
  t.ok(share > 0.7, `${share} ran translated`);
  t.ok(
    Math.abs(get(target, 'A9') - 2 * get(target, 'B9')) <= 2,
    'GIE follows ITSR, every other turn',
  );
  t.ok(get(target, 'A9') > 1000);
});
