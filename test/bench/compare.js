// `npm run bench:compare -- FOLDER` holds this checkout against another, built one.
// The processes take turns of some milliseconds, so that a host whose speed varies slows all alike.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { CLI, ROOT } from '#test/toolchain';
import { geometricMean, table } from './measure.js';
import { forDevice, PROGRAMS, SCALES } from './programs.js';

const TURN_MS = 40;

/** Runs Node with each list of arguments, and gives the seconds that each has had. */
async function inTurns(commands) {
  const runs = commands.map((args) => {
    const child = spawn(process.execPath, args, { stdio: 'ignore' });
    child.kill('SIGSTOP');
    return { child, ended: once(child, 'exit'), seconds: 0 };
  });
  const isLive = ({ child }) => child.exitCode === null && child.signalCode === null;
  while (runs.some(isLive)) {
    for (const run of runs.filter(isLive)) {
      const start = performance.now();
      run.child.kill('SIGCONT');
      await Promise.race([run.ended, setTimeout(TURN_MS)]);
      run.child.kill('SIGSTOP');
      run.seconds += (performance.now() - start) / 1000;
    }
  }
  for (const { child } of runs) assert.equal(child.exitCode, 0, child.spawnargs.join(' '));
  return runs.map(({ seconds }) => seconds);
}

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
  const [a, b, c, d] = await inTurns([other, CLI, other, CLI].map((cli) => [cli, 'run', ...args]));
  rows.push([name, (b + d) / (a + c), Math.max(a / c, c / a, b / d, d / b)]);
}
rows.push(['geometric mean', geometricMean(rows.map(([, ratio]) => ratio))]);
table('Whole processes, two of each', [
  ['', "time / the other's", 'between equal runs'],
  ...rows.map(([name, ...ratios]) => [name, ...ratios.map((ratio) => ratio.toFixed(2))]),
]);
