import type { Word } from '../../cpu/semantics/word.js';
import { amountOf, constantOf } from './simplify.js';

export const SMALLEST = 1 << 31;

/** A test that a value equals its bound, if that is the smallest word, or else that it exceeds it. */
export function boundOf(condition: Word): { value: Word; bound: number } | undefined {
  const [a, b] = condition.inputs;
  if (amountOf(condition, 'eq') === SMALLEST) return { value: a, bound: SMALLEST };
  const bound = condition.operation === 'lt' ? constantOf(a) : undefined;
  return bound === undefined || bound === SMALLEST ? undefined : { value: b, bound };
}

/** Tests of values that are in vectors become one test of their least, and one of their greatest for each bound. */
export function merged(conditions: Word[], prefersVector: (value: Word) => boolean): Word[] {
  if (conditions.length < 2) return conditions;
  const extremes = new Map<number, Word>();
  const others = conditions.filter((condition) => {
    const test = boundOf(condition);
    if (!test || !prefersVector(test.value)) return true;
    const { value, bound } = test;
    const known = extremes.get(bound);
    extremes.set(bound, !known ? value : bound === SMALLEST ? known.min(value) : known.max(value));
    return false;
  });
  const tests = [...extremes].map(([bound, value]) =>
    bound === SMALLEST ? value.eq(bound) : value.gt(bound),
  );
  return [...others, ...tests];
}
