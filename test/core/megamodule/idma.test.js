import t from 'tap';
import { benchTop } from '#test/bench-top';

const [L2, L1D, DDR2] = [0x1081_0000, 0x10f0_4000, 0x8000_0000];
const INT = 1 << 28;

t.test('IDMA1 takes time, and holds one transfer behind the active one', async (t) => {
  const { read, write, configure, cycles, signals } = benchTop();
  const FILL = 1 << 16;
  configure('IDMA', { IDMA1_SOURCE: 0xabcd_1233, IDMA1_DEST: L2, IDMA1_COUNT: FILL | 4096 });
  configure('IDMA', { IDMA1_SOURCE: L2 + 4088, IDMA1_DEST: L1D, IDMA1_COUNT: INT | 12 });
  cycles(100);
  t.same([read('IDMA.IDMA1_STAT'), read(L1D), signals], [3, 0, []]);
  cycles(1000);
  t.same([read('IDMA.IDMA1_STAT'), signals], [0, [14]]);
  t.same(
    [0, 4, 8].map((at) => read(L1D + at)),
    [0xabcd_1233, 0xabcd_1233, 0],
  );
  write('INTC.INTDMASK', -1);
  configure('IDMA', { IDMA1_COUNT: INT });
  cycles(1);
  t.same(signals, [14, 14], 'a count of zero still interrupts');
});

t.test('IDMA0 moves the unmasked words of a block to and from registers', async (t) => {
  const { read, write, configure, cycles, signals, findings } = benchTop();
  const TIMER0 = 0x01c2_1400;
  [5, 6, 7].forEach((word) => write(L2 + 4 * word, 100 + word));
  const mask = ~((1 << 5) | (1 << 7));
  configure('IDMA', { IDMA0_MASK: mask, IDMA0_SOURCE: L2, IDMA0_DEST: TIMER0, IDMA0_COUNT: 0 });
  configure('IDMA', { IDMA0_MASK: 0, IDMA0_SOURCE: TIMER0, IDMA0_DEST: L1D, IDMA0_COUNT: INT });
  cycles(1000);
  t.same(
    [0, 5, 6, 7].map((word) => read(L1D + 4 * word)),
    [0x0001_0701, 105, 0, 107],
  );
  t.same([signals, findings()], [[13], []]);
});

t.test('a transfer beyond the reach of IDMA is abandoned, and the next goes ahead', async (t) => {
  const { read, write, configure, cycles, signals, findings } = benchTop();
  write(L2, 1);
  configure('IDMA', { IDMA1_SOURCE: L2, IDMA1_DEST: DDR2, IDMA1_COUNT: INT | 4 });
  configure('IDMA', { IDMA1_DEST: L1D, IDMA1_COUNT: INT | 4 });
  cycles(100);
  configure('IDMA', { IDMA0_SOURCE: 0x01c2_1400, IDMA0_DEST: 0x01c2_1800, IDMA0_COUNT: INT });
  cycles(100);
  t.same([read(DDR2), read(L1D), signals], [0, 1, [97, 14, 97]]);
  t.same(findings(), ['bad-dma-address', 'bad-dma-address']);
});
