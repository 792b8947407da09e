// A McBSP that clocks itself and hears itself, with the test as its firmware.
import t from 'tap';
import { benchTop } from '#test/bench-top';

const [RRDY, RFULL, XRDY, XEMPTY] = [1, 2, 17, 18].map((bit) => 1 << bit);
const LOOPED = 0x00c1_8001;
/** Cycles in a frame: 64 bits, each of 10 clocks at a sixth of the CPU's rate. */
const FRAME = 64 * 10 * 6;

function looped(name, { RCR = 0x40, XCR = RCR, SPCR = 0 } = {}) {
  const bench = benchTop();
  bench.configure(name, { PCR: 0xf00, SRGR: 0x303f_0009, RCR, XCR, SPCR: LOOPED | SPCR });
  const has = (flag) => (bench.read(`${name}.SPCR`) & flag) !== 0;
  return Object.assign(bench, {
    has,
    /** Sends a word, and gives what comes back. */
    echo(word) {
      bench.write(`${name}.DXR`, word);
      while (!has(RRDY)) bench.cycles(60);
      return bench.read(`${name}.DRR`);
    },
  });
}

t.test('both ports move a word in each frame', async (t) => {
  for (const name of ['McBSP0', 'McBSP1']) {
    const bench = looped(name);
    t.ok(bench.has(XRDY));
    t.equal(bench.echo(0x1234_8765), 0x8765);
    const start = bench.target.cycles;
    t.strictSame([1, 2, 3].map(bench.echo), [1, 2, 3]);
    t.equal(bench.target.cycles - start, 3 * FRAME);
  }
});

t.test('a word has its length, justification and companding', async (t) => {
  for (const [options, sent, received] of [
    [{ RCR: 0x00 }, 0x1a5, 0xa5],
    [{ RCR: 0xa0 }, 0xdead_beef, 0xdead_beef],
    [{ RCR: 0x20, SPCR: 1 << 13 }, 0x801, 0xffff_f801],
    [{ RCR: 0x40, SPCR: 2 << 13 }, 0x1234, 0x1234_0000],
    [{ RCR: 0x00, XCR: 1 << 19 }, 0x01, 0x80],
    // G.711: the codes of silence and of the largest value, and the value of that code.
    [{ RCR: 0x00, XCR: 2 << 19 }, 0, 0xff],
    [{ RCR: 0x00, XCR: 2 << 19 }, 0x7fff, 0x80],
    [{ RCR: 0x00, XCR: 3 << 19 }, 0, 0xd5],
    [{ RCR: 2 << 19 }, 0x7fff, 32_124],
    [{ RCR: 3 << 19 }, 0x7fff, 32_256],
  ])
    t.equal(looped('McBSP0', options).echo(sent), received, JSON.stringify(options));
});

t.test('a word is sent again if none comes, and the third unread one is lost', async (t) => {
  const bench = looped('McBSP0');
  bench.echo(7);
  bench.cycles(5 * FRAME);
  t.strictSame([bench.has(XEMPTY), bench.has(RFULL)], [false, true]);
  t.equal(bench.read('McBSP0.DRR'), 7);
  t.strictSame([bench.has(RFULL), bench.has(RRDY)], [false, true]);
});
