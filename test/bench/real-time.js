// Whole runs of firmware that polls, and of the media example, against the time that they model.
import { spawnSync } from 'node:child_process';
import { firmwarePath, MEDIA_EXAMPLE } from '#test/firmware';
import { POLLING, switchesFor } from '#test/media';
import { scratch } from '#test/toolchain';
import { measureRun, sideBySide, table } from './measure.js';

const SECONDS = 10;

function made(name, ...args) {
  const path = scratch(name);
  const { status } = spawnSync('ffmpeg', ['-y', '-f', 'lavfi', '-i', ...args, path]);
  if (status !== 0) throw new Error('the benchmark needs ffmpeg (Debian\'s package "ffmpeg")');
  return path;
}

const run =
  (image, ...options) =>
  () =>
    measureRun(image, '--duration', String(SECONDS), ...options);
const cells = ({ seconds, megabytes }) => [(SECONDS / seconds).toFixed(2), megabytes.toFixed(0)];

export default function realTime() {
  const polling = Object.entries(POLLING).map(([name, mode]) => {
    const switches = switchesFor(mode).flatMap((each) => ['--switch', each]);
    const runs = ['O0', 'O2'].map((level) => run(firmwarePath(`polling-${level}`), ...switches));
    return [name, ...sideBySide(3, ...runs).flatMap(cells)];
  });
  table(`Device time over host time, in runs of ${SECONDS} s that poll`, [
    ['', '-O0', 'MB', '-O2', 'MB'],
    ...polling,
  ]);

  const files = [
    [
      '--video-in',
      made('in.y4m', `testsrc2=s=720x480:r=30000/1001:d=${SECONDS}`, '-pix_fmt', 'yuv422p'),
    ],
    ['--audio-in', made('in.wav', `sine=r=22050:d=${SECONDS}`, '-ac', '2')],
    ['--video-out', scratch('out.y4m'), '--audio-out', scratch('out.wav')],
  ];
  const [alone, streamed] = sideBySide(3, run(MEDIA_EXAMPLE), run(MEDIA_EXAMPLE, ...files.flat()));
  table('And of the media example, at 720 x 480', [
    ['', 'ratio', 'MB'],
    ['with no file', ...cells(alone)],
    ['Y4M and WAV, in and out', ...cells(streamed)],
  ]);
}
