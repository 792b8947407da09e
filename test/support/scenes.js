// Devices in the middle of varied work, for the tests of snapshots and of the history.
import { createHash } from 'node:crypto';
import { AT_ONCE } from '#core/engine/translator/runtime/tiering-policy';
import { SymbolTable } from '#core/debug-info/symbols';
import { SNAPSHOTS } from '#server/snapshot/snapshots';
import { DEMO, firmwarePath, imageAt } from './firmware.js';
import { OFFSETS, POINTERS, randomProgram } from './random-program.js';
import { set, targetWith } from './target.js';

export const HISTORY = { historyBytes: 64 * 2 ** 20 };
const [ORIGIN, DATA] = [0x8000_0400, 0x8010_0000];
export const registerName = (number) => `${number < 32 ? 'A' : 'B'}${number & 31}`;

/** Gives whole numbers below its argument. */
export function generator(seed) {
  let state = seed;
  return (below) => {
    state = (Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + 0x9e3779b9) | 0;
    return Math.floor(((Math.imul(state ^ (state >>> 12), 0x297a2d39) >>> 0) / 2 ** 32) * below);
  };
}

const firmware = (name, options) => (more) =>
  targetWith(imageAt(firmwarePath(name)), { ...options, ...more });

function echo(more) {
  const target = firmware('echo-O2')(more);
  target.apply({ kind: 'uart', uart: 0, bytes: Buffer.from('ithe quick brown fox.') });
  return target;
}

/** It has software-pipelined loops, which GCC's programs here lack. */
function randomCode(more, seed) {
  const bytes = randomProgram(generator(seed), ORIGIN, 16);
  const segments = [{ name: 'random', address: ORIGIN, size: bytes.length, bytes }];
  const target = targetWith(
    { name: 'random', entry: ORIGIN, segments, symbols: new SymbolTable() },
    more,
  );
  for (const number of POINTERS) set(target, { [registerName(number)]: DATA });
  for (const number of OFFSETS) set(target, { [registerName(number)]: 2 });
  set(target, { B3: ORIGIN });
  return target;
}

/** By name: what makes the target, and about how many cycles of it are of interest. */
const SCENES = {
  interrupts: [firmware('ticking-O0'), 3000],
  dma: [firmware('coherence-O2'), 14_000],
  caches: [firmware('coherence-O0', { caches: true }), 40_000],
  uart: [echo, 1_000_000],
  'bring-up': [(more) => targetWith(imageAt(DEMO), { cold: true, ...more }), 60_000],
  workload: [firmware('workload-O2', { device: 'dm6435' }), 30_000],
  random: [randomCode, 1500],
};

export const SCENE_NAMES = Object.keys(SCENES);
export const lengthOf = (name) => SCENES[name][1];

/** These programs are too short to get hot. */
export function eager(target) {
  const { translator } = target.machine.engine;
  if (translator) translator.policy = AT_ONCE;
  return target;
}

export const scene = (name, options, seed = 0) => eager(SCENES[name][0](options, seed));

/** Runs for so many cycles or to a stop, and leaves a device that has not stopped running. */
export function runFor(target, cycles) {
  target.resume();
  return target.advance(Infinity, target.cycles + cycles);
}

/** Goes backwards to the next stop, and returns it. */
export function back(target, mode = 'step') {
  target.reverse(mode);
  target.advance(Infinity);
  return target.lastStop;
}

export const fileOf = (target, history = false) =>
  SNAPSHOTS.save(target, { history, mostBytes: Infinity });

/** All of a device and of its program's library, in a form that can be compared. */
export function stateOf(target) {
  const { device, runtime } = target.save();
  const hash = createHash('sha256');
  for (const [number, page] of [...device.ram].sort(([a], [b]) => a - b))
    if (page.some(Boolean)) hash.update(String(number)).update(page);
  const plain = (_, value) => {
    if (typeof value === 'bigint') return String(value);
    if (!ArrayBuffer.isView(value)) return value;
    return createHash('sha256').update(value).digest('hex');
  };
  // A cache's invalid lines keep the place in the arena that they last had.
  const text = JSON.stringify({ ...device, runtime, ram: hash.digest('hex') }, (name, value) =>
    name === 'homes' ? undefined : plain(name, value),
  );
  return JSON.parse(text);
}
