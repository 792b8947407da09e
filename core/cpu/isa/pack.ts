/** Instructions that rearrange halfwords and bytes. */
import {
  L,
  LUnary,
  LUnconditional,
  MUnary,
  S,
  SExtended,
  SUnary,
  SUnconditional,
} from '../encoding/formats.js';
import { dst, on, onPair, xsrc2 } from '../encoding/operands.js';
import { alsoOnHost, clamp16, high, low, pack, unsignedByte } from '../semantics/lanes.js';
import { Long } from '../semantics/long.js';
import { saturatedSum } from '../semantics/saturation.js';
import type { Word } from '../semantics/word.js';
import { operation, type Row } from './row.js';

const EVEN_BYTES = 0x00ff00ff;

const bytesOf = (value: Word, ...indices: number[]): Word[] =>
  indices.map((i) => unsignedByte(value, i));
const doubledHigh = (value: Word): Word => high(saturatedSum(value, value));

export const packing: Row[] = [
  operation('PACK2', [on(L, 0x00), on(SExtended, 0xf)], (a, b) => pack(a, b)),
  operation('PACKH2', [on(L, 0x1e), on(S, 0x09)], (a, b) => pack(high(a), high(b))),
  operation('PACKHL2', [on(L, 0x1c), on(S, 0x08)], (a, b) => pack(high(a), b)),
  operation('PACKLH2', [on(L, 0x1b), on(S, 0x10)], (a, b) => pack(a, high(b))),
  operation(
    'PACKH4',
    [on(L, 0x69)],
    alsoOnHost('packHighU8', (a, b) => pack(...bytesOf(a, 3, 1), ...bytesOf(b, 3, 1))),
  ),
  operation(
    'PACKL4',
    [on(L, 0x68)],
    alsoOnHost('packLowU8', (a, b) => pack(...bytesOf(a, 2, 0), ...bytesOf(b, 2, 0))),
  ),
  operation(
    'DPACK2',
    [onPair(LUnconditional, 0x34)],
    (a, b) => new Long(pack(high(a), high(b)), pack(a, b)),
  ),
  operation(
    'DPACKX2',
    [onPair(LUnconditional, 0x33)],
    (a, b) => new Long(pack(b, high(a)), pack(a, high(b))),
  ),
  operation(
    'SPACK2',
    [on(SExtended, 0x2)],
    alsoOnHost('pack16', (a, b) => pack(clamp16(a), clamp16(b))),
  ),
  operation(
    'SPACKU4',
    [on(SExtended, 0x4)],
    alsoOnHost('packU8', (a, b) =>
      pack(...[high(a), low(a), high(b), low(b)].map((half) => half.clamp(0, 0xff))),
    ),
  ),
  operation('RPACK2', [on(SUnconditional, 0xb)], (a, b) => pack(doubledHigh(a), doubledHigh(b))),
  operation('UNPKHU4', [LUnary(0x03, xsrc2, dst), SUnary(0x03, xsrc2, dst)], (a) =>
    pack(...bytesOf(a, 3, 2)),
  ),
  operation('UNPKLU4', [LUnary(0x02, xsrc2, dst), SUnary(0x02, xsrc2, dst)], (a) =>
    pack(...bytesOf(a, 1, 0)),
  ),
  operation('SWAP4', [LUnary(0x01, xsrc2, dst)], (a) =>
    a.and(EVEN_BYTES).shl(8).or(a.shru(8).and(EVEN_BYTES)),
  ),
  operation('SHLMB', [on(L, 0x61), on(SExtended, 0x9)], (a, b) => b.shl(8).or(a.shru(24))),
  operation('SHRMB', [on(L, 0x62), on(SExtended, 0xa)], (a, b) => b.shru(8).or(a.shl(24))),
  operation('XPND2', [MUnary(0x19, xsrc2, dst)], (a) => pack(a.bitMask(1), a.bitMask(0)), 1),
  operation(
    'XPND4',
    [MUnary(0x18, xsrc2, dst)],
    (a) => pack(...[3, 2, 1, 0].map((bit) => a.bitMask(bit))),
    1,
  ),
].flat();
