/** C's operators on numbers and pointers, with the widths of the C6000. */
import { INT, typeName, UNSIGNED, type CType } from '../../debug-info/c/types.js';
import { UserError } from '../../util/errors.js';
import { printable } from '../../util/text.js';
import { wrap, type Scalar } from './values.js';

/** A number or a pointer that has been read. */
export interface Operand {
  type: CType;
  value: Scalar;
}

export const named = (type: CType): string => printable(typeName(type));
export const refusal = (problem: string): UserError => new UserError('bad-value', problem);
export const isTrue = ({ value }: Operand): boolean => Number(value) !== 0;
export const truth = (holds: boolean): Operand => ({ type: INT, value: BigInt(holds) });

/** The integer promotions. `bits` is the width of a bit-field. */
export function promoted(type: CType, bits?: number): CType {
  if (type.kind !== 'integer') return type;
  if ((bits ?? type.bits) < 32) return INT;
  if (type.bits === 32) return type.signed ? INT : UNSIGNED;
  return { ...type, qualifiers: undefined, enumerators: undefined };
}

/** The usual arithmetic conversions. A pointer compares as an unsigned integer. */
export function commonType(left: CType, right: CType): CType {
  const [a, b] = [left, right].map((type) => (type.kind === 'pointer' ? UNSIGNED : promoted(type)));
  if (a.kind !== 'integer' || b.kind !== 'integer') {
    const wider = b.kind !== 'float' || (a.kind === 'float' && a.size >= b.size) ? a : b;
    return { ...wider, qualifiers: undefined };
  }
  if (a.bits !== b.bits) return a.bits > b.bits ? a : b;
  return a.signed ? b : a;
}

function converted(type: CType, value: Scalar): Scalar {
  if (type.kind === 'integer') return wrap(type, BigInt(value));
  return type.size === 4 ? Math.fround(Number(value)) : Number(value);
}

type Table<T, Result> = Record<string, ((a: T, b: T) => Result) | undefined>;

const COMPARISONS: Table<Scalar, boolean> = {
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '>': (a, b) => a > b,
  '<=': (a, b) => a <= b,
  '>=': (a, b) => a >= b,
};
const ON_FLOATS: Table<number, number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
};
const ON_INTEGERS: Table<bigint, bigint> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / divisor(b),
  '%': (a, b) => a % divisor(b),
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
};

function divisor(value: bigint): bigint {
  if (value === 0n) throw refusal('the divisor is zero');
  return value;
}

export function strideOf(target: CType): bigint {
  if (target.size === 0) throw refusal(`the size of ${named(target)} is not known`);
  return BigInt(target.size);
}

function onPointers(operator: string, left: Operand, right: Operand): Operand | undefined {
  const { type } = left;
  if (type.kind !== 'pointer')
    return operator === '+' ? onPointers(operator, right, left) : undefined;
  const a = BigInt(left.value);
  if (right.type.kind === 'pointer' && operator === '-')
    return { type: INT, value: wrap(INT, a - BigInt(right.value)) / strideOf(type.target) };
  if (right.type.kind !== 'integer' || (operator !== '+' && operator !== '-')) return undefined;
  const distance = BigInt(right.value) * strideOf(type.target);
  return { type, value: wrap(UNSIGNED, operator === '+' ? a + distance : a - distance) };
}

function onNumbers(operator: string, left: Operand, right: Operand): Operand | undefined {
  const shifts = (operator === '<<' || operator === '>>') && right.type.kind === 'integer';
  const type = shifts ? promoted(left.type) : commonType(left.type, right.type);
  const [a, b] = [converted(type, left.value), shifts ? right.value : converted(type, right.value)];
  if (shifts && type.kind === 'integer' && (b < 0 || b >= type.bits))
    throw refusal(`${named(type)} cannot be shifted by ${b}`);
  const value =
    type.kind === 'integer'
      ? ON_INTEGERS[operator]?.(BigInt(a), BigInt(b))
      : ON_FLOATS[operator]?.(Number(a), Number(b));
  return value === undefined ? undefined : { type, value: converted(type, value) };
}

export function binary(operator: string, left: Operand, right: Operand): Operand {
  const compare = COMPARISONS[operator];
  if (compare) {
    const type = commonType(left.type, right.type);
    return truth(compare(converted(type, left.value), converted(type, right.value)));
  }
  const hasPointer = left.type.kind === 'pointer' || right.type.kind === 'pointer';
  const result = (hasPointer ? onPointers : onNumbers)(operator, left, right);
  if (result) return result;
  throw refusal(`"${operator}" cannot combine ${named(left.type)} and ${named(right.type)}`);
}

export function unary(operator: string, operand: Operand): Operand {
  if (operator === '!') return truth(!isTrue(operand));
  const [type, { value }] = [promoted(operand.type), operand];
  if (type.kind === 'pointer' || (operator === '~' && type.kind !== 'integer'))
    throw refusal(`"${operator}" does not apply to ${named(type)}`);
  return {
    type,
    value: converted(type, operator === '+' ? value : operator === '-' ? -value : ~value),
  };
}
