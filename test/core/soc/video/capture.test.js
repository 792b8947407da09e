// The CCDC and the resizer. Firmware starts the decoder, and the test then changes the rest.
import t from 'tap';
import { eventNumber } from '#core/megamodule/intc/events';
import { benchTop } from '#test/bench-top';
import { noiseFrame, programWith, runSeconds } from '#test/media';
import { findingCodes } from '#test/target';

const [INPUT, OUTPUT] = [0x8100_0000, 0x8120_0000];

function capturing() {
  const target = programWith('loopback-O2', 0);
  const still = noiseFrame(0);
  target.machine.chip.media.plugged = { videoIn: { standard: 'NTSC', frame: () => still } };
  runSeconds(target, 0.001);
  const write = (name, value) => target.machine.bus.store32(target.register(name).address, value);
  return { target, still, write };
}

t.test('a window of the picture is stored, a field at a time', async (t) => {
  const { target, still, write } = capturing();
  write('CCDC.HORZ_INFO', (200 << 16) | 63);
  write('CCDC.VERT_START', (10 << 16) | 10);
  write('CCDC.VERT_LINES', 1);
  write('CCDC.HSIZE_OFF', 64);
  write('CCDC.SDR_ADDR', OUTPUT);
  runSeconds(target, 0.1);
  const rows = [20, 21, 22, 23].flatMap((row) => [
    ...still.subarray(1440 * row + 200).slice(0, 64),
  ]);
  t.strictSame([...target.peek(OUTPUT, 5 * 64)], [...rows, ...Array(64).fill(0)]);
});

t.test('VDINT0 and VDINT1 fire on their lines of each field', async (t) => {
  const { target, write } = capturing();
  write('CCDC.VDINT', 100);
  runSeconds(target, 0.05);
  const cycles = { VDINT0: [], VDINT1: [] };
  target.machine.chip.on('signal', (event) => {
    for (const name in cycles) if (event === eventNumber(name)) cycles[name].push(target.cycles);
  });
  runSeconds(target, 0.09);
  // A line is 1716 ticks of 27 MHz, and the CPU has 22 cycles in each.
  const lines = (from, to) => (to - from) / 1716 / 22;
  const [first, second, third] = cycles.VDINT0;
  t.strictSame([lines(first, second), lines(second, third)].sort(), [262, 263]);
  t.equal(
    lines(
      first,
      cycles.VDINT1.find((cycle) => cycle > first),
    ),
    100,
  );
});

t.test('a frame is dropped when a program that exchanges buffers gives none', async (t) => {
  const { target, write } = capturing();
  for (let i = 0; i < 5; i++) {
    write('CCDC.SDR_ADDR', i % 2 ? INPUT : OUTPUT);
    runSeconds(target, 1001 / 30_000);
  }
  t.strictSame(findingCodes(target), []);
  runSeconds(target, 0.04);
  t.strictSame(findingCodes(target), ['dropped-frame']);
});

t.test('capture with no sync says why', async (t) => {
  for (const [name, code] of [
    ['CCDC.SYN_MODE', 'video-clock'],
    ['SYSTEM.PINMUX0', 'video-pins'],
  ]) {
    const { target, write } = capturing();
    write(name, 0);
    runSeconds(target, 0.1);
    t.strictSame(findingCodes(target), [code]);
  }
});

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
