/** The 32-bit expressions in which an instruction's meaning is written, and which both engines compile. */

/**
 * The operations that a back end must provide. All work on 32-bit integers. Shift counts are
 * taken modulo 32 and comparisons give 0 or 1, as in both JavaScript and WebAssembly.
 */
export type Operation =
  | 'constant'
  /** A number that the decoder found: see `Instruction.parameters`. */
  | 'parameter'
  /** The general register whose number is in a parameter. */
  | 'register'
  | 'control'
  | 'load8'
  | 'load16'
  | 'load32'
  | 'loadUnaligned32'
  | 'add'
  | 'sub'
  | 'mul'
  | 'mulHigh'
  | 'mulHighUnsigned'
  | 'and'
  | 'or'
  | 'xor'
  | 'shl'
  | 'shr'
  | 'shru'
  | 'eq'
  | 'lt'
  | 'ltu'
  | 'clz'
  | 'select'
  /** Inputs: the clamped value, whether clamping happened (which sets CSR.SAT), and the unclamped value. */
  | 'saturated'
  /** Inputs: the value worked out lane by lane, then the two operands of the equal `LANEWISE` operation. */
  | 'lanewise'
  /** Inputs: the value worked out in words, then a, b and c of the equal (a x b + c) >> `index` in 64 bits. */
  | 'wide';

/** Packed operations that hosts have, or can do in a few instructions. */
export const LANEWISE = [
  'add8',
  'sub8',
  'addSaturatedU8',
  'minU8',
  'maxU8',
  'averageU8',
  'distanceU8',
  'dotU8',
  'dotSU8',
  'packU8',
  'packHighU8',
  'packLowU8',
  'add16',
  'sub16',
  'addSaturated16',
  'subSaturated16',
  'min16',
  'max16',
  'average16',
  'pack16',
] as const;

export type WordLike = Word | number;

/** A 32-bit expression. Building one computes nothing: back ends turn it into code. */
export class Word {
  /** The longest chain of operations in it. */
  readonly depth: number = 0;

  constructor(
    readonly operation: Operation,
    readonly inputs: readonly Word[] = [],
    /** The constant, or the number of the parameter or control register. */
    readonly index = 0,
  ) {
    for (let i = 0; i < inputs.length; i++) this.depth = Math.max(this.depth, inputs[i].depth + 1);
  }

  private apply(operation: Operation, ...others: WordLike[]): Word {
    return new Word(operation, [this, ...others.map(word)]);
  }

  add(other: WordLike): Word {
    return this.apply('add', other);
  }

  sub(other: WordLike): Word {
    return this.apply('sub', other);
  }

  mul(other: WordLike): Word {
    return this.apply('mul', other);
  }

  and(other: WordLike): Word {
    return this.apply('and', other);
  }

  or(other: WordLike): Word {
    return this.apply('or', other);
  }

  xor(other: WordLike): Word {
    return this.apply('xor', other);
  }

  not(): Word {
    return this.xor(-1);
  }

  neg(): Word {
    return word(0).sub(this);
  }

  shl(count: WordLike): Word {
    return count === 0 ? this : this.apply('shl', count);
  }

  shr(count: WordLike): Word {
    return count === 0 ? this : this.apply('shr', count);
  }

  shru(count: WordLike): Word {
    return count === 0 ? this : this.apply('shru', count);
  }

  eq(other: WordLike): Word {
    return this.apply('eq', other);
  }

  ne(other: WordLike): Word {
    return this.eq(other).xor(1);
  }

  lt(other: WordLike): Word {
    return this.apply('lt', other);
  }

  gt(other: WordLike): Word {
    return word(other).lt(this);
  }

  ltu(other: WordLike): Word {
    return this.apply('ltu', other);
  }

  gtu(other: WordLike): Word {
    return word(other).ltu(this);
  }

  leadingZeros(): Word {
    return this.apply('clz');
  }

  /** `ifSet` where this is not zero, else `ifZero`. Both are evaluated. */
  select(ifSet: WordLike, ifZero: WordLike): Word {
    return this.apply('select', ifSet, ifZero);
  }

  min(other: WordLike): Word {
    return this.lt(other).select(this, other);
  }

  max(other: WordLike): Word {
    return this.gt(other).select(this, other);
  }

  clamp(low: number, high: number): Word {
    return this.max(low).min(high);
  }

  unsignedField(position: number, width: number): Word {
    const shifted = this.shru(position);
    return position + width === 32 ? shifted : shifted.and(2 ** width - 1);
  }

  signedField(position: number, width: number): Word {
    return this.shl(32 - position - width).shr(32 - width);
  }

  /** All ones where the bit is set, else zero. */
  bitMask(position: number): Word {
    return this.signedField(position, 1);
  }

  /** Marks this value as one whose clamping sets the saturation flags. */
  saturatedIf(clamped: Word, otherwise: Word): Word {
    return this.apply('saturated', clamped, otherwise);
  }

  /** Says that this is the low word of (a x b + addend) >> count. */
  beingProduct(a: Word, b: Word, addend: number, count: number): Word {
    return new Word('wide', [this, a, b, word(addend)], count);
  }
}

export function word(value: WordLike): Word {
  return typeof value === 'number' ? new Word('constant', [], value | 0) : value;
}

export function parameter(index: number): Word {
  return new Word('parameter', [], index);
}

export function registerIn(parameterIndex: number): Word {
  return new Word('register', [], parameterIndex);
}

export function control(number: number): Word {
  return new Word('control', [], number);
}

/** These words and all that they are made of, each once. */
export function partsOf(values: readonly Word[]): Word[] {
  const reached = new Set(values);
  for (const { inputs } of reached) for (const input of inputs) reached.add(input);
  return [...reached];
}

/** The condition under which any part of these values was clamped, if any can be. */
export function saturationOf(values: readonly Word[]): Word | undefined {
  let condition: Word | undefined;
  for (const { operation, inputs } of partsOf(values))
    if (operation === 'saturated') condition = condition ? condition.or(inputs[1]) : inputs[1];
  return condition;
}
