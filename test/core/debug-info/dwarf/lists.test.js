// The lists are written out from the DWARF 5 standard's tables 7.10 and 7.30.
import t from 'tap';
import { readList } from '#core/debug-info/dwarf/lists';
import { u32 } from '#test/coff';

const LOW_PC = { name: 0x11, form: 1, value: 0x1000 };

function read(version, list, ...bytes) {
  const unit = { version, root: { attributes: [LOW_PC] } };
  const entries = readList(() => Uint8Array.from(bytes.flat()), unit, list, 0);
  return entries.map(({ start, end, expression }) => [start, end, ...expression]);
}
const words = (...values) => [...u32(...values)];

t.test('a location list of version 5 has every kind of entry, with its default last', async (t) => {
  const list = [
    [5, 1, 0x50],
    [4, 4, 8, 1, 0x51],
    [6, ...words(0x2000)],
    [9, 0, 1],
    [4, 0, 2, 2, 0x90, 40],
    [7, ...words(0x30, 0x40), 1, 0x52],
    [8, ...words(0x50), 0x80, 1, 0],
    0,
  ];
  t.strictSame(read(5, 'locations', ...list), [
    [0x1004, 0x1008, 0x51],
    [0x2000, 0x2002, 0x90, 40],
    [0x30, 0x40, 0x52],
    [0x50, 0xd0],
    [0, 2 ** 32, 0x50],
  ]);
});

t.test('range lists count from their base, and one without an end is refused', async (t) => {
  const ranges = [
    [0x1004, 0x1008],
    [0x2000, 0x2010],
  ];
  t.strictSame(read(5, 'ranges', [4, 4, 8], [7, ...words(0x2000), 16], 0), ranges);
  t.strictSame(read(4, 'ranges', words(4, 8, 0xffffffff, 0x2000, 0, 16, 0, 0)), ranges);
  t.throws(() => read(4, 'ranges', words(4, 8)), /cut short/);
});
