import t from 'tap';
import { board, SPIN, store } from '#test/soc';
import { runToStop, set } from '#test/target';
import { cold, pllSteps, take } from './pll-steps.js';

const MHZ = 1e6;

t.test('a cold chip runs in bypass, with the dividers in force', async (t) => {
  t.has(cold().blocks.clocks.rates(), {
    'PLLC1.PLLOUT': 0,
    'PLLC1.SYSCLK1': 27 * MHZ,
    'PLLC1.SYSCLK2': 9 * MHZ,
    'PLLC1.SYSCLK3': 4.5 * MHZ,
    'PLLC1.AUXCLK': 27 * MHZ,
    'PLLC2.SYSCLK1': 13.5 * MHZ,
  });
});

t.test("by default the chip is as the EVM's start-up script leaves it", async (t) => {
  const { blocks, peek, findings } = board();
  t.has(blocks.clocks.rates(), {
    'PLLC1.SYSCLK1': 594 * MHZ,
    'PLLC1.SYSCLK2': 198 * MHZ,
    'PLLC1.SYSCLK3': 99 * MHZ,
    'PLLC2.SYSCLK1': 324 * MHZ,
    'PLLC2.SYSCLK2': 54 * MHZ,
    'PLLC2.SYSCLKBP': 13.5 * MHZ,
    'DDR2.CLK': 162 * MHZ,
  });
  const left = {
    'PLLC1.PLLCTL': 0x49,
    'PLLC2.PLLCTL': 0x49,
    'PLLC1.PLLCMD': 1,
    'SYSTEM.PINMUX0': 0x0014_8001,
    'SYSTEM.PINMUX1': 0x0161_8530,
    'PSC.MDCTL21': 0x103,
    'PSC.MDSTAT21': 0x1f03,
    'PSC.MDSTAT10': 0xb00,
    'DDR2.DDRPHYCR': 0x5000_6405,
    'DDR2.SDBCR': 0x0013_0822,
    'DDR2.SDTIMR': 0x2292_3209,
    'DDR2.SDTIMR2': 0x0012_c722,
    'EMIFA.A1CR': 0x0050_243c,
  };
  for (const [name, value] of Object.entries(left)) t.equal(peek(name), value, name);
  t.same(findings(), []);
});

t.test("the manual's sequence brings PLL1 to 594 MHz with no finding", async (t) => {
  const rig = cold();
  take(pllSteps(rig, 'PLLC1', 21, [0, 2, 5]));
  t.same(rig.findings(), []);
  t.equal(rig.heard.clock.at(-1).tree['PLLC1.SYSCLK1'], 594 * MHZ);
  const clocks = ['TIMER2', 'EMIFA'].map((name) => rig.chip.modules[name].clock);
  const before = clocks.map(({ ticks }) => ticks);
  rig.wait(5940);
  t.same(
    clocks.map(({ ticks }, i) => ticks - before[i]),
    [270, 990],
    'and the modules follow',
  );
});

t.test('each step left out of the PLL sequence gives a finding that names it', async (t) => {
  for (const [step, pattern] of Object.entries({
    source: /^pll-sequence.*clear PLLCTL.PLLENSRC/,
    power: /^pll-sequence.*clear PLLCTL.PLLPWRDN/,
    output: /^pll-sequence.*clear PLLCTL.PLLDIS/,
    stabilise: /^pll-wait.*150.00 us.*stabilise/,
    go: /^pll-sequence.*PLLCMD.GOSET/,
    resetTime: /^pll-wait.*128 input cycles/,
    release: /^pll-sequence.*set PLLCTL.PLLRST/,
    lock: /^pll-not-locked.*2000 input cycles/,
  })) {
    const rig = cold();
    take(pllSteps(rig, 'PLLC1', 21, [1, 5, 11]), step);
    t.match(rig.findings()[0], pattern, step);
  }
});

t.test('a running PLL is retuned in bypass and in reset', async (t) => {
  const retune = (...without) => {
    const rig = board();
    take(pllSteps(rig, 'PLLC1', 17, []), 'disable', 'power', 'stabilise', ...without);
    return rig;
  };
  const good = retune();
  t.same([good.blocks.clocks.rates()['PLLC1.SYSCLK1'], good.findings()], [486 * MHZ, []]);
  t.match(retune('bypass', 'go').findings()[0], /^pll-sequence.*PLLRST changed.*bypass/);
  t.match(retune('switchOver').findings(), [/^pll-wait.*switch to bypass/]);
  t.match(retune('reset').findings(), [/^pll-sequence.*PLLM changed.*clear PLLCTL.PLLRST/]);
});

t.test('new ratios wait for GO, which takes time', async (t) => {
  const { put, peek, wait, blocks, findings } = board();
  const seen = () => [
    peek('PLLC1.DCHANGE'),
    peek('PLLC1.PLLSTAT'),
    blocks.clocks.rates()['PLLC1.SYSCLK1'],
  ];
  [1, 5, 11].forEach((ratio, i) => put(`PLLC1.PLLDIV${i + 1}`, 0x8000 | ratio));
  wait(5000);
  t.same(seen(), [7, 4, 594 * MHZ]);
  put('PLLC1.PLLCMD', 1);
  t.same(seen(), [7, 5, 594 * MHZ]);
  wait(5000);
  t.same(seen(), [0, 4, 297 * MHZ]);
  t.same(findings(), []);
});

t.test('a clock out of range warns, and a broken ratio stops a strict run', async (t) => {
  const fast = cold();
  take(pllSteps(fast, 'PLLC1', 31, []));
  t.match(fast.target.machine.findings.list(), [
    { code: 'clock-range', message: /864 MHz/, verified: false },
  ]);
  const small = board({ cold: true, device: 'dm6431' }, SPIN, 0x1081_0000);
  take(pllSteps(small, 'PLLC1', 21, []));
  t.match(small.findings(), [/^clock-range.*above the 300 MHz/]);

  const source = store(0x01c4_091c, 0x8003) + store(0x01c4_0938, 1) + SPIN;
  t.match(runToStop(board({ strict: true }, source).target), {
    reason: 'fault',
    message: /^clock-ratio.*1, 4, 6/,
  });
});

t.test("a host's writes need no waits, complete at once and never stop a strict run", async (t) => {
  const rig = cold({ strict: true });
  const put = (name, value) => set(rig.target, { [name]: value });
  take(pllSteps({ ...rig, put, wait() {} }, 'PLLC1', 21, [1, 5, 11]));
  t.same(
    [rig.blocks.clocks.rates()['PLLC1.SYSCLK1'], rig.target.cycles, rig.findings()],
    [297 * MHZ, 0, []],
  );
  put('PLLC1.PLLM', 19);
  t.match(rig.findings(), [/^pll-sequence/]);
  t.equal(rig.wait(100), 'more');
});

t.test('the video clocks follow VPSS_CLKCTL', async (t) => {
  const { put, blocks } = board();
  const rates = [0x00, 0x18, 0x19, 0x09, 0x1a, 0x1b].map((value) => {
    put('SYSTEM.VPSS_CLKCTL', value);
    return ['VPSS.VENCCLK', 'VPSS.DACCLK'].map((name) => blocks.clocks.rates()[name] / MHZ).join();
  });
  t.same(rates, ['0,0', '27,27', '54,54', '54,0', '27,27', '27,0']);
});
