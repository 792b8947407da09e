/**
 * Guards on loaded data, such as that nothing saturated. They take no branch: their values are
 * combined in a local, which is tested once at the superblock's end.
 */
import type { Word } from '../../../../cpu/semantics/word.js';
import { amountOf, constantOf } from '../../ir/simplify.js';
import { OP, SIMD } from '../wasm.js';
import type { Fold, Instruction } from './ops.js';

const SMALLEST = 1 << 31;

/** Recognises the two forms of check: `value == SMALLEST`, and `value > bound`. */
function boundOf(condition: Word): { value: Word; bound: number } | undefined {
  const [a, b] = condition.inputs;
  if (amountOf(condition, 'eq') === SMALLEST) return { value: a, bound: SMALLEST };
  const bound = condition.operation === 'lt' ? constantOf(a) : undefined;
  return bound === undefined || bound === SMALLEST ? undefined : { value: b, bound };
}

const test = (fold: Fold): Instruction => ({ name: fold.name, write: fold.combine, fold });

export const ANY_SET = test({
  name: 'any',
  combine: (code) => code.op(OP.or),
  verdict: (code, local) => code.get(local),
});

/** Folds vectors with one instruction, and compares the result with a constant by another. */
function inLanes(combine: number, compare: number, bound: number): Instruction {
  const [single, paired] = [1, 2].map((lanes) =>
    test({
      name: `${compare} ${bound} ${lanes}`,
      combine: (code) => code.simd(combine),
      verdict(code, local) {
        for (let lane = 0; lane < lanes; lane++) {
          code.get(local).simd(SIMD.extractLane).op(lane).i32(bound).op(compare);
          if (lane > 0) code.op(OP.or);
        }
      },
    }),
  );
  return { ...single, widths: { takes: 32 }, paired };
}

/** For a condition: the word to compute in a vector, and the deferred guard to apply to it. */
export function vectorGuard(condition: Word): [Word, Instruction] {
  if (amountOf(condition, 'shru') === 31) return [condition.inputs[0], inLanes(SIMD.or, OP.lt, 0)];
  const { value, bound } = boundOf(condition) ?? {};
  if (!value || bound === undefined) return [condition, inLanes(SIMD.or, OP.ne, 0)];
  return [
    value,
    bound === SMALLEST ? inLanes(SIMD.min32, OP.eq, bound) : inLanes(SIMD.max32, OP.gt, bound),
  ];
}
