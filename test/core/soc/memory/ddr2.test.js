import t from 'tap';
import { assemble } from '#test/assemble';
import { board, SPIN } from '#test/soc';
import { runToStop, targetWith } from '#test/target';
import { cold, pllSteps, take } from '../clocks/pll-steps.js';

const DDR2 = 0x8000_0000;

function ddr2Steps(rig) {
  const { put, peek, wait, bus } = rig;
  const transition = (state) => {
    put('PSC.MDCTL13', 0x100 | state);
    put('PSC.PTCMD', 1);
    while (peek('PSC.PTSTAT')) wait(1);
  };
  return {
    pll: () => take(pllSteps(rig, 'PLLC2', 23, [1, 11])),
    enable: () => transition(3),
    phy: () => put('DDR2.DDRPHYCR', 0x5000_6405),
    unlock: () => put('DDR2.SDBCR', 0x0013_8822),
    timing: () => put('DDR2.SDTIMR', 0x2292_3209),
    timing2: () => put('DDR2.SDTIMR2', 0x0012_c722),
    lock: () => put('DDR2.SDBCR', 0x0013_0822),
    refresh: () => put('DDR2.SDRCR', 1263),
    dummyRead: () => bus.load32(DDR2),
    restart: () => [1, 3].forEach(transition),
    measure: () => [0x201f, 0xa01f].forEach((value) => put('DDR2.VTPIOCR', value)),
    measuring: () => wait(70),
    open: () => put('SYSTEM.DDRVTPER', 1),
    copy: () => put('DDR2.VTPIOCR', 0xa000 | peek('DDR2.DDRVTPR')),
    finish: () => put('DDR2.VTPIOCR', peek('DDR2.VTPIOCR') & ~0x2000),
  };
}

t.test('DDR2 works after its set-up, and keeps its contents through a second one', async (t) => {
  const rig = cold();
  take(ddr2Steps(rig));
  rig.bus.store32(DDR2 + 8, 1234);
  take(ddr2Steps(rig), 'pll');
  t.same([rig.bus.load32(DDR2 + 8), rig.peek('DDR2.SDRSTAT') & 4, rig.findings()], [1234, 4, []]);
});

t.test('each step left out of the DDR2 set-up gives a finding that names it', async (t) => {
  for (const [step, pattern] of Object.entries({
    pll: /to do: start PLL2/,
    enable: /LPSC 13/,
    phy: /to do: clear DDRPHYCR/,
    unlock: /to do: write SDTIMR while SDBCR.TIMUNLOCK = 1/,
    timing: /to do: write SDTIMR while/,
    timing2: /to do: write SDTIMR2/,
    lock: /to do: clear SDBCR.TIMUNLOCK/,
    refresh: /to do: write the refresh rate/,
    restart: /to do: take LPSC 13 through SyncReset/,
    ...Object.fromEntries(
      ['measure', 'measuring', 'open', 'copy', 'finish'].map((each) => [
        each,
        /to do: calibrate VTP/,
      ]),
    ),
  })) {
    const rig = cold();
    take(ddr2Steps(rig), step);
    rig.bus.load32(DDR2);
    t.match(rig.findings()[0], pattern, step);
  }
});

t.test('a cold start loads a program into DDR2, but cannot run it', async (t) => {
  const target = targetWith(assemble(SPIN, DDR2), { cold: true });
  t.not(target.peek(DDR2, 4).join(), '0,0,0,0');
  t.match(runToStop(target), { reason: 'fault', cause: 'bad-fetch' });
  t.match(target.machine.findings.list(), [
    { code: 'ddr2-not-ready', pc: DDR2, message: /PLL2.*LPSC 13.*DDRPHYCR.*SDBCR.*SDRCR.*VTP/ },
  ]);
});

t.test('gating a memory controller shuts pages that were in use', async (t) => {
  for (const [module, address, code] of [
    [13, DDR2, /^ddr2-not-ready/],
    [14, 0x4200_0000, /^unclocked-module/],
  ]) {
    const { bus, apply, findings } = board();
    bus.store32(address, 7);
    bus.load32(address);
    apply({ kind: 'psc-transition', module, state: 'Disable' });
    bus.store32(address, 8);
    t.equal(bus.load32(address), 0);
    t.match(findings(), [code]);
    apply({ kind: 'psc-transition', module, state: 'Enable' });
    t.equal(bus.load32(address), 7);
  }
});
