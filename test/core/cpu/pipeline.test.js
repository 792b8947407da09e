import t from 'tap';
import { ORIGIN } from '#test/assemble';
import {
  at,
  DATA,
  elapsed,
  finish,
  putWords,
  run,
  start,
  tick,
  values,
  wordsAt,
} from '#test/pipeline';
import { findingCodes, get, runToStop, set } from '#test/target';

const COUNT = 'add .L1 1, A9, A9';
const counts = (n) => `.rept ${n}\n${COUNT}\n.endr`;

/** A header-based fetch packet: seven words, each two compact instructions or one line of assembly. */
function headed(flags, ...words) {
  const all = [...words, ...Array(7 - words.length).fill('nop')];
  const layout = all.reduce((bits, word, i) => bits | (Array.isArray(word) << i), 0);
  const lines = all.map((word) => (Array.isArray(word) ? `.short ${word.join(', ')}` : word));
  return `${lines.join('\n')}\n.word ${0xe000_0000 + layout * 2 ** 21 + flags}`;
}
const [PROT, RS, BR, SAT] = [20, 19, 15, 14].map((bit) => 1 << bit);
/** Compact encodings, on side A. */
const compact = {
  nop: 0x0c6e,
  add: (a, b, to) => (a << 13) | (b << 7) | (to << 4),
  loadFromA4: (to) => (to << 4) | 0xc,
  bnop: (halfwords, nops) => (nops << 13) | (halfwords << 6) | 0xa,
};

t.test('execute packets', async (t) => {
  t.test('all of a packet reads one snapshot, predicates included', async (t) => {
    const target = run(
      `mv .L1 A1, A2
       || mv .S1 A2, A1
       || mvk .L2 0, B0
       || [B0] mvk .S2 7, B5
       || [!B0] mvk .D2 7, B6`,
      { A1: 11, A2: 22, B0: 1 },
    );
    t.same(values(target, 'A1 A2 B0 B5 B6'), [22, 11, 0, 7, 0]);
    t.equal(elapsed(target), 1);
  });

  t.test(
    'eight instructions issue in one cycle, also across a fetch packet boundary',
    async (t) => {
      const target = run(
        `${counts(5)}
       add .L1 1, A0, A1
       || add .S1 2, A1, A2
       || add .D1 A1, 3, A3
       || mpy .M1 4, A0, A4
       || add .L2 5, B0, B1
       || add .S2 6, B1, B2
       || add .D2 B1, 7, B3
       || mpy .M2 8, B0, B4
       nop`,
        { A0: 100, B0: 200 },
      );
      t.same(values(target, 'A1 A2 A3 A4 B1 B2 B3 B4'), [101, 2, 3, 400, 205, 6, 7, 1600]);
      t.equal(elapsed(target), 7);
    },
  );

  t.test('a PC-relative instruction counts from its own fetch packet', async (t) => {
    const target = run(`
      ${counts(7)}
      mvk .L1 1, A1
      || mvc .S2 pce1, B1
      || b .S1 end
      nop 5
      mvk .L1 2, A1`);
    t.same(values(target, 'A1 B1'), [1, ORIGIN + 32]);
  });
});

t.test('delay slots', async (t) => {
  for (const [instruction, slots, result] of [
    ['add .S1 A1, A1, A3', 0, 6],
    ['mpy .M1 A1, A1, A3', 1, 9],
    ['mpy32 .M1 A1, A1, A3', 3, 9],
    ['ldw .D1T1 *A4, A3', 4, 77],
  ]) {
    t.test(`readers get the old value in the ${slots} slots of ${instruction}`, async (t) => {
      const readers = [0, 1, 2, 3, 4].map((n) => `mv .L1 A3, A${20 + n}`);
      const target = start([instruction, ...readers].join('\n'), { A1: 3, A3: 1, A4: DATA });
      putWords(target, DATA, [77]);
      t.same(
        values(finish(target), 'A20 A21 A22 A23 A24'),
        readers.map((_, n) => (n < slots ? 1 : result)),
      );
    });
  }

  t.test('a pointer moves at once, and a late result overwrites an earlier one', async (t) => {
    const target = start('ldw .D1T1 *A4++, A3\n mv .L1 A4, A3\n mv .L1 A3, A5\n nop 2', {
      A4: DATA,
    });
    putWords(target, DATA, [77]);
    t.same(values(finish(target), 'A5 A3'), [DATA + 4, 77]);
  });

  t.test('NOP n takes n cycles', async (t) => {
    for (let n = 1; n <= 9; n++) t.equal(elapsed(run(`nop ${n}`)), n);
  });
});

