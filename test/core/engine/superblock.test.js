// Loops that are unrolled into superblocks, and what must make a superblock give way.
import t from 'tap';
import { DDR2, L2, race, samples } from '#test/race';
import { generator } from '#test/scenes';
import { findingCodes, get, set } from '#test/target';

/** Again and again, A4, B4 and A6 start at three arrays, and a loop of `ii` cycles turns `count` times. */
const looped = (count, ii, body, before = 'nop') => `
  top: mvk .S2 ${count}, B0
  || mv .L1 A10, A4
  mvc .S2 B0, ilc
  || mv .L2X A10, B4
  || mv .L1 A10, A6
  addk .S2 0x2000, B4
  || addk .S1 0x4000, A6
  ${before}
  nop 3
  sploop ${ii}
  ${body}
  nop 9
  bnop .S1 top, 5`;

/** Each word of the second array gains that of the first, so a store that was not undone would show. */
const IN_PLACE = (add, before) =>
  looped(
    900,
    2,
    `lddw .D1T1 *A4++, A17:A16
    || lddw .D2T2 *B4++, B17:B16
    nop 4
    ${add} .L2X B16, A16, B18
    ${add} .L2X B17, A17, B19
    spkernel 3, 1
    || stdw .D2T2 B19:B18, *-B4[4]`,
    before,
  );

function noise() {
  const random = generator(3);
  return Buffer.from(Int32Array.from({ length: 0x1800 }, () => random(2 ** 32)).buffer);
}

function check(t, source, data, bytes, prepare) {
  const { target, hits } = race(source, data, bytes, prepare, true);
  t.not(target.lastStop.reason, 'fault', target.lastStop.message);
  t.ok(hits > 20, `superblocks ran ${hits} times`);
  return target;
}

for (const [name, data] of Object.entries({ DDR2, L2 })) {
  t.test(`a saturation in ${name} undoes the stores before it`, async (t) => {
    const bytes = Buffer.alloc(0x6000, 0);
    for (let at = 0; at < 0x2000; at += 4) bytes.writeInt32LE(at, at);
    // These saturate on the 12th and the 16th pass, in one half and then in the other.
    bytes.writeInt32LE(0x0b00_0000, 0x640);
    bytes.writeInt32LE(-0x0840_0000, 0x1234);
    t.equal(get(check(t, IN_PLACE('sadd'), data, bytes), 'SSR'), 2);
  });

  t.test(`a write that is watched in ${name} strikes at the very start of its page`, async (t) => {
    const source = `
      top: mvk .S2 1000, B0
      || add .L1 1, A9, A9
      mvc .S2 B0, ilc
      || shru .S1 A9, 5, A4
      shl .S1 A4, 13, A4
      add .L1 A10, A4, A4
      nop 3
      sploop 1
      add .L1 A9, A8, A8
      spkernel 1, 0
      || stndw .D1T1 A9:A8, *A4++
      bnop .S1 top, 5`;
    const watch = (target) => target.breakpoints.add('write', data + 0x3000, 4);
    const { lastStop } = check(t, source, data + 3, samples(), watch);
    t.match(lastStop, { reason: 'watchpoint' });
  });

  t.test(`strides in ${name} may change from one pass to the next`, async (t) => {
    const body = `ldw .D1T1 *+A4[A9], A16
      ldw .D1T1 *A4++[A9], A17
      nop 4
      cmpgt .L1 A16, A17, A0
      || sub .S1 A16, A17, A18
      spkernel 2, 0
      || [A0] stw .D2T1 A18, *B4++`;
    const before = 'add .L1 1, A8, A8\n and .L1 7, A8, A9';
    check(t, looped(200, 2, body, before), data, noise());
  });
}

t.test('a watched read strikes in a superblock', async (t) => {
  const leap = 'add .L1 1, A9, A9\n shru .S1 A9, 3, A8\n shl .S1 A8, 15, A8\n add .L1 A4, A8, A4';
  const watch = (target) => target.breakpoints.add('read', DDR2 + 0x9000, 4);
  const { lastStop } = check(t, IN_PLACE('add', leap), DDR2, samples(), watch);
  t.match(lastStop, { reason: 'watchpoint' });
});

