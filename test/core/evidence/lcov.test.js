import t from 'tap';
import { lcovRecord } from '#core/evidence/lcov';
import { Recording } from '#core/evidence/recording';
import { routineFinder } from '#core/evidence/routines';
import { readLcov } from '#test/evidence';
import { firmwarePath, imageAt } from '#test/firmware';
import { runToStop, targetWith } from '#test/target';

/** The functions for which genhtml 2 would refuse a record. */
function refused(record) {
  const [{ lines, functions }] = Object.values(readLcov(record));
  const starts = [...record.matchAll(/^FN:(\d+),(.*)$/gm)].map(([, line, name]) => [+line, name]);
  return starts.filter(([start, name]) => {
    const end = starts.find(([line]) => line > start)?.[0] ?? Infinity;
    const ran = Object.entries(lines).some(([line, n]) => line >= start && line < end && n > 0);
    return !(start in lines) || ran !== functions[name] > 0;
  });
}

t.test('each function has a count at its heading, and ran just if its lines did', async (t) => {
  for (const name of ['workload-O2', 'workload-O0', 'branching-O2']) {
    const target = targetWith(imageAt(firmwarePath(name)));
    const recording = new Recording(target, { coverage: true });
    runToStop(target);
    recording.finish();
    const records = [...recording.coverage.lcov()];
    t.match(records.join(''), /^FNDA:1,main$/m);
    t.same(records.flatMap(refused), [], name);
  }
});

t.test('functions agree with their lines', async (t) => {
  const lines = { 2: 0, 11: 0, 12: 7, 13: 3, 21: 0, 31: 4, 41: 2, 50: 0, 61: 0 };
  const functions = {
    unused: { line: 1, calls: 0 },
    onlyInlined: { line: 10, inlined: true },
    inlinedInVain: { line: 20, inlined: true },
    enteredInTheMiddle: { line: 40, calls: 0 },
    called: { line: 30, calls: 4, inlined: true },
    predicatedOff: { line: 50, calls: 5 },
    twin: { line: 50, calls: 0 },
    last: { line: 60, calls: 0 },
    optimisedAway: { line: 70, inlined: true },
  };
  const counts = new Map(Object.entries(lines).map(([line, runs]) => [Number(line), runs]));
  t.same(readLcov(lcovRecord('a.c', counts, new Map(Object.entries(functions))))['a.c'], {
    branches: {},
    lines: { ...lines, 1: 0, 10: 7, 20: 0, 30: 4, 50: 5, 60: 0 },
    functions: {
      unused: 0,
      onlyInlined: 7,
      inlinedInVain: 0,
      called: 4,
      predicatedOff: 5,
      twin: 0,
      last: 0,
    },
  });
});

t.test("finding each function's heading does not go through all lines again", async (t) => {
  const [count, image] = [2000, imageAt(firmwarePath('branching-O0'))];
  let reads = 0;
  const rows = Array.from({ length: count }, (_, i) => ({
    get address() {
      reads++;
      return 4 * i;
    },
    file: 'a.c',
    line: i + 1,
    isStatement: true,
  }));
  const functions = rows.map((_, i) => ({ name: `f${i}`, start: 4 * i, end: 4 * i + 4 }));
  const sequences = [{ start: 0, end: 4 * count, rows }];
  Object.assign(image.debug, { lines: () => sequences, functions: () => functions });
  t.same(routineFinder(image)(4 * 1500).label, { name: 'f1500', file: 'a.c', line: 1501 });
  t.ok(reads < 30 * count, `${reads} reads`);
});
