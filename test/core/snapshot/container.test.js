import { createHash } from 'node:crypto';
import t from 'tap';
import { pack, unpack } from '#server/snapshot/container';

const MB = 2 ** 20;

t.test('contents come back whole, wherever their pieces and the batches end', async (t) => {
  const noise = createHash('shake128', { outputLength: 3 * MB }).digest();
  for (const [kind, bytes] of Object.entries({ noise, text: Buffer.alloc(3 * MB, 'a pattern') })) {
    for (const ends of [[1], [MB - 1], [MB], [0, 7, MB, MB, MB + 1], [5, 3 * MB]]) {
      const pieces = ends.map((end, i) => bytes.subarray(ends[i - 1] ?? 0, end));
      const { contents } = unpack(pack(pieces));
      t.ok(bytes.subarray(0, ends.at(-1)).equals(contents), `${kind} cut at ${ends}`);
    }
  }
});
