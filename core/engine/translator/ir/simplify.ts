/**
 * Constant folding and algebra on words. It matters most for packed instructions, whose meanings
 * take lanes apart and join them again.
 */
import { Word, word, type Operation } from '../../../cpu/semantics/word.js';
import { evaluate } from '../../interpreter/generate.js';

export const constantOf = (value: Word): number | undefined =>
  value.operation === 'constant' ? value.index : undefined;

/** The constant second input of a word, if the word is this operation. */
export const amountOf = (value: Word, operation: Operation): number | undefined =>
  value.operation === operation ? constantOf(value.inputs[1]) : undefined;

/** The bits that may be set in a word. */
export function bitsOf(value: Word): number {
  const { operation, inputs, index } = value;
  if (operation === 'constant') return index;
  if (operation === 'eq' || operation === 'lt' || operation === 'ltu') return 1;
  const amount = amountOf(value, operation === 'shl' || operation === 'shru' ? operation : 'and');
  if (amount === undefined) return -1;
  const bits = bitsOf(inputs[0]);
  return operation === 'and'
    ? bits & amount
    : operation === 'shl'
      ? bits << amount
      : (bits >>> amount) | 0;
}

/** A word as some other word plus a constant. */
export function splitOffset(value: Word): [Word, number] {
  const offset = amountOf(value, 'add');
  return offset === undefined ? [value, 0] : [value.inputs[0], offset];
}

function plus(value: Word, amount: number): Word {
  const [base, offset] = splitOffset(value);
  return ((offset + amount) | 0) === 0 ? base : base.add(offset + amount);
}

/** A simpler word with the same bits under a mask. */
function under(value: Word, mask: number): Word {
  const [inner] = value.inputs;
  if (((amountOf(value, 'and') ?? 0) & mask) === mask) return under(inner, mask);
  const count = amountOf(value, 'shr') ?? amountOf(value, 'shru');
  if (count === undefined || (mask & ~(-1 >>> count)) !== 0) return value;
  const up = amountOf(inner, 'shl');
  if (up !== undefined && up <= count) return inner.inputs[0].shru(count - up);
  return value.operation === 'shr' ? inner.shru(count) : value;
}

function masked(value: Word, mask: number): Word {
  if (mask === 0) return word(0);
  if ((bitsOf(value) & ~mask) === 0) return value;
  const bare = under(value, mask);
  return (bitsOf(bare) & ~mask) === 0 ? bare : bare.and(mask);
}

function shiftedLeft(value: Word, count: number): Word {
  const bare = under(value, (-1 >>> count) | 0);
  return amountOf(bare, 'shru') === count ? masked(bare.inputs[0], -1 << count) : bare.shl(count);
}

function withConstant(operation: Operation, value: Word, amount: number): Word | undefined {
  const count = amount & 31;
  switch (operation) {
    case 'add':
      return plus(value, amount);
    case 'sub':
      return plus(value, -amount);
    case 'and':
      return masked(value, amount);
    case 'or':
    case 'xor':
      return amount === 0 ? value : undefined;
    case 'shl':
      return count === 0 ? value : shiftedLeft(value, count);
    case 'shr':
      return value.shr(count);
    case 'shru':
      return amountOf(value, 'shl') === count
        ? masked(value.inputs[0], (-1 >>> count) | 0)
        : value.shru(count);
    default:
      return undefined;
  }
}

const COMMUTATIVE: Operation[] = ['add', 'and', 'or', 'xor'];

/** An arithmetic operation on new inputs, folded as far as they allow. */
export function simplify({ operation, index }: Word, inputs: Word[]): Word {
  const constants = inputs.map(constantOf);
  if (constants.every((each) => each !== undefined)) return word(evaluate(operation, constants));
  const [first, second] = constants;
  if (operation === 'select' && first !== undefined) return inputs[first ? 1 : 2];
  if (first === 0 && operation === 'shru') return inputs[0];
  let folded: Word | undefined;
  if (second !== undefined) folded = withConstant(operation, inputs[0], second);
  else if (first !== undefined && COMMUTATIVE.includes(operation))
    folded = withConstant(operation, inputs[1], first);
  return folded ?? new Word(operation, inputs, index);
}
