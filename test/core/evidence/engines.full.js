// Coverage, profiles, traces and the caches give the same, whichever engine runs real programs.
import t from 'tap';
import { AT_ONCE, WHEN_HOT } from '#core/engine/translator/runtime/tiering-policy';
import { record } from '#test/evidence';
import { imageAt } from '#test/firmware';
import { bothEngines, POLLING, skipped } from '#test/media';
import { runFor, stateOf } from '#test/scenes';
import { targetWith } from '#test/target';
import { compile, ROOT } from '#test/toolchain';

const CYCLES = 1_500_000;
const POLICIES = {
  'as usual': { ...WHEN_HOT, regionCycles: 100_000 },
  'at once': AT_ONCE,
  'in regions': { ...AT_ONCE, onlyRegions: true },
};
const MAR128 = 0x0184_8200;
const L2CFG = 0x0184_0000;

for (const name of ['calls', 'compress', 'filter', 'sploop', 'interrupts', 'rows']) {
  const image = imageAt(
    compile(`${ROOT}test/bench/programs/${name}.c`, '-O2', '-DROUNDS=100000', '-DBUSY'),
  );

  function run(policy, caches) {
    const target = targetWith(image, { caches, engine: policy ? 'translate' : 'interpret' });
    const { translator } = target.machine.engine;
    if (policy) translator.policy = policy;
    // The rows are in L2's RAM, and a cached frame would be stale.
    for (const address of caches && name !== 'rows' ? [MAR128, L2CFG] : [])
      target.apply({ kind: 'memory', address, bytes: Uint8Array.of(1, 0, 0, 0) });
    const reports = record(target, () => runFor(target, CYCLES), {
      coverage: true,
      profile: true,
      trace: true,
    });
    return [{ reports, state: stateOf(target) }, translator?.cycles];
  }

  t.test(name, async (t) => {
    for (const caches of [false, true]) {
      const [expected] = run(undefined, caches);
      for (const [how, policy] of Object.entries(POLICIES)) {
        const [found, translated] = run(policy, caches);
        t.ok(
          JSON.stringify(found) === JSON.stringify(expected),
          `translated ${how}, ${caches ? 'with' : 'without'} caches`,
        );
        t.ok(translated > CYCLES / 4, `${translated} cycles`);
      }
    }
  });
}

t.test('a wait that is skipped is counted as if it had run', async (t) => {
  for (const mode of ['timer', 'UART', "a handler's variable"].map((name) => POLLING[name])) {
    const targets = bothEngines('polling-O0', mode);
    const [slow, fast] = targets.map((target) =>
      record(target, () => runFor(target, 2 * CYCLES), { coverage: true, profile: true }),
    );
    t.strictSame(fast, slow);
    t.ok(skipped(targets[1]) > CYCLES / 2, `${skipped(targets[1])} cycles were skipped`);
  }
});

t.test('a trace has each call that a wait makes', async (t) => {
  const [slow, fast] = bothEngines('polling-O2', POLLING.timer).map((target) =>
    record(target, () => runFor(target, CYCLES)),
  );
  t.ok(JSON.stringify(fast) === JSON.stringify(slow));
  t.ok(fast.events.filter(({ name }) => name === 'read').length > 10_000);
});