t.test('branches', async (t) => {
  t.test('five packets issue before a branch lands', async (t) => {
    const target = run(`b .S1 end\n${counts(7)}`);
    t.same([get(target, 'A9'), elapsed(target)], [5, 6]);
  });

  t.test('a branch reads its register at issue', async (t) => {
    const target = start(`b .S2 B3\n mvk .L2 0, B3\n nop 4\n${COUNT}`);
    set(target, { B3: at(target, 'end') });
    t.equal(get(finish(target), 'A9'), 0);
  });

  t.test('a branch in a delay slot lands in its own time', async (t) => {
    const target = run(`
      b .S1 first
      nop
      b .S1 end
      nop 3
      mvk .L1 -1, A8
      first: ${counts(4)}`);
    t.same([...values(target, 'A8 A9'), elapsed(target)], [0, 2, 8]);
  });

  t.test('six branches in flight keep a loop of one packet going', async (t) => {
    const target = run(
      `.rept 5\n b .S1 again\n .endr
       again: [B0] b .S1 again
       || [B0] sub .L2 B0, 1, B0
       || ${COUNT}`,
      { B0: 10 },
    );
    // Once by falling in, and once for each of 5 + 10 branches.
    t.same([get(target, 'A9'), elapsed(target)], [16, 21]);
  });

  t.test('a landing branch cuts a multi-cycle NOP short', async (t) => {
    t.equal(elapsed(run('b .S1 end\n nop 2\n nop 9')), 6);
    t.equal(elapsed(run('bnop .S1 end, 7')), 6);
  });

  t.test('the NOPs of BNOP and ADDKPC pass even when the predicate is false', async (t) => {
    const target = run(`[A0] bnop .S1 end, 3\n [A0] addkpc .S2 end, B3, 4\n${COUNT}`);
    t.same([...values(target, 'A9 B3'), elapsed(target)], [1, 0, 10]);
  });

  t.test('CALLP links to the next execute packet, and has no delay slots to fill', async (t) => {
    const target = run(`callp .S2 end, B3\n || mvk .L1 1, A1\n back: ${COUNT}`);
    t.same([...values(target, 'A1 A9 B3'), elapsed(target)], [1, 0, at(target, 'back'), 6]);
  });

  t.test('a branch into the middle of a packet runs only the rest of it', async (t) => {
    const target = run(`
      bnop .S1 wide + 4, 5
      wide: mvk .L1 1, A1
      || mvk .S1 2, A2
      || mvk .D1 3, A3`);
    t.same([...values(target, 'A1 A2 A3'), elapsed(target)], [0, 2, 3, 7]);
  });
});

t.test('header-based fetch packets', async (t) => {
  const pair = [compact.add(1, 2, 3), compact.add(3, 3, 4)];

  t.test('the low half issues first, and the header takes no cycle', async (t) => {
    const target = run(headed(0, pair), { A1: 1, A2: 2 });
    t.same([...values(target, 'A3 A4'), elapsed(target)], [3, 6, 8]);
  });

  t.test('the header holds the p-bits of compact instructions', async (t) => {
    const target = run(headed(0b10, pair, 'mv .S1 A4, A5'), { A1: 1, A2: 2, A4: 9 });
    t.same([...values(target, 'A4 A5'), elapsed(target)], [6, 9, 7]);
  });

  t.test('an execute packet steps over the header, and each part obeys its own', async (t) => {
    const sum = compact.add(1, 2, 3);
    const first = headed(RS | (1 << 13), ...Array(6).fill('nop'), [compact.nop, sum]);
    const second = headed(0, [compact.add(1, 2, 3) | 1, compact.nop]);
    const target = run(`${first}\n${second}`, { A17: 1, A18: 2, B1: 10, B2: 20 });
    t.same([...values(target, 'A3 A19 B3 B19'), elapsed(target)], [0, 3, 30, 0, 15]);
  });

  t.test('SAT makes a compact ADD saturate', async (t) => {
    const big = { A1: 0x7fff_ffff, A2: 1 };
    t.equal(get(run(headed(SAT, pair), big), 'A3'), 0x7fff_ffff);
    t.equal(get(run(headed(0, pair), big), 'A3'), 0x8000_0000);
  });

  t.test('PROT waits for every load, compact or not', async (t) => {
    const source = headed(
      PROT,
      [compact.loadFromA4(1), compact.add(1, 1, 2)],
      'ldw .D1T1 *A4, A5',
      'mv .L1 A5, A6',
    );
    const target = start(source, { A4: DATA });
    putWords(target, DATA, [21]);
    t.same([...values(finish(target), 'A2 A6'), elapsed(target)], [42, 21, 8 + 2 * 4]);
  });

  t.test('a compact BNOP counts halfwords, and may land on the upper half of a word', async (t) => {
    const target = run(headed(BR, [compact.bnop(3, 5), compact.nop], pair), { A1: 1, A3: 5 });
    t.same([...values(target, 'A3 A4'), elapsed(target)], [5, 10, 6 + 1 + 5]);
  });
});

