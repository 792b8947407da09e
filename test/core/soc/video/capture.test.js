// The CCDC. Firmware starts the decoder, and the test then changes the rest.
import t from 'tap';
import { eventNumber } from '#core/megamodule/intc/events';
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
