/** Tests of what was loaded, which need no branch: each is folded into a local that is looked at last. */
import type { Word } from '../../../cpu/semantics/word.js';
import { boundOf, SMALLEST } from '../overflows.js';
import { amountOf } from '../simplify.js';
import { OP, SIMD, type Code } from '../wasm.js';
import type { Instruction } from './ops.js';

/** How values are folded, and how the result shows that one of them was a mishap. */
export interface Fold {
  name: string;
  /** Combines the two on the stack. */
  combine(code: Code): unknown;
  /** Pushes a word that is not zero after a mishap. */
  verdict(code: Code, local: number): unknown;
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

/** The word to have in a vector for a condition, and the test to put it to. */
export function vectorTest(condition: Word): [Word, Instruction] {
  if (amountOf(condition, 'shru') === 31) return [condition.inputs[0], inLanes(SIMD.or, OP.lt, 0)];
  const { value, bound } = boundOf(condition) ?? {};
  if (!value || bound === undefined) return [condition, inLanes(SIMD.or, OP.ne, 0)];
  return [
    value,
    bound === SMALLEST ? inLanes(SIMD.min32, OP.eq, bound) : inLanes(SIMD.max32, OP.gt, bound),
  ];
}
