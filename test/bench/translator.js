import assert from 'node:assert/strict';
import { geometricMean, measure, measureRun, sideBySide, table } from './measure.js';
import { builtWith, forDevice, PROGRAMS, SCALES } from './programs.js';

const CHIP_MHZ = 594;

const speedOf = ({ cycles, seconds, megabytes }) => {
  const mhz = cycles / seconds / 1e6;
  return [seconds.toFixed(2), mhz.toFixed(0), (mhz / CHIP_MHZ).toFixed(1), megabytes.toFixed(0)];
};

export default function translator() {
  const ratios = [];
  const rows = Object.entries(PROGRAMS).map(([name, unit]) => {
    const rounds = SCALES[name] * unit;
    const image = forDevice(name, rounds);
    const native = builtWith('cc', name, rounds);
    const arm = builtWith('arm-linux-gnueabihf-gcc', name, rounds, '-static');
    const [ours, qemu, host] = sideBySide(
      3,
      () => measureRun(image),
      () => measure('qemu-arm', [arm]),
      () => measure(native, []),
    );
    for (const other of [qemu, host])
      assert.equal(ours.stdout, other.stdout, `${name} must print the same everywhere`);
    ratios.push([qemu, host].map((other) => ours.seconds / other.seconds));
    return [name, ...ratios.at(-1).map((ratio) => ratio.toFixed(2)), ...speedOf(ours)];
  });
  const means = [0, 1].map((column) =>
    geometricMean(ratios.map((pair) => pair[column])).toFixed(2),
  );
  const kernel = forDevice('sploop', 400_000);
  table('Whole processes, median of 3', [
    ['', "time / QEMU's", "time / host's", 'seconds', 'emulated MHz', 'x real time', 'peak MB'],
    ...rows,
    ['geometric mean', ...means],
    ['SPLOOP kernel', '', '', ...speedOf(sideBySide(3, () => measureRun(kernel))[0])],
  ]);
}
