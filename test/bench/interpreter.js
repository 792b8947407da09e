import assert from 'node:assert/strict';
import { geometricMean, measure, measureRun, table } from './measure.js';
import { builtWith, forDevice, PROGRAMS } from './programs.js';

/** In hundreds of millions of cycles. The difference between the two runs leaves start-up out. */
const [SHORT, LONG] = [0.2, 2];

export default function interpreter() {
  const speeds = [];
  const rows = Object.entries(PROGRAMS).map(([name, unit]) => {
    const [brief, ours] = [SHORT, LONG].map((scale) =>
      measureRun(forDevice(name, scale * unit), '--engine', 'interpret'),
    );
    const host = measure(builtWith('cc', name, LONG * unit), []);
    assert.equal(ours.stdout, host.stdout, `${name} must print what the host's build prints`);
    const warm = (ours.cycles - brief.cycles) / (ours.seconds - brief.seconds);
    speeds.push([warm / 1e6, ours.cycles / ours.seconds / 1e6]);
    return [
      name,
      (ours.cycles / 1e6).toFixed(0),
      ...speeds.at(-1).map((speed) => speed.toFixed(1)),
      (ours.seconds / host.seconds).toFixed(0),
      ours.megabytes.toFixed(0),
    ];
  });
  const means = [0, 1].map((column) => geometricMean(speeds.map((pair) => pair[column])));
  table('The interpreter on C compiled with -O2', [
    ['', 'million cycles', 'MHz once warm', 'MHz with start-up', "time / host's", 'peak MB'],
    ...rows,
    ['geometric mean', '', ...means.map((mean) => mean.toFixed(1))],
  ]);
}
