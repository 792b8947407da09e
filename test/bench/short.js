// Programs for which translating might not pay: a short run, and thousands of small hot functions.
import assert from 'node:assert/strict';
import { largeFor, roundsFor } from './large-programs.js';
import { inTurns, runOf, table } from './measure.js';
import { builtWith, forDevice } from './programs.js';

const SHORT_SECONDS = 0.1;

const functions = (rounds) => [
  forDevice('functions', rounds),
  builtWith('arm-linux-gnueabihf-gcc', 'functions', rounds, '-static'),
];

export default async function short() {
  const lua = (rounds) => ['device', 'arm'].map((machine) => largeFor(machine, 'lua', rounds));
  const cases = [
    ["lua, for a tenth of a second of QEMU's", lua(roundsFor('lua', SHORT_SECONDS))],
    ['lua, only starting', lua(0)],
    ['3,000 functions, 30 times each', functions(30)],
    ['3,000 functions, 1,000 times each', functions(1000)],
  ];
  const rows = [];
  for (const [name, [image, arm]] of cases) {
    const [ours, interpreted, qemu] = await inTurns([
      runOf(image),
      runOf(image, '--engine', 'interpret'),
      ['qemu-arm', arm],
    ]);
    for (const { stdout } of [interpreted, qemu]) assert.equal(stdout, ours.stdout, name);
    rows.push([
      name,
      ...[ours.seconds, ours.seconds / interpreted.seconds, ours.seconds / qemu.seconds].map(
        (each) => each.toFixed(2),
      ),
      ours.megabytes.toFixed(0),
    ]);
  }
  table('Whole processes that take turns', [
    ['', 'seconds', "time / interpreter's", "time / QEMU's", 'peak MB'],
    ...rows,
  ]);
}
