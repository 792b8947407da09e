/** Boolean operations, comparisons and moves. */
import { format } from '../encoding/form.js';
import { SIDE_B } from '../encoding/format.js';
import {
  D,
  DExtended,
  L,
  L2c,
  LSDx1,
  LUnary,
  MUnary,
  onEachUnit,
  S,
  SExtended,
} from '../encoding/formats.js';
import {
  constant,
  crossing,
  dst,
  dstInSrc2,
  dstPair,
  dstPredicate,
  local,
  plain,
  register,
  result,
  scst,
  scst5,
  signExtended,
  slong2,
  source,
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
import { registerIn, type Word } from '../semantics/word.js';
import { instruction, operation, type Row } from './row.js';

const SMvk = format('S', 'cccc ddddd kkkkkkkkkkkkkkkk o 1010 s p');
const Lx5 = format('L', 'kkk hh 1 ddd 010011 s');
const Lx3c = format('L', 'kkk 0 d 0 bbb 010011 s');
const Lx1c = format('L', 'oo k 1 d 0 bbb 010011 s');
const Smvk8 = format('S', 'kkk hh j ddd ii 1001 s');
const LSDmvto = onEachUnit('ddd x bbbbb 00 uu 11 s');
const LSDmvfr = onEachUnit('ddd x hh bbb 10 uu 11 s');
const LSDx1c = onEachUnit('r z k 010 ddd 11 uu 11 s', {
  predicate: (bits) => ({
    register: SIDE_B * bits.unsigned('r'),
    negated: bits.unsigned('z') === 1,
  }),
});

/** On each unit, the form with a constant has the opcode next to the one with a register. */
function bitwise(
  mnemonic: string,
  opcodes: { L: number; S: number; D: number; L2c: number },
  compute: (a: Word, b: Word) => Word,
): Row[] {
  return operation(
    mnemonic,
    [
      L(opcodes.L, src1, xsrc2, dst),
      L(opcodes.L - 1, scst5, xsrc2, dst),
      S(opcodes.S, src1, xsrc2, dst),
      S(opcodes.S - 1, scst5, xsrc2, dst),
      DExtended(opcodes.D, src1, xsrc2, dst),
      DExtended(opcodes.D + 1, scst5, xsrc2, dst),
      L2c(opcodes.L2c, src1, xsrc2, dstPredicate),
    ],
    compute,
  );
}

interface Comparison {
  /** The first of four opcodes: constant and long, register and long, constant, register. */
  L: number;
  L2c: number;
  Lx1c?: number;
  unsigned?: boolean;
  words: (a: Word, b: Word) => Word;
  longs: (a: Long, b: Long) => Word;
}

function comparison(mnemonic: string, { unsigned, words, longs, ...opcodes }: Comparison): Row[] {
  const [cst, widen, long] = unsigned
    ? [ucst5, zeroExtended, ulong2]
    : [scst5, signExtended, slong2];
  const withConstant = opcodes.Lx1c === undefined ? Lx3c : Lx1c;
  return [
    ...operation(
      mnemonic,
      [
        L(opcodes.L + 3, src1, xsrc2, dst),
        L(opcodes.L + 2, cst, xsrc2, dst),
        L2c(opcodes.L2c, src1, xsrc2, dstPredicate),
        withConstant(opcodes.Lx1c ?? 0, ucst('k'), src2, dstPredicate),
      ],
      words,
    ),
    ...operation(
      mnemonic,
      [L(opcodes.L + 1, widen(xsrc1), long, dst), L(opcodes.L, widen(cst), long, dst)],
      longs,
    ),
  ];
}

// Unsigned 40-bit values are positive as 64-bit ones, so one comparison serves both kinds.
const less = (a: Long, b: Long): Word => a.lt(b);
const greater = (a: Long, b: Long): Word => b.lt(a);

export const logic: Row[] = [
  bitwise('AND', { L: 0x7b, S: 0x1f, D: 0x6, L2c: 0 }, (a, b) => a.and(b)),
  bitwise('OR', { L: 0x7f, S: 0x1b, D: 0x2, L2c: 1 }, (a, b) => a.or(b)),
  bitwise('XOR', { L: 0x6f, S: 0x0b, D: 0xe, L2c: 2 }, (a, b) => a.xor(b)),
  operation(
    'XOR',
    LSDx1.map((x1) => x1(7, src2, constant(1), dstInSrc2)),
    (a, b) => a.xor(b),
  ),
  operation(
    'ANDN',
    [L(0x7c, src1, xsrc2, dst), SExtended(0x6, src1, xsrc2, dst), DExtended(0x0, src1, xsrc2, dst)],
    (a, b) => a.and(b.not()),
  ),

  comparison('CMPEQ', { L: 0x50, L2c: 3, words: (a, b) => a.eq(b), longs: (a, b) => a.eq(b) }),
  comparison('CMPLT', { L: 0x54, L2c: 4, Lx1c: 0, words: (a, b) => a.lt(b), longs: less }),
  comparison('CMPGT', { L: 0x44, L2c: 5, Lx1c: 1, words: (a, b) => a.gt(b), longs: greater }),
  comparison('CMPLTU', {
    L: 0x5c,
    L2c: 6,
    Lx1c: 2,
    unsigned: true,
    words: (a, b) => a.ltu(b),
    longs: less,
  }),
  comparison('CMPGTU', {
    L: 0x4c,
    L2c: 7,
    Lx1c: 3,
    unsigned: true,
    words: (a, b) => a.gtu(b),
    longs: greater,
  }),

  operation(
    'MVK',
    [
      SMvk(0, scst('k'), dst),
      LUnary(0x05, scst('b'), dst),
      D(0x00, scst5, dst).where({ b: 0 }),
      Lx5(0, scst('hk'), dst),
      Smvk8(0, ucst('jihk'), dst),
      ...LSDx1c.map((x1c) => x1c(0, ucst('k'), dst)),
      ...LSDx1.flatMap((x1) => [0, 1].map((value) => x1(value, constant(value), dstInSrc2))),
    ],
    (value) => value,
  ),
  instruction(
    'MVKH',
    [
      SMvk(
        1,
        constant((bits) => (bits.unsigned('k') << 16) >>> 0),
        register(local(plain('d')), (slot) => slot.value),
      ),
    ],
    (upper, register) => write(register, registerIn(register).and(0xffff).or(upper), 0),
  ),
  // RS moves only the 3-bit register of a compact MV.
  operation(
    'MV',
    [
      ...LSDmvto.map((mvto) => mvto(0, source(crossing(plain('b'))), dst)),
      ...LSDmvfr.map((mvfr) => mvfr(0, xsrc2, result(local(plain('hd'))))),
    ],
    (value) => value,
  ),
  operation('MVD', [MUnary(0x1a, xsrc2, dst)], (value) => value, 3),
  operation('DMV', [SExtended(0xb, src1, xsrc2, dstPair)], (a, b) => new Long(a, b)),
].flat();
