import t from 'tap';
import { eventNumber } from '#core/megamodule/intc/events';
import { benchTop } from '#test/bench-top';
import { runSeconds } from '#test/media';

const [INPUT, OUTPUT] = [0x8100_0000, 0x8120_0000];

/** Resizes a plane of 64 by 16 in which a pixel is 2 x column + 8 x row. `taps` serve every phase. */
function resized(ratio, taps, inSize, [width, height]) {
  const bench = benchTop({ source: 'again: idle\nbnop .S1 again, 5' });
  const bytes = Uint8Array.from({ length: 64 * 16 }, (_, i) => 2 * (i % 64) + 8 * (i >> 6));
  bench.target.apply({ kind: 'memory', address: INPUT, bytes });
  const filters = bench.target.register('RESZ.RSZ_CNT').address + 0x20;
  for (let k = 0; k < 32; k++)
    bench.write(filters + 4 * k, taps[(2 * k) % 4] | (taps[(2 * k + 1) % 4] << 16));
  bench.configure('RESZ', {
    RSZ_CNT: (3 << 27) | ((ratio - 1) * 0x401),
    IN_SIZE: (inSize[1] << 16) | inSize[0],
    OUT_SIZE: (height << 16) | width,
    ...{ SDR_INADD: INPUT, SDR_INOFF: 64, SDR_OUTADD: OUTPUT, SDR_OUTOFF: 64, PCR: 1 },
  });
  const busy = bench.peek('RESZ.PCR');
  runSeconds(bench.target, 0.001);
  return { bench, busy, row: (y) => [...bench.target.peek(OUTPUT + 64 * y, 4)] };
}

t.test('the resizer filters in both directions, and then interrupts', async (t) => {
  const copy = resized(256, [256, 0, 0, 0], [38, 7], [32, 4]);
  t.strictSame([copy.row(0), copy.row(3)].flat(), [0, 2, 4, 6, 24, 26, 28, 30]);
  t.strictSame([copy.busy & 2, copy.bench.peek('RESZ.PCR')], [2, 0]);
  t.ok(copy.bench.signals.includes(eventNumber('RSZINT')));
  t.strictSame(copy.bench.findings(), []);

  const half = resized(512, [128, 128, 0, 0], [37, 10], [16, 4]);
  t.strictSame([half.row(0), half.row(1)].flat(), [5, 9, 13, 17, 21, 25, 29, 33]);
  const double = resized(128, [256, 0, 0, 0], [38, 5], [64, 4]);
  t.strictSame([double.row(1), double.row(2)].flat(), [0, 0, 2, 2, 8, 8, 10, 10]);
  t.strictSame([...half.bench.findings(), ...double.bench.findings()], []);
});

t.test('the resizer names the input size that its output needs', async (t) => {
  const { bench } = resized(256, [256, 0, 0, 0], [32, 4], [32, 4]);
  t.strictSame(bench.findings(), ['resizer-set-up']);
  t.match(bench.lastFinding(), /38.*7/);
});
