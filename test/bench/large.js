// Large programs of other people's, against QEMU and the host.
import assert from 'node:assert/strict';
import { LARGE, largeFor, roundsFor } from './large-programs.js';
import { geometricMean, inTurns, runOf, table } from './measure.js';

const [SECONDS, LONGER] = [3, 5];

export default async function large() {
  const rows = [];
  for (const name of Object.keys(LARGE)) {
    const rounds = roundsFor(name, SECONDS);
    const builds = (times) =>
      ['device', 'arm', 'host'].map((machine) => largeFor(machine, name, times * rounds));
    const race = async ([image, arm, native]) => {
      const runs = await inTurns([runOf(image), ['qemu-arm', arm], [native]]);
      for (const { stdout } of runs)
        assert.equal(stdout, runs[0].stdout, `${name} must print the same everywhere`);
      return runs;
    };
    const [ours, qemu, host] = await race(builds(1));
    const [longer, qemuLonger] = await race(builds(LONGER));
    const ratios = [
      ours.seconds / qemu.seconds,
      longer.seconds / qemuLonger.seconds,
      ours.seconds / host.seconds,
    ];
    rows.push({
      name,
      ratios,
      rest: [qemu.seconds.toFixed(1), Math.max(ours.megabytes, longer.megabytes).toFixed(0)],
    });
  }
  const means = [0, 1, 2].map((i) => geometricMean(rows.map(({ ratios }) => ratios[i])));
  table('Large programs, as whole processes that take turns', [
    [
      '',
      "time / QEMU's",
      `the same, ${LONGER} times as long`,
      "time / host's",
      "QEMU's seconds",
      'peak MB',
    ],
    ...[...rows, { name: 'geometric mean', ratios: means, rest: [] }].map(
      ({ name, ratios, rest }) => [name, ...ratios.map((ratio) => ratio.toFixed(2)), ...rest],
    ),
  ]);
}
