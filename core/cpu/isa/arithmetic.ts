/** Addition, subtraction and their relatives, on words and 40-bit values. */
import { format } from '../encoding/form.js';
import {
  D,
  DExtended,
  Dx1,
  Dx2op,
  L,
  L3,
  LSDx1,
  LUnary,
  LUnconditional,
  Lx1,
  S,
  S3,
  saturating,
  SExtended,
  Sx1,
  Sx2op,
  wrapping,
} from '../encoding/formats.js';
import {
  banked,
  constant,
  dst,
  dstInSrc1,
  dstInSrc2,
  dstLong,
  dstPair,
  local,
  register,
  scst,
  scst5,
  signExtended,
  slong2,
  src1,
  src2,
  ucst,
  ucst5,
  ulong2,
  write,
  xsrc1,
  xsrc2,
  zeroExtended,
} from '../encoding/operands.js';
import { Long } from '../semantics/long.js';
import { saturatedAtOne, saturatedDifference, saturatedSum } from '../semantics/saturation.js';
import { registerIn, type Word } from '../semantics/word.js';
import { instruction, operation, type Row } from './row.js';

const L3i = format('L', 'kkk x h 1 bbb ddd 000 s');
const SAddk = format('S', 'cccc ddddd kkkkkkkkkkkkkkkk 10100 s p');
const Sx5 = format('S', 'kkk hh 1 ddd 010111 s');

const [wide1, wideX1, wide2, wideX2, wideCst] = [src1, xsrc1, src2, xsrc2, scst5].map(signExtended);
const [unsigned1, unsignedX1, unsigned2, unsignedX2] = [src1, xsrc1, src2, xsrc2].map(zeroExtended);

/** ADDK's destination, which is also its source. */
const accumulator = register(local(banked('d')), (slot) => slot.value);

function abs40(value: Long): Long {
  return Long.select(value.high.lt(0), Long.signed(0).sub(value), value).saturate40();
}

/** The number of bits after the sign bit that equal it. */
function redundantSignBits({ high, low }: Long): Word {
  const sign = high.shr(31);
  const [top, rest] = [high.xor(sign), low.xor(sign)];
  return top.select(top.leadingZeros(), rest.leadingZeros().add(32)).sub(1);
}

