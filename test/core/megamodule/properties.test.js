import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import t from 'tap';
import { firmwarePath, imageAt } from '#test/firmware';
import { findingCodes, runToStop, setVariable, targetWith, variable } from '#test/target';

const target = targetWith(undefined);

function load(image) {
  target.apply({ kind: 'load', image });
  target.printed = '';
}

/** Runs to the end, and calls `visit` at each of some cycles from now. */
function runVisiting(moments, visit) {
  const start = target.cycles;
  target.resume();
  for (const moment of moments.toSorted((a, b) => a - b)) {
    if (target.advance(Infinity, start + moment) === 'stopped') return target.lastStop;
    visit();
  }
  return runToStop(target);
}

/** What `work` in ticks.c computes. */
function expectedHash() {
  let seed = 1;
  const table = Array.from(
    { length: 24 },
    () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0),
  );
  const mix = (hash, word) => Math.imul(hash ^ word, 16777619) >>> 0;
  return String(table.sort((a, b) => a - b).reduce(mix, 2166136261));
}

for (const level of ['O0', 'O2']) {
  t.test(`interrupts at any cycle leave the result of code built at -${level} alone`, async (t) => {
    const image = imageAt(firmwarePath(`ticks-${level}`));
    load(image);
    const start = target.cycles;
    const length = runToStop(target).cycles - start;
    const moments = fc.array(fc.nat(length), { minLength: 20, maxLength: 200 });
    // A period of 0 leaves the timer silent.
    const periods = fc.oneof(fc.constant(0), fc.integer({ min: 3, max: 40 }));
    const property = fc.property(moments, periods, (moments, period) => {
      load(image);
      setVariable(target, 'period', period);
      const { reason } = runVisiting(moments, () => target.apply({ kind: 'event', event: 4 }));
      return (
        reason === 'exit' && target.printed === expectedHash() && variable(target, 'ticks') > 0
      );
    });
    t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 60 }));
  });
}

function peekAtEverything() {
  for (const name of target.registerNames()) target.register(name).peek();
  for (const { start } of target.machine.chip.registerBlocks) target.peek(start, 0x200);
  target.machine.blocks.intc.explainPending();
}

const SCENES = {
  'ticks-O2': () => {
    setVariable(target, 'period', 9);
    setVariable(target, 'ticks_to_sleep', 20);
  },
  'echo-O2': () => target.apply({ kind: 'uart', uart: 0, bytes: Buffer.from('ia longer line.') }),
};

for (const [name, prepare] of Object.entries(SCENES)) {
  t.test(`peeking at every register, at any moment, leaves the run of ${name} alone`, async (t) => {
    load(imageAt(firmwarePath(name)));
    prepare();
    const start = target.save();
    const outcome = (moments) => {
      target.restore(start);
      target.printed = '';
      const stop = runVisiting(moments, peekAtEverything);
      return { stop, printed: target.printed, device: target.save().device };
    };
    const undisturbed = outcome([]);
    t.same([undisturbed.stop.reason, findingCodes(target)], ['exit', []]);
    const length = undisturbed.stop.cycles - start.device.cpu.cycles;
    const moments = fc.array(fc.nat(length), { minLength: 4, maxLength: 10 });
    const property = fc.property(moments, (each) => isDeepStrictEqual(outcome(each), undisturbed));
    t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 12 }));
  });
}
