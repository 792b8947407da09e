// The format is public. `node tools/build-snapshot-fixture.js` writes the files of a new version.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import t from 'tap';
import { Target } from '#core/debug/target';
import { VERSION } from '#core/snapshot/migrations';
import { readSnapshot, writeSnapshot } from '#core/snapshot/snapshot';
import { restoredTarget } from '#server/snapshot/snapshots';
import { back, HISTORY, lengthOf, runFor, scene, SCENE_NAMES } from '#test/scenes';
import { fixturePath, outline } from '#test/snapshot-format';
import { runToStop } from '#test/target';

for (let version = 1; version <= VERSION; version++) {
  t.test(
    `a file of version ${version} opens, runs on to its end, and back to its start`,
    async (t) => {
      const { target } = restoredTarget(readFileSync(fixturePath(version, 'snap')), {
        history: 16,
      });
      let printed = '';
      target.on('output', ({ bytes }) => (printed += Buffer.from(bytes)));
      t.match(runToStop(target), { reason: 'exit', status: 0 });
      t.ok(printed.length > 4 && 'the quick brown fox.'.endsWith(printed), printed);
      target.breakpoints.add('execute', target.symbols.resolve('main'));
      t.equal(target.symbols.describe(back(target, 'continue').pc), 'main');
      t.equal(target.image.debug.lineAt(target.pc).file.endsWith('echo.c'), true);
    },
  );
}

t.test(
  'what a released version holds is still read as it was, or else there is a migration',
  async (t) => {
    const facts = (lines) =>
      lines.flatMap((line) => {
        const [path, types] = line.split(': ');
        return types.split(' ').map((type) => `${path}: ${type}`);
      });
    const [then, now] = [
      readFileSync(fixturePath(VERSION, 'txt'), 'utf8').trimEnd().split('\n'),
      outline(),
    ].map(facts);
    const [old, current] = [new Set(then), new Set(now)];
    t.same(
      then.filter((fact) => !current.has(fact)),
      [],
      'nothing has gone or changed its type',
    );
    const partOf = (fact) => /^device\/(parts|scheduler\/\w+)\/[^/:]+/.exec(fact)?.[0];
    const oldParts = new Set(then.map(partOf).concat(undefined));
    const needed = (fact) =>
      oldParts.has(partOf(fact)) && !/\/optional\b| registers at /.test(fact);
    t.same(
      now.filter((fact) => !old.has(fact) && needed(fact)),
      [],
      'nothing new is needed',
    );
  },
);

t.test('all that a device saves is read back, so that no state is without a shape', async (t) => {
  const withoutHomes = (logic) => {
    for (const part of Object.values(logic.device.parts)) part?.homes?.fill(0);
    return logic;
  };
  const check = (target) => {
    const { checkpoints } = readSnapshot(Buffer.concat(writeSnapshot(target, 1)), VERSION);
    assert.deepEqual(withoutHomes(checkpoints.at(-1).logic), withoutHomes(target.saveLogic()));
  };
  check(new Target({ cs2: 'nor', cold: true }));
  for (const name of SCENE_NAMES) {
    const target = scene(name, { ...HISTORY, engine: 'interpret' });
    for (let i = 0; i < 3; i++) check((runFor(target, lengthOf(name) >> 2), target));
  }
  t.pass();
});
