import fc from 'fast-check';
import t from 'tap';
import { TextReader } from '#protocol/api/text-reader';

t.test('a read at any offset, in any order, gives the bytes of the whole text there', async (t) => {
  const parts = ['', 'é'.repeat(70_000), '', '', '😀\n', 'x'.repeat(65_536), 'end', ''];
  const whole = Buffer.from(parts.join(''));
  const reader = new TextReader(() => parts);
  const offsets = fc.oneof(fc.nat(whole.length + 10), fc.constant(whole.length - 1000));
  const lengths = fc.oneof(fc.nat(100_000), fc.constantFrom(999, 1000, 1001));
  const agrees = (offset, length) => {
    const { bytes, more } = reader.read(offset, length);
    const end = offset + length;
    return whole.subarray(offset, end).equals(bytes) && more === end < whole.length;
  };
  t.doesNotThrow(() => fc.assert(fc.property(offsets, lengths, agrees)));
});
