import t from 'tap';
import { benchTop } from '#test/bench-top';

function gpio() {
  const bench = benchTop();
  const drive = (pin, ...levels) =>
    levels.forEach((level) => bench.target.apply({ kind: 'gpio', pin, level }));
  return { ...bench, drive };
}

t.test('outputs follow SET and CLR, and inputs the outside', async (t) => {
  const { machine, configure, read, drive } = gpio();
  t.same([read(0x01c6_7000), read(0x01c6_7004), read(0x01c6_7038)], [0x4483_0105, 1, 0xffff_ffff]);
  configure('GPIO', { DIR23: ~0x10f, OUT_DATA23: 0x113, SET_DATA23: 0x4, CLR_DATA23: 0x1 });
  machine.bus.store8(0x01c6_7044, 0x2);
  drive(32, true);
  drive(63, true);
  t.same([read('GPIO.SET_DATA23'), read('GPIO.IN_DATA23')], [0x114, 0x8000_0104]);
  t.throws(() => drive(111, true), { code: 'bad-value' });
});

t.test("a chosen edge raises its bank's event, and for pins 0 to 7 their own", async (t) => {
  const { configure, write, read, drive, signals } = gpio();
  write('GPIO.SET_RIS_TRIG01', 1 << 3, 1 << 17);
  configure('GPIO', { SET_FAL_TRIG6: 1 << 14, BINTEN: 0x41 });
  for (const pin of [3, 4, 17, 110]) drive(pin, true, true, false);
  t.same(signals.splice(0), [67, 72, 78]);
  write('GPIO.INTSTAT01', 1 << 3);
  t.same([read('GPIO.INTSTAT01'), read('GPIO.INTSTAT6')], [1 << 17, 1 << 14]);
  configure('GPIO', { BINTEN: 3, CLR_RIS_TRIG01: 1 << 3, DIR01: 0, SET_DATA01: -1 });
  t.same(signals, [73], "an output's edge counts too");
});

t.test('a gated GPIO sees no edge, and a reset leaves the outside as it is', async (t) => {
  const { configure, read, drive, transition, signals } = gpio();
  configure('GPIO', { SET_RIS_TRIG01: 1, BINTEN: 1 });
  transition(26, 'Disable');
  drive(0, true);
  transition(26, 'Enable');
  configure('GPIO', { OUT_DATA01: 2 });
  t.same([signals, read('GPIO.BINTEN')], [[], 1]);
  transition(26, 'SyncReset');
  transition(26, 'Enable');
  t.same([read('GPIO.IN_DATA01'), read('GPIO.BINTEN')], [1, 0]);
});