t.test('memory', async (t) => {
  const pointers = { A4: DATA, B4: DATA, A1: 5, B1: 5 };

  t.test(
    'a load sees the store of the cycle before, and not that of the cycle after',
    async (t) => {
      const source = 'stw .D1T1 A1, *A4\n ldw .D1T1 *A4, A3\n stw .D1T1 A4, *A4\n nop 3';
      t.equal(get(run(source, pointers), 'A3'), 5);
    },
  );

  t.test('a load sees memory from before a store in its own packet, in either order', async (t) => {
    const both = ['stw .D1T1 A1, *A4', 'ldw .D2T2 *B4, B1'];
    for (const order of [both, both.toReversed()]) {
      const target = run(`${order.join('\n|| ')}\n nop 4`, pointers);
      t.same([get(target, 'B1'), ...wordsAt(target, DATA, 1)], [0, 5]);
    }
  });

  const LOCAL = -0x1000_0000;
  for (const [runsAt, writesAt] of [
    [0, 0],
    [0, LOCAL],
    [LOCAL, 0],
    [LOCAL, LOCAL],
  ]) {
    const name = (alias) => (alias ? 'local' : 'global');
    t.test(
      `code at a ${name(runsAt)} address changes by a store to the ${name(writesAt)} one`,
      async (t) => {
        const target = start(`
        patched: add .L1 1, A9, A9
        [A0] stw .D1T1 A5, *A4
        [A0] bnop .S1 patched, 4
        mvk .L1 0, A0
        bnop .S1 end, 5
        patch: add .L1 10, A9, A9`);
        const [A5] = wordsAt(target, at(target, 'patch'), 1);
        set(target, { A0: 1, A5, A4: ORIGIN + writesAt, PC: ORIGIN + runsAt });
        t.equal(get(finish(target), 'A9'), 11);
      },
    );
  }
});

t.test('stalls', async (t) => {
  for (const [sentence, source, cycles] of [
    ['a cross path stalls on a result of the cycle before', 'mvk .L1 1, A1\n mv .L2X A1, B1', 3],
    ['one cycle between them avoids it', 'mvk .L1 1, A1\n nop\n mv .L2X A1, B1', 3],
    ['a read on the same side does not stall', 'mvk .L1 1, A1\n mv .L1 A1, A2', 2],
    ['load data does not stall', 'ldw .D1T1 *A4, A1\n nop 4\n mv .L2X A1, B1', 6],
    ['an updated pointer does', 'ldw .D1T1 *A4++, A1\n mv .L2X A4, B1', 3],
    ['addressing by A4 stalls after a write to AMR', 'mvc .S2 B0, amr\n ldw .D1T1 *A4, A1', 3],
    ['addressing by A8 does not', 'mvc .S2 B0, amr\n ldw .D1T1 *A8, A1', 2],
  ]) {
    t.equal(elapsed(run(source, { A4: DATA, A8: DATA })), cycles, sentence);
  }

  t.test('a stall is no delay slot', async (t) => {
    const target = run(
      `mpy .M1 A2, A2, A3
       || mvk .L1 1, A1
       || b .S1 end
       mv .L2X A1, B1
       || mv .L1 A3, A5
       ${counts(6)}`,
      { A2: 3 },
    );
    t.same([...values(target, 'A5 A9 B1'), elapsed(target)], [0, 4, 1, 7]);
  });
});