t.test(
  'a word that each turn stores and loads again keeps its order, also when undone',
  async (t) => {
    const body = `lddw .D1T1 *A4++, A17:A16
    ldw .D2T1 *B4, A18
    nop 4
    add2 .S1 A16, A18, A20
    stw .D2T1 A20, *B4
    ldw .D2T1 *B4, A19
    nop 4
    add2 .S1 A17, A19, A21
    sadd .L1 A16, A16, A22
    spkernel 0, 0
    || stw .D1T1 A21, *A6++`;
    const bytes = samples([0x320, 0x7fff_7fff, 0]);
    t.not(get(check(t, looped(200, 8, body), DDR2, bytes), 'SSR'), 0);
  },
);

t.test('two writes to one register that come to meet are found', async (t) => {
  const body = `add .L1 1, A9, A9
    and .L1 1, A9, A0
    || sub .S1 A9, A8, A1
    [A0] mv .L1 A9, A20
    || [!A1] mvk .S1 7, A20
    spkernel 0, 0`;
  const source = looped(1000, 4, body);
  const { target, hits } = race(source, DDR2, samples(), (each) => set(each, { A8: 9501 }), true);
  t.ok(hits > 20);
  t.same(findingCodes(target), ['write-conflict']);
});

/** Those of one loop. */
const PAIRED = [
  ['add .L1', 'sadd2 .S1', 'avg2 .M1'],
  ['packlh2 .L1', 'spack2 .S1', 'dotp2 .M1'],
  ['packh4 .L1', 'spacku4 .S1', 'dotpu4 .M1'],
  ['packl4 .L1', 'smpy32 .M1', 'dotpsu4 .M1'],
  ['subabs4 .L1', 'mpy32 .M1', 'mpyhir .M1'],
  ['packh2 .L1', 'sub2 .S1', 'cmpyr .M1'],
];

t.test('like operations on the halves of register pairs', async (t) => {
  for (const operations of PAIRED) {
    const work = operations.map(
      (operation) => `${operation} A16, A18, A20
      ${operation} A17, A19, A21
      nop 3
      stdw .D1T1 A21:A20, *A6++`,
    );
    const body = `lddw .D1T1 *A4++, A17:A16
      lddw .D2T1 *B4++, A19:A18
      nop 4
      ${work.join('\n')}
      spkernel 0, 0`;
    check(t, looped(200, 8, body), DDR2, noise());
  }
});

t.test('a short loop that is reloaded for each output, as in a FIR filter', async (t) => {
  const source = `
    top: mvk .S2 12, B0
    || mvk .L2 15, B1
    mvc .S2 B0, ilc
    || mv .L1 A10, A4
    mvc .S2 B0, rilc
    || mv .L2X A10, B4
    nop 3
    [B1] sploop 3
    lddw .D1T1 *A4++, A17:A16
    || ldw .D2T2 *B4++, B16
    nop 4
    ddotph2 .M1X A17:A16, B16, A19:A18
    nop 3
    spkernelr
    || add .L1 A18, A20, A20
    || add .S1 A19, A21, A21
    outer: nop 2
    [B1] b .S2 outer
    sub .L2 B1, 1, B1
    nop 4
    nop 9
    bnop .S1 top, 5`;
  check(t, source, DDR2, samples());
});

t.test('unaligned doublewords at any distance from their pointer', async (t) => {
  const body = `ldndw .D1T1 *A4++(12), A17:A16
    nop 4
    spkernel 0, 0
    || stndw .D2T1 A17:A16, *B4++(12)`;
  for (const data of [DDR2, L2]) check(t, looped(600, 2, body), data + 1, noise());
});

t.test('a long chain of operations that each need the last', async (t) => {
  const body = `packl4 .L1 A16, A9, A16
    spkernel 0, 0
    || add .S1 1, A9, A9`;
  check(t, looped(2000, 1, body), DDR2, samples());
});

t.test('stores to digit-reversed places', async (t) => {
  const body = `deal .M2 B6, B7
    || add .L2 1, B6, B6
    nop
    bitr .M2 B7, B8
    nop
    rotl .M2 B8, 16, B9
    nop
    shfl .M2 B9, B16
    nop
    shru .S2 B16, 22, B17
    spkernel 1, 0
    || stw .D2T2 B6, *+B4[B17]`;
  check(t, looped(1000, 7, body), DDR2, samples());
});
