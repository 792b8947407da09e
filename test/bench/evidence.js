// What coverage, a profile, a trace and the model of the caches cost, against a plain run.
import assert from 'node:assert/strict';
import { scratch } from '#test/toolchain';
import { largeFor, roundsFor } from './large-programs.js';
import { geometricMean, inTurns, runOf, table } from './measure.js';
import { forDevice, PROGRAMS, SCALES } from './programs.js';

const KINDS = ['coverage', 'profile', 'trace', 'caches'];
/** Half of what the other parts run, since the slow kinds take many times as long. */
const SHARE = 1 / 2;

export default async function evidence() {
  const images = [
    ...Object.entries(PROGRAMS).map(([name, unit]) => [
      name,
      forDevice(name, SHARE * SCALES[name] * unit),
    ]),
    ...['javascript', 'lua'].map((name) => [
      name,
      largeFor('device', name, roundsFor(name, 3 * SHARE)),
    ]),
  ];
  const rows = [];
  for (const [name, image] of images) {
    const options = KINDS.map((kind) =>
      kind === 'caches' ? ['--caches'] : [`--${kind}`, scratch(kind)],
    );
    const [plain, ...others] = await inTurns([[], ...options].map((each) => runOf(image, ...each)));
    for (const { stdout } of others) assert.equal(stdout, plain.stdout, name);
    rows.push({
      name,
      ratios: others.map(({ seconds }) => seconds / plain.seconds),
      megabytes: others.map(({ megabytes }) => megabytes.toFixed(0)),
    });
  }
  const means = KINDS.map((_, i) => geometricMean(rows.map(({ ratios }) => ratios[i])));
  table("Time over a plain run's, as whole processes that take turns, and peak MB", [
    ['', ...KINDS, ...KINDS],
    ...[...rows, { name: 'geometric mean', ratios: means, megabytes: [] }].map(
      ({ name, ratios, megabytes }) => [
        name,
        ...ratios.map((ratio) => ratio.toFixed(2)),
        ...megabytes,
      ],
    ),
  ]);
}
