// What an attached debugger costs a running program.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { readImage } from '#core/image/read-image';
import { clientOf } from '#test/api';
import { tcpClient } from '#test/rsp';
import { startServer } from '#test/server';
import { asOwner, geometricMean, percentile, table } from './measure.js';
import { forDevice, PROGRAMS } from './programs.js';

const [WARM_UP_MS, SPAN_MS, ROUNDS, INTERRUPTS] = [1500, 60, 61, 100];
const ENDLESS = 1e9;
/** In DDR2, like the program, but between its heap and its stack. */
const UNUSED = '8e000000';

async function attach(owner, image) {
  const server = await startServer(owner, [image]);
  const gdb = await tcpClient(owner, server.port);
  assert.equal(await gdb.ask('QStartNoAckMode'), 'OK');
  // As GDB does when it attaches.
  for (const packet of ['?', 'g']) await gdb.ask(packet);
  return { server, gdb };
}

/** Continues for so long, and gives the milliseconds from Ctrl-C to the stop. */
async function runFor(gdb, milliseconds) {
  const stopped = gdb.ask('c');
  await sleep(milliseconds);
  const start = performance.now();
  gdb.write('\x03');
  assert.match(await stopped, /^T02/);
  return performance.now() - start;
}

/** Gives a function that lets a device run briefly, and gives its time for each cycle. */
async function pacer(owner, image, packet) {
  const { server, gdb } = await attach(owner, image);
  const client = await clientOf(owner, server);
  const cycles = async () => (await client.call('device.status')).cycles;
  if (packet) assert.equal(await gdb.ask(packet), 'OK');
  await runFor(gdb, WARM_UP_MS);
  return async () => {
    const [before, start] = [await cycles(), performance.now()];
    await runFor(gdb, SPAN_MS);
    return (performance.now() - start) / ((await cycles()) - before);
  };
}

/** Short turns, so that each device meets the same machine as the one with no trap. */
async function costsOfTraps(owner, name) {
  const image = forDevice(name, ENDLESS);
  const { symbols } = readImage(readFileSync(image), name);
  const breakpoint = `Z0,${symbols.address('abort').toString(16)},4`;
  const pacers = [];
  for (const packet of [undefined, breakpoint, `Z2,${UNUSED},4`, `Z4,${UNUSED},4`])
    pacers.push(await pacer(owner, image, packet));
  const rounds = [];
  while (rounds.length < ROUNDS) {
    const paces = [];
    for (const pace of pacers) paces.push(await pace());
    rounds.push(paces.slice(1).map((pace) => pace / paces[0]));
  }
  return rounds[0].map((_, i) =>
    percentile(
      rounds.map((ratios) => ratios[i]),
      0.5,
    ),
  );
}

async function waitsForStop(owner, name) {
  const { gdb } = await attach(owner, forDevice(name, ENDLESS));
  const waits = [];
  while (waits.length < INTERRUPTS) waits.push(await runFor(gdb, 10 + (waits.length % 7)));
  return waits;
}

export default async function attached() {
  const costs = [];
  const waits = [];
  for (const name of Object.keys(PROGRAMS)) {
    costs.push([name, ...(await asOwner((owner) => costsOfTraps(owner, name)))]);
    waits.push(...(await asOwner((owner) => waitsForStop(owner, name))));
  }
  const means = [1, 2, 3].map((column) => geometricMean(costs.map((row) => row[column])));
  table(`Time with a trap that never strikes, against none: median of ${ROUNDS} turns`, [
    ['', 'breakpoint', 'write watchpoint', 'access watchpoint'],
    ...[...costs, ['geometric mean', ...means]].map(([name, ...ratios]) => [
      name,
      ...ratios.map((ratio) => ratio.toFixed(2)),
    ]),
  ]);
  table(`From Ctrl-C to the stop, ${INTERRUPTS} times from each program's start, in ms`, [
    ['median', '99th percentile', 'worst'],
    [0.5, 0.99, 1].map((part) => percentile(waits, part).toFixed(1)),
  ]);
}
