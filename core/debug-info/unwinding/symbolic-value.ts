/** The values of the abstract interpretation: a constant, or a register's entry value plus a constant. */

import { B15 } from '../../cpu/abi.js';
import type { Operation } from '../../cpu/semantics/word.js';

/** `base + offset`, where the base is a value that is unknown but fixed. */
export interface SymbolicValue {
  /** The register whose value at the function's entry is the base, or one of the bases below. */
  base: number;
  offset: number;
}

/** Undefined if nothing is known of the value. */
export type Value = SymbolicValue | undefined;

export const CONSTANT = -1;
/** Control registers are numbered after the general ones. */
export const FIRST_CONTROL = 64;
/** The base of a stack that the function switches to. */
export const OTHER_STACK = 2 * FIRST_CONTROL;
/** The base of a word on the caller's stack is this plus the word's offset from the entry's SP. */
export const FIRST_SLOT = OTHER_STACK + 1;

export const constant = (offset: number): SymbolicValue => ({ base: CONSTANT, offset: offset | 0 });
export const equals = (value: Value, number: number): boolean =>
  value?.base === CONSTANT && value.offset === number;
export const isRelative = (value: Value): value is SymbolicValue =>
  value !== undefined && value.base !== CONSTANT;
export const keyOf = ({ base, offset }: SymbolicValue): number => base * 2 ** 32 + (offset >>> 0);

/** Whether a value is just what a register other than the stack pointer held at entry. */
export const isEntryValue = (value: SymbolicValue | undefined): value is SymbolicValue =>
  value?.offset === 0 && value.base >= 0 && value.base < OTHER_STACK && value.base !== B15;

const FOLDS: Partial<Record<Operation, (a: number, b: number) => number>> = {
  mul: Math.imul,
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  shl: (a, b) => a << b,
  shr: (a, b) => a >> b,
  shru: (a, b) => a >>> b,
  eq: (a, b) => Number(a === b),
  lt: (a, b) => Number(a < b),
  ltu: (a, b) => Number(a >>> 0 < b >>> 0),
};

/** Applies a binary operation. The result is undefined unless it has the form `base + offset`. */
export function combine(operation: Operation, a: Value, b: Value): Value {
  if (operation === 'and' && (equals(a, 0) || equals(b, 0))) return constant(0);
  if (!a || !b) return undefined;
  if (operation === 'add' && (a.base === CONSTANT || b.base === CONSTANT))
    return { base: Math.max(a.base, b.base), offset: (a.offset + b.offset) | 0 };
  if (operation === 'sub' && b.base === CONSTANT)
    return { base: a.base, offset: (a.offset - b.offset) | 0 };
  const fold = FOLDS[operation];
  if (fold && a.base === CONSTANT && b.base === CONSTANT) return constant(fold(a.offset, b.offset));
  // The stack is 8-byte aligned, so aligning an address on it changes only the offset.
  if (
    operation === 'and' &&
    [B15, OTHER_STACK].includes(a.base) &&
    (equals(b, -4) || equals(b, -8))
  )
    return { base: a.base, offset: a.offset & b.offset };
  if (operation !== 'and' && operation !== 'or') return undefined;
  const neutral = operation === 'and' ? -1 : 0;
  return equals(a, neutral) ? b : equals(b, neutral) ? a : undefined;
}
