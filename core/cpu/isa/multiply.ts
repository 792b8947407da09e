/** Multiplies of halfwords and words. */
import { format } from '../encoding/form.js';
import { M, MCompound, MUnconditional, saturating, wrapping } from '../encoding/formats.js';
import {
  banked,
  dst,
  local,
  on,
  onPair,
  result,
  scst5,
  src1,
  xsrc2,
} from '../encoding/operands.js';
import {
  high,
  highUnsigned,
  low,
  lowUnsigned,
  pack,
  signedByte,
  unsignedByte,
  type Lane,
} from '../semantics/lanes.js';
import { Long } from '../semantics/long.js';
import { saturatedAtOne } from '../semantics/saturation.js';
import type { Word } from '../semantics/word.js';
import { operation, type Row } from './row.js';

const M3 = format('M', 'aaa x dd bbb oo 1111 s');
const dstEven = result(local(banked('d', 2)));

type Half = (value: Word) => Word;

function multiply16(mnemonic: string, opcode: number, first: Half, second: Half): Row[] {
  return operation(mnemonic, [on(M, opcode)], (a, b) => first(a).mul(second(b)), 1);
}

/** The product of two Q15 fractions. */
const fractional = (x: Word, y: Word): Word => saturatedAtOne(x.mul(y).shl(1));

/** The signed 16 x 16 multiplies have a saturating twin, and both have a compact form. */
function signed16(
  mnemonic: string,
  opcode: number,
  compact: number,
  first: Half,
  second: Half,
): Row[] {
  const form = M3(compact, src1, xsrc2, dstEven);
  return [
    ...operation(
      mnemonic,
      [on(M, opcode), form.under(wrapping)],
      (a, b) => first(a).mul(second(b)),
      1,
    ),
    ...operation(
      `S${mnemonic}`,
      [on(M, opcode + 1), form.under(saturating)],
      (a, b) => fractional(first(a), second(b)),
      1,
    ),
  ];
}

/** The low word of (half x b + 0x4000) >> 15. With b in two parts, neither product overflows. */
const rounded = (half: Word, b: Word): Word =>
  half
    .mul(high(b))
    .shl(1)
    .add(half.mul(lowUnsigned(b)).shr(14).add(1).shr(1))
    .beingProduct(half, b, 0x4000, 15);

function byteProducts(first: Lane, a: Word, b: Word): Long {
  const [p0, p1, p2, p3] = [0, 1, 2, 3].map((i) => first(a, i).mul(unsignedByte(b, i)));
  return new Long(pack(p3, p2), pack(p1, p0));
}

export const multiply: Row[] = [
  signed16('MPY', 0x19, 0, low, low),
  signed16('MPYH', 0x01, 1, high, high),
  signed16('MPYLH', 0x11, 2, low, high),
  signed16('MPYHL', 0x09, 3, high, low),
  operation('MPY', [M(0x18, scst5, xsrc2, dst)], (k, b) => k.mul(low(b)), 1),
  operation('MPYSU', [M(0x1e, scst5, xsrc2, dst)], (k, b) => k.mul(lowUnsigned(b)), 1),
  multiply16('MPYU', 0x1f, lowUnsigned, lowUnsigned),
  multiply16('MPYUS', 0x1d, lowUnsigned, low),
  multiply16('MPYSU', 0x1b, low, lowUnsigned),
  multiply16('MPYHU', 0x07, highUnsigned, highUnsigned),
  multiply16('MPYHUS', 0x05, highUnsigned, high),
  multiply16('MPYHSU', 0x03, high, highUnsigned),
  multiply16('MPYHLU', 0x0f, highUnsigned, lowUnsigned),
  multiply16('MPYHULS', 0x0d, highUnsigned, low),
  multiply16('MPYHSLU', 0x0b, high, lowUnsigned),
  multiply16('MPYLHU', 0x17, lowUnsigned, highUnsigned),
  multiply16('MPYLUHS', 0x15, lowUnsigned, high),
  multiply16('MPYLSHU', 0x13, low, highUnsigned),

  operation(
    'MPY2',
    [onPair(MCompound, 0x00)],
    (a, b) => new Long(high(a).mul(high(b)), low(a).mul(low(b))),
    3,
  ),
  operation(
    'SMPY2',
    [onPair(MCompound, 0x01)],
    (a, b) => new Long(fractional(high(a), high(b)), fractional(low(a), low(b))),
    3,
  ),
  operation('MPYU4', [onPair(MCompound, 0x04)], (a, b) => byteProducts(unsignedByte, a, b), 3),
  operation('MPYSU4', [onPair(MCompound, 0x05)], (a, b) => byteProducts(signedByte, a, b), 3),

  operation('MPYHI', [onPair(MCompound, 0x14)], (a, b) => Long.product(high(a), b), 3),
  operation('MPYLI', [onPair(MCompound, 0x15)], (a, b) => Long.product(low(a), b), 3),
  operation('MPYHIR', [on(MCompound, 0x10)], (a, b) => rounded(high(a), b), 3),
  operation('MPYLIR', [on(MCompound, 0x0e)], (a, b) => rounded(low(a), b), 3),
  operation(
    'MPY2IR',
    [onPair(MUnconditional, 0x0f)],
    (a, b) => new Long(saturatedAtOne(rounded(high(a), b)), saturatedAtOne(rounded(low(a), b))),
    3,
  ),

  operation('MPY32', [on(M, 0x10)], (a, b) => a.mul(b), 3),
  operation('MPY32', [onPair(M, 0x14)], Long.product, 3),
  operation('MPY32U', [onPair(MCompound, 0x18)], Long.unsignedProduct, 3),
  operation('MPY32SU', [onPair(M, 0x16)], Long.mixedProduct, 3),
  operation('MPY32US', [onPair(MCompound, 0x19)], (a, b) => Long.mixedProduct(b, a), 3),
  operation(
    'SMPY32',
    [on(MUnconditional, 0x19)],
    (a, b) => saturatedAtOne(Long.product(a, b).shr(31).low.beingProduct(a, b, 0, 31)),
    3,
  ),
].flat();
