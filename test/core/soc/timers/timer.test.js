import fc from 'fast-check';
import t from 'tap';
import { countsAfter, ticksToEvent } from '#core/soc/timers/counter';
import { benchTop } from '#test/bench-top';
import { firmwarePath, imageAt } from '#test/firmware';
import { findingCodes, runToStop, setVariable, targetWith } from '#test/target';

const [ONCE, CONTINUOUS] = [1 << 6, 2 << 6];
const [WIDE, DUAL, WATCHDOG, CHAINED] = [0x3, 0x7, 0xb, 0xf];
const key = (value) => (value << 16) | 0x4000;
const SERVICE = [key(0xa5c6), key(0xda7e)];

t.test('the computed counts are those of counters that are ticked', async (t) => {
  const counter = fc.record({
    count: fc.bigInt(0n, 15n),
    period: fc.bigInt(0n, 15n),
    bits: fc.constant(4),
  });
  const chains = fc.record({
    counter,
    prescaler: fc.option(counter, { nil: undefined }),
    continuous: fc.boolean(),
  });
  const property = fc.property(chains, (chain) => {
    const { counter, prescaler = { count: 0n, period: 0n }, continuous } = chain;
    let [count, prescale, firstEvent] = [counter.count, prescaler.count, undefined];
    for (let tick = 1n; tick < 300n; tick++) {
      const steps = prescale === prescaler.period;
      prescale = steps ? 0n : (prescale + 1n) % 16n;
      if (steps && (continuous || count !== counter.period)) {
        count = count === counter.period ? 0n : (count + 1n) % 16n;
        if (count === counter.period && count > 0n) firstEvent ??= tick;
      }
      if (String(countsAfter(chain, tick)) !== String([count, prescale])) return false;
    }
    return ticksToEvent(chain) === firstEvent;
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 300 }));
});

t.test('a continuous timer fires at its period, and every period + 1 clocks after', async (t) => {
  const { configure, peek, ticks, signals } = benchTop();
  configure('TIMER1', { PRD12: 9, TGCR: WIDE, TCR: CONTINUOUS | 8 });
  const after = (count) => {
    ticks(count);
    return [
      peek('TIMER1.TIM12'),
      signals.filter((each) => each === 6).length,
      peek('TIMER1.TCR') & 1,
    ];
  };
  t.same(
    [after(8), after(1), after(1), after(9)],
    [
      [8, 0, 0],
      [9, 1, 1],
      [0, 1, 1],
      [9, 2, 0],
    ],
  );
});

t.test('a 64-bit timer carries, latches its upper half, and runs once if asked', async (t) => {
  const { configure, read, ticks, signals } = benchTop();
  configure('TIMER0', { TIM12: -2, PRD12: 5, PRD34: 1, TGCR: WIDE, TCR: ONCE });
  t.equal(read('TIMER0.TIM12'), 0xffff_fffe);
  ticks(100);
  t.same(
    ['TIM34', 'TIM12', 'TIM34'].map((name) => read(`TIMER0.${name}`)),
    [0, 5, 1],
  );
  t.same(signals, [4]);
});

t.test('two 32-bit halves run apart, the upper behind its prescaler', async (t) => {
  const { configure, peek, ticks, signals } = benchTop();
  configure('TIMER0', {
    PRD12: 12,
    PRD34: 3,
    TGCR: DUAL | (3 << 8),
    TCR: ONCE | (CONTINUOUS << 16),
  });
  ticks(11);
  t.same([peek('TIMER0.TIM34'), peek('TIMER0.TGCR') >> 12, signals], [2, 3, []]);
  ticks(1);
  t.same(signals, [4, 5], 'both fire on one tick');
});

t.test('in chained mode the upper half divides the clock of the lower', async (t) => {
  const { configure, peek, ticks, signals } = benchTop();
  configure('TIMER0', { PRD12: 3, PRD34: 99, TGCR: CHAINED, TCR: CONTINUOUS });
  ticks(299);
  t.same([peek('TIMER0.TIM12'), peek('TIMER0.TIM34'), signals], [2, 99, []]);
  ticks(1);
  t.same(signals, [4]);
});

t.test('a timer stands still with a half in reset, or on a pin that nothing drives', async (t) => {
  const { configure, peek, ticks, findings } = benchTop();
  configure('TIMER0', { PRD12: 50, TGCR: 1, TCR: CONTINUOUS });
  configure('TIMER1', { PRD12: 50, TGCR: WIDE, TCR: CONTINUOUS | 0x100 });
  ticks(10);
  t.same([peek('TIMER0.TIM12'), peek('TIMER1.TIM12'), findings()], [0, 0, ['timer-set-up']]);
});

t.test('a gated timer keeps its count, and one in reset loses it', async (t) => {
  const { configure, peek, ticks, transition, signals } = benchTop();
  configure('TIMER0', { PRD12: 100, TGCR: WIDE, TCR: CONTINUOUS });
  ticks(60);
  transition(27, 'Disable');
  ticks(1000);
  t.same([peek('TIMER0.TIM12'), signals], [60, []]);
  transition(27, 'Enable');
  ticks(40);
  t.same(signals, [4]);
  transition(27, 'SyncReset');
  transition(27, 'Enable');
  ticks(1000);
  t.same([peek('TIMER0.TIM12'), peek('TIMER0.PRD12'), signals], [0, 0, [4]]);
});

function watchdog(resets) {
  const bench = benchTop();
  bench.write('SYSTEM.TIMERCTL', Number(resets));
  bench.configure('TIMER2', { PRD12: 100, TGCR: WATCHDOG });
  bench.write('TIMER2.WDTCR', ...SERVICE);
  return bench;
}

t.test('the watchdog guards its set-up, and times out once it is not served', async (t) => {
  const { write, peek, ticks, signals } = watchdog(false);
  for (let i = 0; i < 3; i++) {
    ticks(99);
    write('TIMER2.WDTCR', ...SERVICE);
  }
  ticks(50);
  write('TIMER2.WDTCR', key(0xda7e));
  for (const name of ['PRD12', 'TIM12', 'TGCR']) write(`TIMER2.${name}`, 0);
  ticks(49);
  t.same(signals, []);
  ticks(1);
  t.same([signals, peek('TIMER2.WDTCR') & 0xc000], [[8], 0x8000]);
  write('TIMER2.WDTCR', ...SERVICE);
  ticks(500);
  t.same(signals, [8], 'and it cannot be enabled again');
});

t.test('a wrong key is a time-out, which with WDRST is a max reset', async (t) => {
  const { write, peek, ticks } = watchdog(true);
  write('TIMER2.WDTCR', key(0x1234));
  ticks(1);
  t.same([peek('PLLC1.RSTYPE'), peek('TIMER2.PRD12')], [4, 0]);
});

t.test('a thousand ticks of a 1 kHz timer in IDLE are one second of the CPU', async (t) => {
  const target = targetWith(imageAt(firmwarePath('ticks-O2')));
  setVariable(target, 'period', 26_999);
  setVariable(target, 'ticks_to_sleep', 1000);
  const { reason, cycles } = runToStop(target, 'continue', 1e9);
  t.same([reason, Math.round(cycles / 1e5), findingCodes(target)], ['exit', 5940, []]);
});
