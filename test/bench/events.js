// Firmware that is interrupted all the time, or that moves its data by DMA, against the chip's own time.
import { measureRun, sideBySide, table } from './measure.js';
import { forDevice } from './programs.js';

const CHIP_HZ = 594e6;
const [INTERRUPTS, FRAMES] = [5 * 96_000, 2000];

export default function events() {
  const cases = [
    ['96 kHz interrupt, while the main loop waits', forDevice('interrupts', INTERRUPTS)],
    ['96 kHz interrupt, while it works', forDevice('interrupts', INTERRUPTS, '-DBUSY')],
    ['rows of a frame through EDMA3, polled', forDevice('rows', FRAMES)],
  ];
  const runs = sideBySide(
    3,
    ...cases.map(
      ([, image]) =>
        () =>
          measureRun(image),
    ),
  );
  table('Whole processes, median of 3', [
    ['', "time / the chip's", 'seconds', 'peak MB'],
    ...runs.map(({ seconds, cycles, megabytes }, i) => [
      cases[i][0],
      ((seconds * CHIP_HZ) / cycles).toFixed(2),
      seconds.toFixed(2),
      megabytes.toFixed(0),
    ]),
  ]);
}