t.test('conflicts are findings while exceptions are off', async (t) => {
  for (const [source, expected] of [
    ['mpy .M1 A1, A1, A3\n mvk .L1 1, A3', ['write-conflict']],
    ['mvk .S1 1, A3\n || mvk .L1 1, A3', ['write-conflict']],
    ['[A0] mvk .S1 1, A3\n || [!A0] mvk .L1 1, A3', []],
    ['b .S1 end\n || b .S2 end\n nop 5', ['write-conflict']],
    ['[A0] b .S1 end\n || [!A0] b .S2 end\n nop 5', []],
    ['mv .L1X B1, A1\n || mv .S1X B2, A2', ['path-conflict']],
    ['mv .L1X B1, A1\n || mv .S1X B1, A2', []],
    ['mv .L1X B1, A1\n || mv .S1X B1, A2\n || mv .D1X B1, A3', ['path-conflict']],
    ['ldw .D1T1 *A4, A1\n || ldw .D2T1 *B4, A2', ['path-conflict']],
    ['ldnw .D1T1 *A4, A1\n || ldw .D2T2 *B4, B2', ['path-conflict']],
  ]) {
    const target = start(source, { A4: DATA, B4: DATA });
    runToStop(target);
    t.same(findingCodes(target), expected, source.replaceAll('\n', ''));
  }
});

t.test('a fault leaves all as it was before the packet', async (t) => {
  // Written as words, since the assembler refuses to put them in a packet.
  const MVK_L1 = 0x0084_a358;
  const ADDSP = 0x0188_2218;
  for (const [cause, culprit, message] of [
    ['illegal-instruction', '.word 0xf0000000', /0xf0000000 is not a C64x\+ instruction/],
    ['illegal-instruction', `.word ${ADDSP}`, /not a C64x\+ instruction/],
    ['illegal-instruction', '.rept 6\n.word 1\n.endr\n.word 0', /more than 8/],
    ['resource-conflict', `.word ${MVK_L1}`, /unit \.L1 is used twice/],
    ['bad-access', '.word 0x009002e6', /load from 0x00000000/],
  ]) {
    // ADD .L1 1,A9,A9 || STW .D1T1 A2,*A4++, and in parallel with them the culprit.
    const target = start(
      `mpy32 .M1 A2, A2, A3\n .word 0x04a42059\n .word 0x01103675\n ${culprit}`,
      { A2: 3, A4: DATA },
    );
    const state = () => ({ cpu: target.machine.cpu.save(), data: wordsAt(target, DATA, 1) });
    tick(target, 1);
    const before = state();
    t.match(runToStop(target), { reason: 'fault', cause, message });
    t.strictSame(state(), before, `after ${message.source}`);
    t.match(runToStop(target), { reason: 'fault', cause }, 'and it strikes again');
  }

  t.test('a store that faults does not move its pointer', async (t) => {
    const target = start(`${COUNT}\n || stdw .D1T1 A3:A2, *A4++`);
    const before = target.machine.cpu.save();
    t.match(runToStop(target), { cause: 'bad-access', message: /store to 0x00000000/ });
    t.strictSame(target.machine.cpu.save(), before);
  });

  t.test('once the cause is mended the packet runs, and results in flight land', async (t) => {
    const target = start(`mpy32 .M1 A2, A2, A3\n ${COUNT}\n || ldw .D1T1 *A4++, A1\n nop 4`, {
      A2: 3,
    });
    t.match(runToStop(target), { cause: 'bad-access', pc: ORIGIN + 8 });
    set(target, { A4: DATA });
    t.same([...values(finish(target), 'A3 A4 A9'), elapsed(target)], [9, DATA + 4, 1, 6]);
  });

  t.test('a branch to where there is no code faults as it lands', async (t) => {
    for (const B3 of [0, ORIGIN + 2]) {
      const target = start('bnop .S2 B3, 5', { B3 });
      t.match(runToStop(target), { reason: 'fault', cause: 'bad-fetch' });
      t.equal(elapsed(target), 6);
    }
  });
});
