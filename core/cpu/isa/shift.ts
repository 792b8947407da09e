/** Shifts, bit fields and bit permutations. */
import { format } from '../encoding/form.js';
import {
  L,
  LUnconditional,
  MCompound,
  MUnary,
  notBranching,
  S,
  saturating,
  wrapping,
} from '../encoding/formats.js';
import {
  constant,
  dst,
  dstInSrc2,
  dstLong,
  dstPair,
  local,
  result,
  scst5,
  slong2,
  src1,
  src2,
  ucst,
  ucst5,
  ulong2,
  xsrc2,
  zeroExtended,
} from '../encoding/operands.js';
import { Long } from '../semantics/long.js';
import { saturatedShift } from '../semantics/saturation.js';
import { word, type Word } from '../semantics/word.js';
import { operation, type Row } from './row.js';

const SField = format('S', 'cccc ddddd bbbbb aaaaa kkkkk oo 0010 s p');
const S3i = format('S', 'kkk x o 1 bbb ddd 101 s', { under: notBranching });
const Ssh5 = format('S', 'kkk hh 1 bbb oo 0001 s');
const S2sh = format('S', 'aaa oo 1 bbb 110001 s');
const Sc5 = format('S', 'kkk hh 0 bbb oo 0001 s');
const S2ext = format('S', 'ddd oo 0 bbb 110001 s');

const count3 = constant((bits) => [16, 1, 2, 3, 4, 5, 6, 8][bits.unsigned('k')]);
const count5 = ucst('hk');

/** A register count has six bits, and from 32 up it shifts a whole word out. */
const emptied = (count: Word, shifted: Word): Word => count.and(32).select(0, shifted);

/** Left for a positive count and right for a negative one. */
function variableShift(value: Word, count: Word): Word {
  return saturatedShift(value.shr(count.neg().max(0)), count.max(0));
}

type FieldOperation = (value: Word, csta: Word, cstb: Word) => Word;

const ext: FieldOperation = (value, csta, cstb) => value.shl(csta).shr(cstb);
const extu: FieldOperation = (value, csta, cstb) => value.shl(csta).shru(cstb);
const span = (from: Word, to: Word): Word => word(-1).shl(from).and(word(-1).shru(to.not()));
const set: FieldOperation = (value, csta, cstb) => value.or(span(csta, cstb));
const clr: FieldOperation = (value, csta, cstb) => value.and(span(csta, cstb).not());

function field(mnemonic: string, opcodes: [number, number], compute: FieldOperation): Row[] {
  return [
    ...operation(mnemonic, [SField(opcodes[0], src2, ucst5, ucst('k'), dst)], compute),
    ...operation(mnemonic, [S(opcodes[1], xsrc2, src1, dst)], (value, both) =>
      compute(value, both.shru(5), both),
    ),
  ];
}

/** Exchanges the bits under `mask` with those `distance` places above them. */
function exchange(value: Word, [mask, distance]: readonly [number, number]): Word {
  const changed = value.xor(value.shru(distance)).and(mask);
  return value.xor(changed).xor(changed.shl(distance));
}

const SHUFFLE = [
  [0x0000ff00, 8],
  [0x00f000f0, 4],
  [0x0c0c0c0c, 2],
  [0x22222222, 1],
] as const;
const REVERSE = [
  [0x55555555, 1],
  [0x33333333, 2],
  [0x0f0f0f0f, 4],
  [0x00ff00ff, 8],
  [0x0000ffff, 16],
] as const;

function shuffle3(a: Word, b: Word): Long {
  const halves = [word(0), word(0)];
  for (let bit = 0; bit < 48; bit++) {
    const [source, base] = bit % 3 === 0 ? [b, 0] : [a, bit % 3 === 1 ? 0 : 16];
    const taken = source.unsignedField(base + Math.floor(bit / 3), 1);
    halves[bit >> 5] = halves[bit >> 5].or(taken.shl(bit & 31));
  }
  return new Long(halves[1], halves[0]);
}

function bitsInEachByte(value: Word): Word {
  const steps = REVERSE.slice(0, 3);
  return steps.reduce((sums, [mask, n]) => sums.and(mask).add(sums.shru(n).and(mask)), value);
}

