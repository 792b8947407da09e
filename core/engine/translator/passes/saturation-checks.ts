/** Merges the checks that instructions have not saturated, so that several take one comparison. */
import type { Word } from '../../../cpu/semantics/word.js';
import { amountOf, constantOf } from '../ir/simplify.js';

export const SMALLEST = 1 << 31;

/** Recognises the two forms of check: `value == SMALLEST`, and `value > bound`. */
export function boundOf(condition: Word): { value: Word; bound: number } | undefined {
  const [a, b] = condition.inputs;
  if (amountOf(condition, 'eq') === SMALLEST) return { value: a, bound: SMALLEST };
  const bound = condition.operation === 'lt' ? constantOf(a) : undefined;
  return bound === undefined || bound === SMALLEST ? undefined : { value: b, bound };
}

/**
 * Checks of values that are in vectors become one of their minimum, and one of their maximum for
 * each bound.
 */
export function mergeChecks(conditions: Word[], prefersVector: (value: Word) => boolean): Word[] {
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
