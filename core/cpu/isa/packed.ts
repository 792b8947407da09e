/** Arithmetic on pairs of halfwords and on groups of four bytes. */
import {
  DExtended,
  L,
  LUnary,
  LUnconditional,
  MCompound,
  S,
  SExtended,
} from '../encoding/formats.js';
import { dst, dstPair, on, src1, ucst5, xsrc2 } from '../encoding/operands.js';
import {
  alsoOnHost,
  clamp16,
  eachByte,
  eachHalf,
  high,
  highUnsigned,
  low,
  lowUnsigned,
  pack,
  signedHalf,
  unsignedByte,
  type Binary,
  type Lane,
} from '../semantics/lanes.js';
import { Long } from '../semantics/long.js';
import type { Word } from '../semantics/word.js';
import { operation, type Row } from './row.js';

const halves =
  (lane: Binary): Binary =>
  (a, b) =>
    eachHalf(a, b, lane);
const bytes =
  (lane: Binary): Binary =>
  (a, b) =>
    eachByte(a, b, lane);

/** Bit i of the result is the test of lane i. */
function compared(lane: Lane, count: number, test: Binary): Binary {
  return (a, b) =>
    Array.from({ length: count }, (_, i) => test(lane(a, i), lane(b, i)).shl(i)).reduce(
      (all, bit) => all.or(bit),
    );
}

const magnitude = (x: Word): Word => x.max(x.neg());
const average: Binary = (x, y) => x.add(y).add(1).shr(1);
const add2 = alsoOnHost(
  'add16',
  halves((x, y) => x.add(y)),
);
const sub2 = alsoOnHost(
  'sub16',
  halves((x, y) => x.sub(y)),
);
const sadd2 = alsoOnHost(
  'addSaturated16',
  halves((x, y) => clamp16(x.add(y))),
);
const ssub2 = alsoOnHost(
  'subSaturated16',
  halves((x, y) => clamp16(x.sub(y))),
);

export const packed: Row[] = [
  operation('ADD2', [on(S, 0x01), on(L, 0x05), on(DExtended, 0x4)], add2),
  operation('SUB2', [on(S, 0x11), on(L, 0x04), on(DExtended, 0x5)], sub2),
  operation('SADD2', [on(SExtended, 0x0)], sadd2),
  operation('SSUB2', [on(L, 0x64)], ssub2),
  operation(
    'ADDSUB2',
    [LUnconditional(0x0d, src1, xsrc2, dstPair)],
    (a, b) => new Long(add2(a, b), sub2(a, b)),
  ),
  operation(
    'SADDSUB2',
    [LUnconditional(0x0f, src1, xsrc2, dstPair)],
    (a, b) => new Long(sadd2(a, b), ssub2(a, b)),
  ),
  operation(
    'SADDUS2',
    [on(SExtended, 0x1)],
    halves((x, y) => x.and(0xffff).add(y).clamp(0, 0xffff)),
  ),
  operation('ABS2', [LUnary(0x04, xsrc2, dst)], (a) =>
    pack(clamp16(magnitude(high(a))), clamp16(magnitude(low(a)))),
  ),
  operation('AVG2', [on(MCompound, 0x13)], alsoOnHost('average16', halves(average)), 1),
  operation(
    'MAX2',
    [on(L, 0x42), on(SExtended, 0xd)],
    alsoOnHost(
      'max16',
      halves((x, y) => x.max(y)),
    ),
  ),
  operation(
    'MIN2',
    [on(L, 0x41), on(SExtended, 0xc)],
    alsoOnHost(
      'min16',
      halves((x, y) => x.min(y)),
    ),
  ),
  operation(
    'CMPEQ2',
    [on(S, 0x1d)],
    compared(signedHalf, 2, (x, y) => x.eq(y)),
  ),
  operation(
    'CMPGT2',
    [on(S, 0x14)],
    compared(signedHalf, 2, (x, y) => x.gt(y)),
  ),
  operation('SHR2', [SExtended(0x7, xsrc2, src1, dst), S(0x18, xsrc2, ucst5, dst)], (a, count) =>
    pack(high(a).shr(count), low(a).shr(count)),
  ),
  operation('SHRU2', [SExtended(0x8, xsrc2, src1, dst), S(0x19, xsrc2, ucst5, dst)], (a, count) =>
    pack(highUnsigned(a).shru(count), lowUnsigned(a).shru(count)),
  ),

  operation(
    'ADD4',
    [on(L, 0x65)],
    alsoOnHost(
      'add8',
      bytes((x, y) => x.add(y)),
    ),
  ),
  operation(
    'SUB4',
    [on(L, 0x66)],
    alsoOnHost(
      'sub8',
      bytes((x, y) => x.sub(y)),
    ),
  ),
  operation(
    'SADDU4',
    [on(SExtended, 0x3)],
    alsoOnHost(
      'addSaturatedU8',
      bytes((x, y) => x.add(y).min(0xff)),
    ),
  ),
  operation(
    'SUBABS4',
    [on(L, 0x5a)],
    alsoOnHost(
      'distanceU8',
      bytes((x, y) => magnitude(x.sub(y))),
    ),
  ),
  operation('AVGU4', [on(MCompound, 0x12)], alsoOnHost('averageU8', bytes(average)), 1),
  operation(
    'MAXU4',
    [on(L, 0x43)],
    alsoOnHost(
      'maxU8',
      bytes((x, y) => x.max(y)),
    ),
  ),
  operation(
    'MINU4',
    [on(L, 0x48)],
    alsoOnHost(
      'minU8',
      bytes((x, y) => x.min(y)),
    ),
  ),
  operation(
    'CMPEQ4',
    [on(S, 0x1c)],
    compared(unsignedByte, 4, (x, y) => x.eq(y)),
  ),
  operation(
    'CMPGTU4',
    [on(S, 0x15)],
    compared(unsignedByte, 4, (x, y) => x.gt(y)),
  ),
].flat();