export const shift: Row[] = [
  operation(
    'SHL',
    [
      S(0x33, xsrc2, src1, dst),
      S(0x32, xsrc2, ucst5, dst),
      S3i(0, xsrc2, count3, dst),
      Ssh5(0, src2, count5, dstInSrc2),
      S2sh(0, src2, src1, dstInSrc2),
    ],
    (value, count) => emptied(count, value.shl(count)),
  ),
  operation(
    'SHL',
    [
      S(0x31, slong2, src1, dstLong),
      S(0x30, slong2, ucst5, dstLong),
      S(0x13, zeroExtended(xsrc2), src1, dstLong),
      S(0x12, zeroExtended(xsrc2), ucst5, dstLong),
    ],
    (value, count) => value.shl(count),
  ),
  operation(
    'SHR',
    [
      S(0x37, xsrc2, src1, dst),
      S(0x36, xsrc2, ucst5, dst),
      S3i(1, xsrc2, count3, dst),
      Ssh5(1, src2, count5, dstInSrc2),
      S2sh(1, src2, src1, dstInSrc2),
    ],
    (value, count) => value.shr(count.and(32).select(31, count)),
  ),
  operation(
    'SHR',
    [S(0x35, slong2, src1, dstLong), S(0x34, slong2, ucst5, dstLong)],
    (value, count) => value.shr(count),
  ),
  operation(
    'SHRU',
    [
      S(0x27, xsrc2, src1, dst),
      S(0x26, xsrc2, ucst5, dst),
      Ssh5(2, src2, count5, dstInSrc2).under(wrapping),
      S2sh(2, src2, src1, dstInSrc2),
    ],
    (value, count) => emptied(count, value.shru(count)),
  ),
  operation(
    'SHRU',
    [S(0x25, ulong2, src1, dstLong), S(0x24, ulong2, ucst5, dstLong)],
    (value, count) => value.shr(count),
  ),
  operation(
    'SSHL',
    [
      S(0x23, xsrc2, src1, dst),
      S(0x22, xsrc2, ucst5, dst),
      Ssh5(2, src2, count5, dstInSrc2).under(saturating),
      S2sh(3, src2, src1, dstInSrc2),
    ],
    (value, count) => saturatedShift(value, count.and(31)),
  ),
  operation(
    'SSHVL',
    [MCompound(0x1c, xsrc2, src1, dst)],
    (value, count) => variableShift(value, count.clamp(-31, 31)),
    1,
  ),
  operation(
    'SSHVR',
    [MCompound(0x1a, xsrc2, src1, dst)],
    (value, count) => variableShift(value, count.clamp(-31, 31).neg()),
    1,
  ),
  operation(
    'ROTL',
    [MCompound(0x1d, xsrc2, src1, dst), MCompound(0x1e, xsrc2, ucst5, dst)],
    (value, count) => value.shl(count).or(value.shru(count.neg())),
    1,
  ),

  field('EXTU', [0, 0x2b], extu),
  field('EXT', [1, 0x2f], ext),
  field('SET', [2, 0x3b], set),
  field('CLR', [3, 0x3f], clr),
  operation(
    'EXT',
    [0, 1].map((op) => S2ext(op, src2, constant(16 + 8 * op), constant(16 + 8 * op), dst)),
    ext,
  ),
  operation(
    'EXTU',
    [
      ...[0, 1].map((op) => S2ext(2 + op, src2, constant(16 + 8 * op), constant(16 + 8 * op), dst)),
      Sc5(0, src2, count5, constant(31), result(local(() => 0))),
    ],
    extu,
  ),
  operation('SET', [Sc5(1, src2, count5, count5, dstInSrc2)], set),
  operation('CLR', [Sc5(2, src2, count5, count5, dstInSrc2)], clr),

  operation('LMBD', [L(0x6b, src1, xsrc2, dst), L(0x6a, scst5, xsrc2, dst)], (bit, value) =>
    value.xor(bit.bitMask(0).not()).leadingZeros(),
  ),
  operation('BITC4', [MUnary(0x1e, xsrc2, dst)], bitsInEachByte, 1),
  operation('BITR', [MUnary(0x1f, xsrc2, dst)], (value) => REVERSE.reduce(exchange, value), 1),
  operation('SHFL', [MUnary(0x1c, xsrc2, dst)], (value) => SHUFFLE.reduce(exchange, value), 1),
  operation('DEAL', [MUnary(0x1d, xsrc2, dst)], (value) => SHUFFLE.reduceRight(exchange, value), 1),
  operation('SHFL3', [LUnconditional(0x36, src1, xsrc2, dstPair)], shuffle3),
].flat();
