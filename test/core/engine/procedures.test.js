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
