/**
 * Simplifies a long chain of shifts and masks on one word. An FFT's digit reversal takes a hundred
 * host operations as DEAL, BITR and SHFL, but keeps only a few bits in the end.
 */
import { word, type Word } from '../../../cpu/semantics/word.js';
import { constantOf } from '../ir/simplify.js';

/** Each bit of a word, from the lowest, as the mask of the source's bits whose parity it is. */
interface Bits {
  source: Word;
  masks: number[];
}

const POSITIONS = Array.from({ length: 32 }, (_, i) => i);
const UNMOVED = POSITIONS.map((i) => 1 << i);
/** A shift, a mask and a join for each distance that bits move. */
const OPERATIONS_PER_MOVE = 3;

const known = new WeakMap<Word, Bits>();

function bitsOf(value: Word): Bits {
  let bits = known.get(value);
  if (!bits) known.set(value, (bits = moved(value) ?? { source: value, masks: UNMOVED }));
  return bits;
}

function moved({ operation, inputs: [a, b] }: Word): Bits | undefined {
  if (operation === 'xor' || operation === 'or') {
    const [{ source, masks }, other] = [bitsOf(a), bitsOf(b)];
    const overlaps = operation === 'or' && masks.some((mask, i) => mask && other.masks[i]);
    if (source !== other.source || overlaps) return undefined;
    return { source, masks: masks.map((mask, i) => mask ^ other.masks[i]) };
  }
  const isMove = operation === 'and' || operation === 'shl' || operation === 'shru';
  const amount = isMove ? constantOf(b) : undefined;
  if (amount === undefined) return undefined;
  const { source, masks } = bitsOf(a);
  if (operation === 'and')
    return { source, masks: masks.map((mask, i) => mask * ((amount >>> i) & 1)) };
  const distance = operation === 'shl' ? -(amount & 31) : amount & 31;
  return { source, masks: POSITIONS.map((i) => masks[i + distance] ?? 0) };
}

/** Gives a word that equals this one, and takes far fewer operations if that can be. */
export function simplifyPermutation(value: Word): Word {
  const { source, masks } = bitsOf(value);
  if (source === value) return value;
  /** The result's bits, by how far left they have moved. */
  const moves = new Map<number, number>();
  for (const [i, mask] of masks.entries()) {
    if (mask & (mask - 1)) return value;
    const distance = i - (31 - Math.clz32(mask));
    if (mask !== 0) moves.set(distance, (moves.get(distance) ?? 0) | (1 << i));
  }
  if (OPERATIONS_PER_MOVE * (moves.size + 1) >= value.depth - source.depth) return value;
  return [...moves].reduce(
    (sum, [by, kept]) => sum.or((by < 0 ? source.shru(-by) : source.shl(by)).and(kept)),
    word(0),
  );
}
