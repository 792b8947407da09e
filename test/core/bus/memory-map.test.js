import t from 'tap';
import { Target } from '#core/debug/target';

const target = new Target();
const { bus } = target.machine;
const write = (address, ...bytes) =>
  target.apply({ kind: 'memory', address, bytes: Uint8Array.from(bytes) });

t.test(
  'each internal memory shows the same bytes at its local and its global address',
  async (t) => {
    for (const [first, last] of [
      [0x0080_0000, 0x0081_ffff],
      [0x00e0_8000, 0x00e0_ffff],
      [0x00f0_4000, 0x00f1_7fff],
    ]) {
      write(first, 0x11);
      write(last + 0x1000_0000, 0x22);
      t.same(
        [...target.peek(first + 0x1000_0000, 1), ...target.peek(last, 2)],
        [0x11, 0x22],
        'and it ends there',
      );
      t.equal(target.peek(first - 1, 1).length, 0);
    }
  },
);

t.test('DDR2 has 256 MB, and a write across its end changes nothing', async (t) => {
  write(0x8fff_fffe, 1, 2);
  t.throws(() => write(0x8fff_fffe, 7, 7, 7), { code: 'bad-address', message: /0x90000000/ });
  t.same([...target.peek(0x8fff_fffe, 8)], [1, 2]);
  t.equal(target.peek(0xffff_ffff, 8).length, 0);
});

t.test('the boot ROM cannot be written', async (t) => {
  const before = bus.load32(0x0010_0000);
  bus.store32(0x0010_0000, ~before);
  t.equal(bus.load32(0x1010_0000), before);
  t.throws(() => write(0x0010_0000, 1), { code: 'bad-address' });
});

t.test("the board's 2 MB of SRAM repeat through CS2", async (t) => {
  bus.store32(0x4200_0010, 0x12345678);
  t.equal(bus.load32(0x42e0_0010), 0x12345678);
});

t.test('a non-aligned word may straddle two pages', async (t) => {
  for (let i = 0; i < 2; i++) bus.storeUnaligned32(0x8000_0ffe, 0x44332211);
  t.same([...target.peek(0x8000_0ffe, 4)], [0x11, 0x22, 0x33, 0x44]);
  t.equal(bus.loadUnaligned32(0x8000_0ffe), 0x44332211);
});
