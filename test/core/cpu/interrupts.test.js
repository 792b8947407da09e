// Register values are written as the manual's figures give them, and not taken from the model.
import t from 'tap';
import { ORIGIN } from '#test/assemble';
import {
  at,
  DATA,
  elapsed,
  finish,
  HANDLER,
  INTERRUPTS_ON,
  run,
  start,
  tick,
  values,
  VECTORS,
} from '#test/pipeline';
import { get, runToStop, set, SWBP } from '#test/target';

const [GIE, SGIE, GEE, XEN, USER, INT, EXC, SPLX, IB, HWE] = [0, 1, 2, 3, 6, 9, 10, 14, 15, 16].map(
  (bit) => 1 << bit,
);
const [SXF, IXF, EXF, NXF] = [0, 1, 30, 31].map((bit) => 2 ** bit);
const [OPX, RCX, RAX, PRX, LBX] = [3, 4, 5, 6, 7].map((bit) => 1 << bit);
const counts = (n) => `.rept ${n}\nadd .L1 1, A9, A9\n.endr`;

/** Raises an interrupt after so many cycles, and runs to the end. */
function interrupted(target, cycles, number = 4) {
  tick(target, cycles);
  target.machine.cpu.interrupt(number);
  return finish(target);
}

t.test('control registers', async (t) => {
  t.test('they have their reset values', async (t) => {
    const target = run('nop');
    t.same(values(target, 'AMR CSR IER IFR GFPGFR TSR'), [0, 0x1000_0100, 1, 0, 0x0700_001d, 0]);
  });

  t.test('each keeps only its own bits of a write by MVC', async (t) => {
    for (const [name, ones, zeros] of [
      ['amr', 0x03ff_ffff, 0],
      ['ier', 0xfff3, 0b11],
      ['istp', 0xffff_fc00, 0],
      ['irp', 0xffff_ffff, 0],
      ['nrp', 0xffff_ffff, 0],
      ['rep', 0xffff_ffff, 0],
      ['ilc', 0xffff_ffff, 0],
      ['rilc', 0xffff_ffff, 0],
      ['gplya', 0xffff_ffff, 0],
      ['gplyb', 0xffff_ffff, 0],
      ['gfpgfr', 0x0700_00ff, 0],
      ['ssr', 0x3f, 0],
      ['ierr', 0x1ff, 0],
      ['tsr', 0x1f, GEE],
    ]) {
      const roundTrip = (from, to) => `mvc .S2 ${from}, ${name}\n nop 3\n mvc .S2 ${name}, ${to}`;
      const target = run(`${roundTrip('B1', 'B4')}\n${roundTrip('B0', 'B5')}`, { B1: -1 });
      t.same(values(target, 'B4 B5'), [ones, zeros], name);
    }
  });

  t.test('GIE and PGIE in CSR are the GIE bits of TSR and ITSR', async (t) => {
    t.same(values(run('mvc .S2 B1, csr', { B1: 3 }), 'CSR TSR ITSR'), [0x1000_0103, GIE, GIE]);
    t.equal(get(run('mvc .S2 B1, tsr\n mvc .S2 B1, itsr', { B1: GIE }), 'CSR'), 0x1000_0103);
  });

  t.test('ILC has three delay slots', async (t) => {
    const target = run('mvc .S2 B1, ilc\n nop 2\n mvc .S2 ilc, B4\n mvc .S2 ilc, B5', { B1: 9 });
    t.same(values(target, 'B4 B5'), [0, 9]);
  });

  t.test('ISR and ICR reach only the maskable flags, after one delay slot', async (t) => {
    const target = run(
      `mvc .S2 B1, isr
       mvc .S2 ifr, B4
       mvc .S2 ifr, B5
       mvc .S2 B2, icr
       mvc .S2 ifr, B6
       mvc .S2 ifr, B7`,
      { B1: -1, B2: 0xff },
    );
    t.same(values(target, 'B4 B5 B6 B7'), [0, 0xfff0, 0xfff0, 0xff00]);
  });

  t.test('ISTP points at the most urgent interrupt that is flagged and enabled', async (t) => {
    const target = run('mvc .S2 istp, B4', { IFR: 0x1210, IER: 0x1200 });
    t.equal(get(target, 'B4'), VECTORS + 9 * 32);
  });

  t.test(
    'saturation shows a cycle after the result, and MVC can clear it but not set it',
    async (t) => {
      const big = { A1: 0x7fff_ffff, B1: 0x200 };
      const sadd = 'sadd .L1 A1, A1, A2';
      const target = run(`${sadd}\n mvc .S2 csr, B4\n mvc .S2 csr, B5\n mvc .S2 B0, csr`, big);
      t.same(values(target, 'B4 B5 CSR SSR'), [0x1000_0100, 0x1000_0300, 0x1000_0100, 1]);
      t.equal(get(run('mvc .S2 B1, csr', big), 'CSR'), 0x1000_0100);
      t.equal(
        get(run(`${sadd}\n mvc .S2 B0, csr`, big), 'CSR'),
        0x1000_0300,
        'saturation wins a tie',
      );
    },
  );

  t.test('the time stamp starts at the first write, and counts stalls', async (t) => {
    const target = run(
      `nop 5
       mvc .S2 tscl, B4
       mvc .S2 B1, tscl
       mvc .S2 tscl, B5
       mvc .S2 B1, tscl
       || mvk .L1 1, A1
       mv .L2X A1, B2
       mvc .S2 tscl, B6`,
      { B1: 500 },
    );
    t.same(values(target, 'B4 B5 B6'), [0, 0, 4]);
  });

  t.test('TSCH is latched by a read of TSCL', async (t) => {
    const target = start(
      'mvc .S2 B0, tscl\n mvc .S2 tsch, B4\n mvc .S2 tscl, B5\n mvc .S2 tsch, B6',
    );
    tick(target, 1);
    const state = target.save();
    state.device.cpu.cycles += 3 * 2 ** 32;
    target.restore(state);
    t.same(values(finish(target), 'B4 B5 B6'), [0, 1, 3]);
  });

  t.test('DINT and RINT keep GIE in SGIE', async (t) => {
    const source = 'dint\n mvc .S2 tsr, B4\n rint';
    t.same(values(run(source, { TSR: GIE }), 'B4 TSR'), [SGIE, GIE]);
    t.same(values(run(source), 'B4 TSR'), [0, 0]);
  });
});

