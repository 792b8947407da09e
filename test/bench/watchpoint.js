// What a watchpoint costs when the program keeps using the rest of its page.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { readImage } from '#core/image/read-image';
import { clientOf } from '#test/api';
import { startServer } from '#test/server';
import { asOwner, percentile, table } from './measure.js';
import { forDevice } from './programs.js';

const CYCLES = 2e9;
const KINDS = [undefined, 'write', 'access'];
/** Of `untouched`, in `counts`. */
const OFFSET = 1024;

async function seconds(action) {
  const start = performance.now();
  await action();
  return (performance.now() - start) / 1000;
}

async function thereAndBack(owner, image, kind) {
  const client = await clientOf(owner, await startServer(owner, [image]));
  const address = readImage(readFileSync(image), image).symbols.address('counts') + OFFSET;
  // The start-up code clears it.
  await client.call('run.start', { maxCycles: 1e6 });
  if (kind) await client.call('breakpoint.set', { kind, address, length: 4 });
  const forwards = await seconds(async () =>
    assert.equal((await client.call('run.start', { maxCycles: CYCLES })).reason, 'limit'),
  );
  // With nothing at all to look for, going back would run nothing.
  await client.call('breakpoint.set', { address: 'main' });
  return [forwards, await seconds(() => client.call('cpu.reverseContinue'))];
}

export default async function watchpoint() {
  const image = forDevice('neighbours', 1e6);
  const rounds = [];
  while (rounds.length < 3) {
    const times = [];
    for (const kind of KINDS)
      times.push(await asOwner((owner) => thereAndBack(owner, image, kind)));
    rounds.push(times.map((pair) => pair.map((time, i) => time / times[0][i])));
  }
  const median = (kind, way) =>
    percentile(
      rounds.map((ratios) => ratios[kind][way]),
      0.5,
    ).toFixed(2);
  table('Time with a watchpoint on a busy page, against none: median of 3', [
    ['', 'continue', 'reverse-continue'],
    ...[1, 2].map((kind) => [KINDS[kind], median(kind, 0), median(kind, 1)]),
  ]);
}
