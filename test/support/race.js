// Runs hand-written hot code on both engines.
import assert from 'node:assert/strict';
import { AT_ONCE } from '#core/engine/translator/runtime/tiering-policy';
import { Target } from '#core/debug/target';
import { assemble } from './assemble.js';
import { generator } from './scenes.js';
import { set } from './target.js';

export const [DDR2, L2] = [0x8010_0000, 0x1080_8000];
const SIZE = 0x6000;
const SOON = {
  ...AT_ONCE,
  runs: 20,
  kernelRuns: 20,
  procedureVisits: 3,
  visits: 3,
  hotness: 1,
  slice: 50,
  cycles: Infinity,
};
const UNROLLING = { ...SOON, slice: Infinity, cycles: 500, instructions: 20 };

const stateOf = (target, data) => ({
  stop: target.lastStop,
  cpu: target.machine.cpu.save(),
  memory: Buffer.from(target.peek(data, SIZE)),
});

/** Small numbers, but for some pairs of words that the kernel multiplies: offset, first and second. */
export function samples(...extremes) {
  const random = generator(1);
  const bytes = Buffer.from(
    Int16Array.from({ length: SIZE / 2 }, () => random(2000) - 1000).buffer,
  );
  for (const [offset, first = 0x8000_8000, second = first] of extremes) {
    bytes.writeUInt32LE(first, offset);
    bytes.writeUInt32LE(second, offset + 0x2000);
  }
  return bytes;
}

/**
 * Runs both engines, comparing them wherever a slice ends. Gives the target that translates, the share
 * of its cycles that ran translated, and how often a superblock ran.
 */
export function race(source, data, bytes, prepare, unrolls = false) {
  const random = generator(2);
  const both = ['interpret', 'translate'].map((engine) => new Target({ engine }));
  const { translator } = both[1].machine.engine;
  translator.policy = unrolls ? UNROLLING : SOON;
  for (const target of both) {
    target.apply({ kind: 'load', image: assemble(source) });
    target.apply({ kind: 'memory', address: data, bytes });
    set(target, { A10: data, B15: data + SIZE - 8 });
    prepare?.(target);
    target.resume();
  }
  while (both[1].running && both[1].cycles < 60_000) {
    const progress = both[1].advance(1 + random(random(2) ? 20 : unrolls ? 60 : 400));
    both[0].advance(Infinity, progress === 'more' ? both[1].cycles : Infinity);
    assert.deepEqual(stateOf(both[1], data), stateOf(both[0], data));
  }
  const [, target] = both;
  return { target, share: translator.cycles / target.cycles, hits: translator.hits };
}
