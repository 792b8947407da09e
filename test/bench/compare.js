// `npm run bench:compare -- FOLDER` holds this checkout against another, built one.
import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { CLI, ROOT } from '#test/toolchain';
import { geometricMean, inTurns, table } from './measure.js';
import { forDevice, PROGRAMS, SCALES } from './programs.js';

const other = join(process.argv[2] ?? '', relative(ROOT, CLI));
if (process.argv.length !== 3 || !existsSync(other)) {
  console.error('Give the folder of another checkout, in which `npm run build` has been run.');
  process.exit(1);
}
const cases = [
  ...Object.entries(PROGRAMS).map(([name, unit]) => [
    name,
    forDevice(name, (SCALES[name] * unit) / 2),
  ]),
  ['sploop', forDevice('sploop', 400_000)],
  ['calls, interpreted', forDevice('calls', PROGRAMS.calls), '--engine', 'interpret'],
];
const rows = [];
for (const [name, ...args] of cases) {
  const runs = await inTurns(
    [other, CLI, other, CLI].map((cli) => [process.execPath, cli, 'run', ...args]),
  );
  const [a, b, c, d] = runs.map(({ seconds }) => seconds);
  rows.push([name, (b + d) / (a + c), Math.max(a / c, c / a, b / d, d / b)]);
}
rows.push(['geometric mean', geometricMean(rows.map(([, ratio]) => ratio))]);
table('Whole processes, two of each', [
  ['', "time / the other's", 'between equal runs'],
  ...rows.map(([name, ...ratios]) => [name, ...ratios.map((ratio) => ratio.toFixed(2))]),
]);
