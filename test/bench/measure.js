// Measures whole processes, and prints tables.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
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

const TURN_MS = 40;

export const runOf = (image, ...options) => [process.execPath, CLI, 'run', image, ...options];

function peakOf({ pid }) {
  const [, kilobytes = 0] =
    /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8')) ?? [];
  return kilobytes / 1024;
}

/**
 * Runs whole processes in turns of some milliseconds, so that a host whose speed varies slows all
 * alike. Gives each one's seconds, its output, and its peak memory as of its last turn but one.
 */
export async function inTurns(commands) {
  const runs = commands.map(([command, ...args]) => {
    const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'ignore'] });
    child.kill('SIGSTOP');
    const run = {
      child,
      ended: once(child, 'exit'),
      closed: once(child, 'close'),
      seconds: 0,
      megabytes: 0,
      stdout: '',
    };
    child.stdout.on('data', (text) => (run.stdout += text));
    return run;
  });
  const isLive = ({ child }) => child.exitCode === null && child.signalCode === null;
  while (runs.some(isLive)) {
    for (const run of runs.filter(isLive)) {
      const start = performance.now();
      run.child.kill('SIGCONT');
      await Promise.race([run.ended, setTimeout(TURN_MS)]);
      run.child.kill('SIGSTOP');
      run.seconds += (performance.now() - start) / 1000;
      if (isLive(run)) run.megabytes = Math.max(run.megabytes, peakOf(run.child));
    }
  }
  for (const { child, closed } of runs) {
    await closed;
    assert.equal(child.exitCode, 0, child.spawnargs.join(' '));
  }
  return runs;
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