t.test('interrupts', async (t) => {
  const withHandler = (source, registers) =>
    start(source, { ...INTERRUPTS_ON, ...registers }, { 4: HANDLER });

  t.test('entry saves the first packet not issued and TSR, and clears the flag', async (t) => {
    const target = start(counts(6), { ...INTERRUPTS_ON, TSR: GIE | SGIE | GEE | XEN }, { 9: SWBP });
    interrupted(target, 2, 9);
    t.same(values(target, 'PC IRP A9 IFR'), [VECTORS + 9 * 32, ORIGIN + 8, 2, 0]);
    t.same(values(target, 'TSR ITSR'), [GEE | INT, GIE | SGIE | GEE | XEN]);
    t.equal(get(target, 'CSR') & 3, 0b10, 'PGIE holds what GIE was');
  });

  t.test('the shortest handler costs 15 cycles, and B IRP restores TSR', async (t) => {
    const target = interrupted(withHandler(counts(6)), 2);
    t.same([...values(target, 'A9 B31 TSR'), elapsed(target)], [6, 1, GIE, 6 + 15]);
  });

  t.test('each of IER, NMIE and GIE holds an interrupt back, and its flag stays', async (t) => {
    for (const shut of [{ IER: 0xffe2 }, { IER: 0xfff0 }, { CSR: 0 }])
      t.same(values(interrupted(withHandler(counts(6), shut), 2), 'B31 IFR'), [0, 0x10]);
  });

  t.test('the lowest number goes first', async (t) => {
    const note = (n) => `b .S2 irp\n shl .S1 A1, 4, A1\n add .L1 ${n}, A1, A1\n nop 3`;
    const handlers = { 4: note(4), 7: note(7), 15: note(15) };
    const target = run('mvc .S2 B1, isr\n nop\n nop', { ...INTERRUPTS_ON, B1: 0x8090 }, handlers);
    t.equal(get(target, 'A1'), 0x47f);
  });

  t.test('a second edge on a flagged interrupt is lost, and the caller is told', async (t) => {
    const target = withHandler(counts(6));
    t.same(
      [4, 4].map((n) => target.machine.cpu.interrupt(n)),
      [true, false],
    );
    t.equal(get(finish(target), 'B31'), 1);
  });

  t.test('results in flight land before the handler runs', async (t) => {
    const target = start('mpy32 .M1 A1, A1, A3\n nop', { ...INTERRUPTS_ON, A1: 3 }, { 4: SWBP });
    t.equal(get(interrupted(target, 1), 'A3'), 9);
  });

  t.test('the delay slots of a branch block it, taken or not', async (t) => {
    for (const A0 of [0, 1]) {
      for (let cycle = 1; cycle <= 6; cycle++) {
        const source = `[A0] b .S1 there\n${counts(5)}\n here: nop\n there: nop`;
        const target = interrupted(withHandler(source, { A0 }), cycle);
        t.equal(get(target, 'B30'), at(target, A0 ? 'there' : 'here'));
      }
    }
  });

  t.test('a loop shorter than six cycles is never interrupted, and one of six is', async (t) => {
    for (const [source, calls] of [
      ['b .S1 again\n nop 2\n again: b .S1 again\n nop 2', 0],
      ['again: b .S1 again\n nop 5', 1],
    ]) {
      const target = withHandler(source);
      tick(target, 20);
      target.machine.cpu.interrupt(4);
      tick(target, 200);
      t.equal(get(target, 'B31'), calls);
    }
  });

  t.test('nothing gets between DINT and RINT', async (t) => {
    for (let cycle = 1; cycle <= 5; cycle++) {
      const target = interrupted(withHandler(`dint\n${counts(3)}\n rint\n after: nop`), cycle);
      t.equal(get(target, 'B30'), at(target, 'after'));
    }
  });

  t.test('a handler that sets GIE can be interrupted', async (t) => {
    const outer = 'mvc .S2 irp, B20\n mvc .S2 B1, isr\n mvc .S2 B2, csr\n nop\n bnop .S2 B20, 5';
    const registers = { ...INTERRUPTS_ON, B1: 0x10, B2: 1 };
    const target = interrupted(start(counts(6), registers, { 4: HANDLER, 5: outer }), 1, 5);
    t.same(values(target, 'A9 B31 B30 B29'), [6, 1, VECTORS + 5 * 32 + 12, INT | GIE]);
  });

  t.test('NMI ignores GIE, uses NRP and NTSR, and shuts out all else until B NRP', async (t) => {
    const nmi = 'mvc .S2 ier, B4\n b .S2 nrp\n nop 5';
    const target = interrupted(start(counts(6), { IER: 2, TSR: SGIE }, { 1: nmi }), 2, 1);
    t.same(values(target, 'A9 B4 IER NRP IRP'), [6, 1, 3, ORIGIN + 8, 0]);
    t.same(values(target, 'NTSR TSR IFR'), [SGIE, SGIE, 0]);
    t.equal(get(interrupted(start(counts(6)), 2, 1), 'IFR'), 2, 'and waits while NMIE is clear');
  });

  t.test('IDLE lasts until an interrupt is taken, which returns to the next packet', async (t) => {
    const target = withHandler('mpy32 .M1 A1, A1, A3\n idle\n after: nop', { A1: 3, IER: 0x12 });
    t.equal(tick(target, 1000), 'idle');
    t.equal(get(target, 'A3'), 9, 'results land meanwhile');
    target.machine.cpu.interrupt(5);
    t.equal(tick(target, 1000), 'idle', 'a disabled interrupt does not end it');
    target.machine.cpu.interrupt(4);
    t.equal(get(finish(target), 'B30'), at(target, 'after'));
  });

  t.test('a landing branch ends IDLE', async (t) => {
    t.equal(elapsed(run('b .S1 end\n idle')), 6);
  });
});

