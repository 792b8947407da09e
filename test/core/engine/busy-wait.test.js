import t from 'tap';
import { bothEngines, POLLING, skipped } from '#test/media';
import { back, HISTORY, runFor, stateOf } from '#test/scenes';
import { runToStop, setVariable, variable } from '#test/target';

t.test('a debugger that changes what is polled ends the wait', async (t) => {
  const targets = bothEngines('polling-O2', POLLING["a handler's variable"]);
  for (const target of targets) {
    runFor(target, 1_000_000);
    const waits = variable(target, 'waits');
    setVariable(target, 'ticks', 1000);
    runFor(target, 200);
    t.equal(variable(target, 'waits'), waits + 1);
  }
  t.strictSame(stateOf(targets[1]), stateOf(targets[0]));
});

t.test('a breakpoint or a watchpoint in a skipped loop stops its next turn', async (t) => {
  for (const [kind, name] of [
    ['execute', 'read'],
    ['read', 'ticks'],
  ]) {
    const [slow, fast] = bothEngines('polling-O0', POLLING["a handler's variable"]).map(
      (target) => {
        runFor(target, 1_000_000);
        target.breakpoints.add(kind, target.symbols.resolve(name), kind === 'read' ? 4 : undefined);
        return runToStop(target);
      },
    );
    t.strictSame(fast, slow, kind);
    t.ok(fast.cycles < 1_000_100);
  }
});

t.test('time runs backwards through a skipped wait', async (t) => {
  const [slow, fast] = bothEngines('polling-O2', POLLING.timer, HISTORY);
  for (const target of [slow, fast]) {
    runFor(target, 1_000_000);
    for (let i = 0; i < 3; i++) back(target);
  }
  t.ok(skipped(fast) > 0);
  t.ok(fast.cycles < 1_000_000);
  t.strictSame(stateOf(fast), stateOf(slow));
});
