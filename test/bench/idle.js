import assert from 'node:assert/strict';
import { runBatch } from '#server/batch';
import { HostedTarget } from '#server/host/hosted-target';
import { readImageFile } from '#server/host/image-file';
import { setVariable, variable } from '#test/target';
import { firmwarePath } from '#test/firmware';
import { table } from './measure.js';

const TICKS = 60_000;

async function sleepOneMinute() {
  const hosted = new HostedTarget(
    {},
    readImageFile(firmwarePath('ticks-O2')),
    async () => new Uint8Array(),
  );
  setVariable(hosted.target, 'period', 26_999);
  setVariable(hosted.target, 'ticks_to_sleep', TICKS);
  const start = performance.now();
  const { reason, cycles } = await runBatch(hosted, {}, { program() {}, note: assert.fail });
  const milliseconds = performance.now() - start;
  assert.deepEqual([reason, variable(hosted.target, 'ticks')], ['exit', TICKS]);
  return { milliseconds, cycles };
}

export default async function idle() {
  const runs = [];
  for (let i = 0; i < 5; i++) runs.push(await sleepOneMinute());
  const [first] = runs;
  const median = runs.toSorted((a, b) => a.milliseconds - b.milliseconds)[2];
  const row = (name, { milliseconds, cycles }) => [name, cycles, milliseconds.toFixed(0)];
  table('One virtual minute of IDLE with a 1 kHz timer interrupt', [
    ['', 'cycles', 'ms'],
    row('first run', first),
    row('median of 5', median),
  ]);
}