t.test('exceptions', async (t) => {
  const trapping = (source, registers) =>
    start(source, { IER: 2, TSR: GEE | GIE, ...registers }, { 1: SWBP });
  const ILLEGAL = '.word 0xf0000000';

  t.test('SWE does nothing until GEE is set', async (t) => {
    t.same(values(run('swe\n swenr'), 'EFR NRP'), [0, 0]);
  });

  t.test('SWE calls vector 1, ECR clears its flag, and B NRP goes on after it', async (t) => {
    const handler = 'mvc .S2 efr, B4\n mvc .S2 tsr, B5\n mvc .S2 B4, ecr\n b .S2 nrp\n nop 5';
    const target = run(`swe\n${counts(2)}`, { TSR: GEE | GIE }, { 1: handler });
    t.same(values(target, 'B4 B5 NRP NTSR'), [SXF, GEE | EXC, ORIGIN + 4, GEE | GIE]);
    t.same(values(target, 'A9 EFR TSR'), [2, 0, GEE | GIE]);
  });

  t.test('SWENR goes to REP', async (t) => {
    const target = trapping(`swenr\n${counts(2)}`);
    set(target, { REP: at(target, 'end') });
    t.same(values(finish(target), 'PC A9 EFR'), [at(target, 'end'), 0, SXF]);
  });

  t.test(
    'an internal exception names its cause, and the first packet that did not issue',
    async (t) => {
      for (const [source, cause, offset, notes = 0] of [
        [ILLEGAL, OPX, 0],
        [`b .S1 end\n${ILLEGAL}`, OPX, 4, IB],
        ['mv .L1X B1, A1\n || mv .S1X B2, A2', RCX, 0],
        ['mpy .M1 A1, A1, A3\n mvk .L1 1, A3\n nop', RCX, 8],
        ['sploop 1\n nop\n mvc .S2 B0, amr\n spkernel 0, 0', LBX, 8, SPLX],
      ]) {
        const target = finish(trapping(source));
        t.same(
          values(target, 'PC EFR IERR NRP NTSR TSR'),
          [VECTORS + 32, IXF, cause, ORIGIN + offset, HWE | GEE | GIE | notes, GEE | EXC],
          source.replaceAll('\n', ';'),
        );
      }
    },
  );

  t.test('an access to no memory is not one that the CPU can trap', async (t) => {
    t.match(runToStop(trapping('ldw .D1T1 *A4, A1')), { reason: 'fault', cause: 'bad-access' });
  });

  t.test('with GEE set NMI is an exception, which no branch blocks', async (t) => {
    const target = interrupted(trapping(`b .S1 end\n${counts(5)}`), 2, 1);
    t.same(values(target, 'PC EFR A9 NTSR IER'), [VECTORS + 32, NXF, 1, HWE | IB | GEE | GIE, 1]);
  });

  t.test('EXCEP needs GEE, XEN and NMIE', async (t) => {
    for (const [TSR, IER, flag] of [
      [GEE | XEN, 2, EXF],
      [XEN, 2, 0],
      [GEE, 2, 0],
      [GEE | XEN, 0, 0],
    ]) {
      const target = trapping(counts(6), { TSR, IER });
      tick(target, 2);
      target.machine.cpu.externalException();
      t.same(values(finish(target), 'EFR A9'), [flag, flag ? 2 : 6]);
    }
  });

  t.test('EXCEP ends IDLE', async (t) => {
    const target = trapping('idle', { TSR: GEE | XEN });
    t.equal(tick(target, 100), 'idle');
    target.machine.cpu.externalException();
    t.same(values(finish(target), 'EFR NRP'), [EXF, ORIGIN + 4]);
  });

  t.test('an exception in the handler goes to the reset vector, and keeps NRP', async (t) => {
    const target = start('swe', { TSR: GEE }, { 1: ILLEGAL });
    tick(target, 1 + 9 + 1);
    t.same(values(target, 'PC IRP NRP'), [0x0010_0000, VECTORS + 32, ORIGIN + 4]);
    t.same(values(target, 'ITSR NTSR EFR'), [GEE | EXC, GEE, SXF | IXF]);
  });

  t.test('user mode', async (t) => {
    /** Enters user mode as an operating system does. The delay slots are still privileged. */
    const asUser = (source, registers) => {
      const entry = 'b .S2 nrp\n nop 4\n mvc .S2 ier, B9\n user:';
      const target = trapping(`${entry} ${source}`, { NTSR: USER | GEE, A4: DATA, ...registers });
      set(target, { NRP: at(target, 'user') });
      return target;
    };

    for (const [source, cause] of [
      ['mvc .S2 B0, ier', RAX | PRX],
      ['mvc .S2 istp, B0', RAX | PRX],
      ['mvc .S2 B0, ntsr', RAX | PRX],
      ['b .S2 irp', OPX | PRX],
      ['b .S2 nrp', OPX | PRX],
      ['idle', OPX | PRX],
    ]) {
      const target = finish(asUser(source));
      t.same(
        values(target, 'B9 IERR NRP NTSR TSR'),
        [3, cause, at(target, 'user'), HWE | USER | GEE, GEE | EXC],
        `refuses ${source}`,
      );
    }

    t.equal(get(finish(asUser('[B0] mvc .S2 B0, ier')), 'EFR'), 0, 'unless the predicate is false');
    t.same(
      values(
        finish(asUser('mvc .S2 B1, csr\n mvc .S2 B2, tsr', { B1: 0xff, B2: XEN | 3 })),
        'CSR TSR',
      ),
      [0x1000_0101, USER | GEE | SGIE | GIE],
      'reaches only the interrupt enables in CSR and TSR',
    );
    t.match(
      runToStop(asUser('idle', { TSR: 0, NTSR: USER })),
      { reason: 'fault', cause: 'privilege' },
      'stops the device on a breach if exceptions are off',
    );

    t.test('an interrupt handler is privileged, and returns to user mode', async (t) => {
      const target = start(counts(6), { ...INTERRUPTS_ON, TSR: USER | GEE | GIE }, { 4: HANDLER });
      interrupted(target, 2);
      t.same(values(target, 'B29 TSR EFR'), [USER | GEE | GIE, USER | GEE | GIE, 0]);
    });
  });
});
