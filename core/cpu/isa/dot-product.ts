/** Dot products, and the complex multiplies that are pairs of them. */
import { MCompound, MUnconditional } from '../encoding/formats.js';
import { dst, dstPair, on, onPair, src1Pair, xsrc2 } from '../encoding/operands.js';
import {
  alsoOnHost,
  high,
  highUnsigned,
  low,
  lowUnsigned,
  pack,
  signedByte,
  unsignedByte,
  type Lane,
} from '../semantics/lanes.js';
import { difference, Long, sum } from '../semantics/long.js';
import { saturatedAtOne, saturatedSum } from '../semantics/saturation.js';
import type { Word } from '../semantics/word.js';
import { operation, type Row } from './row.js';

const dot = (a: Word, b: Word): Long => sum(high(a).mul(high(b)), low(a).mul(low(b)));
const negatedDot = (a: Word, b: Word): Word =>
  high(a)
    .mul(high(b))
    .sub(low(a).mul(low(b)));

/** `combine` joins the two products of a's signed halves with b's unsigned ones. */
function roundedMixedDot(combine: (x: Word, y: Word) => Long, a: Word, b: Word): Word {
  const exact = combine(high(a).mul(highUnsigned(b)), low(a).mul(lowUnsigned(b)));
  return exact.add(Long.signed(0x8000)).shr(16).low;
}

function byteDot(first: Lane, a: Word, b: Word): Word {
  return [0, 1, 2, 3].map((i) => first(a, i).mul(unsignedByte(b, i))).reduce((x, y) => x.add(y));
}

function halvesByBytes(a: Word, b: Word, lowest: number): Word {
  return high(a)
    .mul(signedByte(b, lowest + 1))
    .add(low(a).mul(signedByte(b, lowest)));
}

const saturatedDot = (upper: Word, lower: Word, byUpper: Word, byLower: Word): Word =>
  saturatedAtOne(upper.mul(byUpper).add(lower.mul(byLower)));

/** The dot products of b with the first two of three halves, and with the last two. */
function slidingDots([x, y, z]: Word[], b: Word): Long {
  const [upper, lower] = [high(b), low(b)];
  return new Long(saturatedDot(x, y, upper, lower), saturatedDot(y, z, upper, lower));
}

const ddotph2 = (a: Long, b: Word): Long =>
  slidingDots([high(a.high), low(a.high), high(a.low)], b);
const ddotpl2 = (a: Long, b: Word): Long => slidingDots([low(a.high), high(a.low), low(a.low)], b);
const cmpy = (a: Word, b: Word): Long =>
  new Long(negatedDot(a, b), saturatedDot(high(a), low(a), low(b), high(b)));

const round16 = (x: Word): Word => high(saturatedSum(x, 0x8000));

function round15(x: Word): Word {
  const rounded = saturatedSum(x, 0x4000);
  return high(saturatedSum(rounded, rounded));
}

const roundBoth = (both: Long, round = round16): Word => pack(round(both.high), round(both.low));

export const dotProduct: Row[] = [
  operation('DOTP2', [on(MCompound, 0x0c)], (a, b) => dot(a, b).low, 3),
  operation('DOTP2', [onPair(MCompound, 0x0b)], dot, 3),
  operation('DOTPN2', [on(MCompound, 0x09)], negatedDot, 3),
  operation('DOTPRSU2', [on(MCompound, 0x0d)], (a, b) => roundedMixedDot(sum, a, b), 3),
  operation('DOTPNRSU2', [on(MCompound, 0x07)], (a, b) => roundedMixedDot(difference, a, b), 3),
  operation(
    'DOTPU4',
    [on(MCompound, 0x06)],
    alsoOnHost('dotU8', (a, b) => byteDot(unsignedByte, a, b)),
    3,
  ),
  operation(
    'DOTPSU4',
    [on(MCompound, 0x02)],
    alsoOnHost('dotSU8', (a, b) => byteDot(signedByte, a, b)),
    3,
  ),
  operation(
    'DDOTP4',
    [onPair(MUnconditional, 0x18)],
    (a, b) => new Long(halvesByBytes(a, b, 2), halvesByBytes(a, b, 0)),
    3,
  ),
  operation('DDOTPH2', [MUnconditional(0x17, src1Pair, xsrc2, dstPair)], ddotph2, 3),
  operation('DDOTPL2', [MUnconditional(0x16, src1Pair, xsrc2, dstPair)], ddotpl2, 3),
  operation(
    'DDOTPH2R',
    [MUnconditional(0x15, src1Pair, xsrc2, dst)],
    (a, b) => roundBoth(ddotph2(a, b)),
    3,
  ),
  operation(
    'DDOTPL2R',
    [MUnconditional(0x14, src1Pair, xsrc2, dst)],
    (a, b) => roundBoth(ddotpl2(a, b)),
    3,
  ),
  operation('CMPY', [onPair(MUnconditional, 0x0a)], cmpy, 3),
  operation('CMPYR', [on(MUnconditional, 0x0b)], (a, b) => roundBoth(cmpy(a, b)), 3),
  operation('CMPYR1', [on(MUnconditional, 0x0c)], (a, b) => roundBoth(cmpy(a, b), round15), 3),
].flat();
