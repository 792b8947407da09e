import fc from 'fast-check';
import t from 'tap';
import { bothEngines, POLLING, skipped } from '#test/media';
import { runFor, stateOf } from '#test/scenes';
import { variable } from '#test/target';

/** Long enough for a few waits of each kind. */
const CYCLES = 12_000_000;

for (const [name, mode] of Object.entries(POLLING)) {
  t.test(`a wait for ${name} ends on the interpreter's cycle`, async (t) => {
    for (const level of ['O0', 'O2']) {
      const [slow, fast] = bothEngines(`polling-${level}`, mode);
      const cuts = fc.sample(fc.integer({ min: 1, max: CYCLES }), { seed: mode, numRuns: 3 });
      for (const cycle of [...cuts.sort((a, b) => a - b), CYCLES]) {
        for (const target of [slow, fast]) runFor(target, cycle - target.cycles);
        t.strictSame(stateOf(fast), stateOf(slow), `-${level}, at cycle ${cycle}`);
      }
      t.ok(variable(fast, 'waits') > 1, 'after more than one wait');
      t.ok(skipped(fast) > 0, 'of which some were skipped');
    }
  });
}
