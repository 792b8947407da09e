import t from 'tap';
import { FINDING_RULES } from '#core/findings/rule';
import { Findings } from '#core/findings/findings';
import { firmwarePath, imageAt } from '#test/firmware';
import { runFor, stateOf } from '#test/scenes';
import { runToStop, set, targetWith } from '#test/target';

t.test('a full list says so, and has room for each new code', async (t) => {
  const findings = new Findings(() => ({ cycle: 0, pc: 0 }));
  for (let i = 0; i < 5000; i++) findings.raise(FINDING_RULES.get('path-conflict'), i, 'again');
  for (let i = 0; i < 5; i++) findings.raise(FINDING_RULES.get('write-conflict'), i, 'new');
  t.match(findings.list().slice(999), [
    { code: 'path-conflict' },
    { code: 'more-findings', message: /path-conflict/, verified: false },
    { code: 'write-conflict' },
    { code: 'more-findings', message: /write-conflict/ },
  ]);
  t.equal(findings.list().length, 1003);
});

t.test('a jump into empty memory is named, and the CPU goes on a word a cycle', async (t) => {
  const EMPTY = 0x8100_0000;
  const [whole, cut] = [1, 7].map((pieces) => {
    const target = targetWith(imageAt(firmwarePath('workload-O2')));
    const breakpoint = target.breakpoints.add('execute', target.symbols.resolve('fibonacci'));
    runToStop(target);
    target.breakpoints.remove(breakpoint);
    set(target, { B3: EMPTY });
    for (let i = 0; i < pieces; i++) runFor(target, 1_400_000 / pieces);
    return target;
  });
  const [finding, ...others] = whole.machine.findings.list();
  t.match(finding, { code: 'empty-memory', pc: EMPTY, message: /<fibonacci\+\w+> to 0x81000000/ });
  t.strictSame(others, []);
  t.equal(whole.pc, EMPTY + 4 * (whole.cycles - finding.cycle));
  t.strictSame(stateOf(cut), stateOf(whole));
  const goal = whole.pc + 0x12_3454;
  whole.breakpoints.add('execute', goal);
  t.has(runToStop(whole), { reason: 'breakpoint', pc: goal });
});
