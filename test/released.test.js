import { readFileSync } from 'node:fs';
import t from 'tap';
import { publicNames } from '#test/public-names';

t.test('every name that was released is still there', async (t) => {
  const released = JSON.parse(readFileSync(new URL('released.json', import.meta.url), 'utf8'));
  const present = new Set(await publicNames());
  t.ok(released.length > 0);
  t.strictSame(
    released.filter((name) => !present.has(name)),
    [],
  );
});