export const arithmetic: Row[] = [
  operation(
    'ADD',
    [
      L(0x03, src1, xsrc2, dst),
      L(0x02, scst5, xsrc2, dst),
      S(0x07, src1, xsrc2, dst),
      S(0x06, scst5, xsrc2, dst),
      D(0x10, src2, src1, dst),
      D(0x12, src2, ucst5, dst),
      DExtended(0xa, src1, xsrc2, dst),
      DExtended(0xb, xsrc2, scst5, dst),
      L3(0, src1, xsrc2, dst).under(wrapping),
      L3i(
        0,
        constant((bits) => bits.signed('hk') || 8),
        xsrc2,
        dst,
      ),
      S3(0, src1, xsrc2, dst).under(wrapping),
      ...[Sx2op, Dx2op].map((x2op) => x2op(0, src1, xsrc2, dstInSrc1)),
      ...[Lx1, Sx1].map((x1) => x1(3, constant(-1), src2, dstInSrc2)),
      ...LSDx1.map((x1) => x1(5, src2, constant(1), dstInSrc2)),
    ],
    (a, b) => a.add(b),
  ),
  operation(
    'ADD',
    [
      L(0x23, wide1, wideX2, dstLong),
      L(0x21, wideX1, slong2, dstLong),
      L(0x20, wideCst, slong2, dstLong),
    ],
    (a, b) => a.add(b),
  ),
  operation(
    'ADDU',
    [L(0x2b, unsigned1, unsignedX2, dstLong), L(0x29, unsignedX1, ulong2, dstLong)],
    (a, b) => a.add(b),
  ),
  instruction(
    'ADDK',
    [SAddk(0, scst('k'), accumulator), Sx5(0, ucst('hk'), accumulator)],
    (k, register) => write(register, registerIn(register).add(k), 0),
  ),

  operation(
    'SUB',
    [
      L(0x07, src1, xsrc2, dst),
      L(0x17, xsrc1, src2, dst),
      L(0x06, scst5, xsrc2, dst),
      S(0x17, src1, xsrc2, dst),
      S(0x16, scst5, xsrc2, dst),
      SExtended(0x5, xsrc2, src1, dst),
      D(0x11, src2, src1, dst),
      D(0x13, src2, ucst5, dst),
      DExtended(0xc, src1, xsrc2, dst),
      L3(1, src1, xsrc2, dst).under(wrapping),
      S3(1, src1, xsrc2, dst),
      ...[Sx2op, Dx2op].map((x2op) => x2op(1, src1, xsrc2, dstInSrc1)),
      ...[Lx1, Sx1].map((x1) => x1(2, constant(0), src2, dstInSrc2)),
      Dx1(3, src2, constant(1), dstInSrc2),
    ],
    (a, b) => a.sub(b),
  ),
  operation(
    'SUB',
    [
      L(0x27, wide1, wideX2, dstLong),
      L(0x37, wideX1, wide2, dstLong),
      L(0x24, wideCst, slong2, dstLong),
    ],
    (a, b) => a.sub(b),
  ),
  operation(
    'SUBU',
    [L(0x2f, unsigned1, unsignedX2, dstLong), L(0x3f, unsignedX1, unsigned2, dstLong)],
    (a, b) => a.sub(b),
  ),
  operation('SUBC', [L(0x4b, src1, xsrc2, dst)], (a, b) =>
    a.ltu(b).select(a.shl(1), a.sub(b).shl(1).add(1)),
  ),
  operation(
    'ADDSUB',
    [LUnconditional(0x0c, src1, xsrc2, dstPair)],
    (a, b) => new Long(a.add(b), a.sub(b)),
  ),

  operation(
    'SADD',
    [
      L(0x13, src1, xsrc2, dst),
      L(0x12, scst5, xsrc2, dst),
      S(0x20, src1, xsrc2, dst),
      L3(0, src1, xsrc2, dst).under(saturating),
      S3(0, src1, xsrc2, dst).under(saturating),
    ],
    saturatedSum,
  ),
  operation('SADD', [L(0x31, wideX1, slong2, dstLong), L(0x30, wideCst, slong2, dstLong)], (a, b) =>
    a.add(b).saturate40(),
  ),
  operation(
    'SSUB',
    [
      L(0x0f, src1, xsrc2, dst),
      L(0x1f, xsrc1, src2, dst),
      L(0x0e, scst5, xsrc2, dst),
      L3(1, src1, xsrc2, dst).under(saturating),
    ],
    saturatedDifference,
  ),
  operation('SSUB', [L(0x2c, wideCst, slong2, dstLong)], (a, b) => a.sub(b).saturate40()),
  operation(
    'SADDSUB',
    [LUnconditional(0x0e, src1, xsrc2, dstPair)],
    (a, b) => new Long(saturatedSum(a, b), saturatedDifference(a, b)),
  ),
  operation('SAT', [L(0x40, slong2, dst).where({ a: 0 })], (a) => a.saturate32()),

  operation('ABS', [LUnary(0x00, xsrc2, dst)], (a) => saturatedAtOne(a.lt(0).select(a.neg(), a))),
  operation('ABS', [L(0x38, slong2, dstLong).where({ a: 0 })], abs40),
  operation('NORM', [L(0x63, xsrc2, dst).where({ a: 0 })], (a) =>
    a.xor(a.shr(31)).leadingZeros().sub(1),
  ),
  operation('NORM', [L(0x60, slong2, dst).where({ a: 0 })], (a) => redundantSignBits(a).sub(24)),
].flat();
