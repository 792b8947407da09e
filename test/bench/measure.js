// Measures whole processes, and prints tables.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { columns } from '#core/util/text';
import { CLI, scratch } from '#test/toolchain';

/** Runs a command under GNU time, which knows its peak memory. It must succeed. */
export function measure(command, args) {
  const report = scratch('time');
  const start = performance.now();
  const { status, stdout, stderr, error } = spawnSync(
    'time',
    ['-f', '%M', '-o', report, command, ...args],
    { encoding: 'utf8' },
  );
  const seconds = (performance.now() - start) / 1000;
  if (error)
    throw new Error(`the benchmark needs GNU time (Debian's package "time"): ${error.message}`);
  assert.equal(status, 0, `${command} ${args.join(' ')}: ${stdout}${stderr}`);
  return { seconds, stdout, megabytes: Number(readFileSync(report, 'utf8')) / 1024 };
}

export function measureRun(image, ...options) {
  const result = scratch('result.json');
  const measured = measure(process.execPath, [CLI, 'run', image, '--json', result, ...options]);
  return { ...measured, cycles: JSON.parse(readFileSync(result, 'utf8')).cycles };
}

/** Takes turns between contenders, so that they meet the same machine. Gives each one's median. */
export function sideBySide(times, ...contenders) {
  const rounds = Array.from({ length: times }, () => contenders.map((contender) => contender()));
  return contenders.map(
    (_, i) => rounds.map((round) => round[i]).sort((a, b) => a.seconds - b.seconds)[times >> 1],
  );
}

export function table(title, rows) {
  console.log(`\n${title}\n${columns(rows.map((row) => row.map(String)))}`.trimEnd());
}

export const geometricMean = (values) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

export const percentile = (values, part) =>
  values.toSorted((a, b) => a - b)[Math.ceil(part * values.length) - 1];

/** Lends the tests' helpers something that stands for a test, and tears down what they started. */
export async function asOwner(work) {
  const teardowns = [];
  try {
    return await work({ teardown: (action) => teardowns.unshift(action) });
  } finally {
    for (const action of teardowns) await action();
  }
}
