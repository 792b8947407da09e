/** Clamping to 32 signed bits, which sets the saturation flags. Each way is cheaper than `Long.saturate32`. */
import type { Word, WordLike } from './word.js';

const LARGEST = 0x7fffffff;

const clamped = (wrapped: Word, overflows: Word, signOf: Word): Word =>
  overflows.select(signOf.shr(31).xor(LARGEST), wrapped).saturatedIf(overflows, wrapped);

export function saturatedSum(a: Word, b: WordLike): Word {
  const sum = a.add(b);
  if (typeof b === 'number' && b >= 0) return clamped(sum, a.gt(LARGEST - b), a);
  return clamped(sum, sum.xor(a).and(sum.xor(b)).shru(31), a);
}

export function saturatedDifference(a: Word, b: Word): Word {
  const difference = a.sub(b);
  return clamped(difference, a.xor(b).and(a.xor(difference)).shru(31), a);
}

/** The count runs from 0 to 31. */
export function saturatedShift(value: Word, count: Word): Word {
  const shifted = value.shl(count);
  return clamped(shifted, shifted.shr(count).ne(value), value);
}

/** For the low word of a value above -2^31 and at most 2^31, as products of fractions are. */
export function saturatedAtOne(wrapped: Word): Word {
  const overflows = wrapped.eq(~LARGEST);
  return wrapped.sub(overflows).saturatedIf(overflows, wrapped);
}
