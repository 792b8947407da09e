/**
 * Instruction selection for vectors: the SIMD instructions that compute a word in the first 32
 * bits of a vector, whose other bits may hold anything.
 */
import { LANEWISE, partsOf, type Operation, type Word } from '../../../cpu/semantics/word.js';
import { amountOf, bitsOf, constantOf } from '../ir/simplify.js';
import { SIMD } from './wasm.js';

/** One SIMD instruction with its inputs. */
export interface VectorSelection {
  opcode: number;
  inputs: Operand[];
  /** A shift's count, or the bytes that a shuffle picks. */
  extra?: number | readonly number[];
}
export type Operand = Word | VectorSelection;

const apply = (opcode: number, ...inputs: Operand[]): VectorSelection => ({ opcode, inputs });
const shift = (opcode: number, input: Operand, extra: number): VectorSelection => ({
  opcode,
  inputs: [input],
  extra,
});

// Hosts have instructions of their own for these shuffles.
/** A shuffle that exchanges the halves of each of the first two words. */
const SWAP = [2, 3, 0, 1, 6, 7, 4, 5, 8, 9, 10, 11, 12, 13, 14, 15];
/** A shuffle that takes each word's lower half from the first input, and its upper half from the second. */
const BLEND = [0, 1, 18, 19, 4, 5, 22, 23, 8, 9, 26, 27, 12, 13, 30, 31];
/** A shuffle that puts the first word of each input side by side. */
export const JOIN = {
  opcode: SIMD.shuffle,
  extra: [0, 1, 2, 3, 16, 17, 18, 19, 4, 5, 6, 7, 20, 21, 22, 23],
};
const blend = (...inputs: Operand[]): VectorSelection => ({
  opcode: SIMD.shuffle,
  inputs,
  extra: BLEND,
});
const join = (...inputs: Operand[]): VectorSelection => ({ ...JOIN, inputs });

/** How many bits an instruction takes from each input, and gives. With neither, it works lane by lane. */
export interface Widths {
  takes?: 32 | 64;
  gives?: 32 | 64;
}

const WIDENING: Widths = { takes: 32, gives: 64 };
const WIDTHS: Partial<Record<number, Widths>> = {
  [SIMD.widen8]: WIDENING,
  [SIMD.widenU8]: WIDENING,
  [SIMD.product]: WIDENING,
  [SIMD.add64]: { takes: 64, gives: 64 },
  [SIMD.shru64]: { takes: 64, gives: 64 },
  [SIMD.narrow16]: { takes: 64, gives: 32 },
  [SIMD.narrowU8]: { takes: 64, gives: 32 },
};

/**
 * Gives nothing unless the instruction does the same to the next lanes, and so could serve two
 * operations.
 */
export function widthsOf({
  opcode,
  extra,
}: Pick<VectorSelection, 'opcode' | 'extra'>): Widths | undefined {
  if (extra === JOIN.extra) return WIDENING;
  const isPlain = typeof extra !== 'object' && opcode !== SIMD.splat;
  return isPlain || extra === BLEND || extra === SWAP ? (WIDTHS[opcode] ?? {}) : undefined;
}

export const ZEROS: VectorSelection = {
  opcode: SIMD.constant,
  inputs: [],
  extra: Array<number>(16).fill(0),
};

function wideProduct(a: Word, b: Word, addend: number, count: number): VectorSelection {
  const product = apply(SIMD.product, a, b);
  const extra = [...new Uint8Array(Int32Array.of(addend, 0, addend, 0).buffer)];
  const sum = addend === 0 ? product : apply(SIMD.add64, product, { ...ZEROS, extra });
  return shift(SIMD.shru64, sum, count);
}

const narrow = (opcode: number, both: VectorSelection): VectorSelection =>
  apply(opcode, both, both);

function byteDot(widen: number, a: Word, b: Word): VectorSelection {
  const pairs = apply(SIMD.dot16, apply(widen, a), apply(SIMD.widenU8, b));
  return apply(SIMD.add, pairs, shift(SIMD.shru64, pairs, 32));
}

const one =
  (opcode: number) =>
  (a: Word, b: Word): VectorSelection =>
    apply(opcode, a, b);

const PACKED: Record<(typeof LANEWISE)[number], (a: Word, b: Word) => VectorSelection> = {
  add8: one(SIMD.add8),
  sub8: one(SIMD.sub8),
  addSaturatedU8: one(SIMD.addSaturatedU8),
  minU8: one(SIMD.minU8),
  maxU8: one(SIMD.maxU8),
  averageU8: one(SIMD.averageU8),
  distanceU8: (a, b) => apply(SIMD.sub8, apply(SIMD.maxU8, a, b), apply(SIMD.minU8, a, b)),
  dotU8: (a, b) => byteDot(SIMD.widenU8, a, b),
  dotSU8: (a, b) => byteDot(SIMD.widen8, a, b),
  packU8: (a, b) => narrow(SIMD.narrowU8, join(b, a)),
  packHighU8: (a, b) => narrow(SIMD.narrowU8, shift(SIMD.shru16, join(b, a), 8)),
  packLowU8: (a, b) =>
    narrow(SIMD.narrowU8, shift(SIMD.shru16, shift(SIMD.shl16, join(b, a), 8), 8)),
  add16: one(SIMD.add16),
  sub16: one(SIMD.sub16),
  addSaturated16: one(SIMD.addSaturated16),
  subSaturated16: one(SIMD.subSaturated16),
  min16: one(SIMD.min16),
  max16: one(SIMD.max16),
  average16: (a, b) =>
    apply(SIMD.sub16, apply(SIMD.or, a, b), shift(SIMD.shr16, apply(SIMD.xor, a, b), 1)),
  pack16: (a, b) => narrow(SIMD.narrow16, join(b, a)),
};

const { and, or, xor, add, sub, mul } = SIMD;
const PLAIN: Partial<Record<Operation, number>> = { and, or, xor, add, sub, mul };
const [UPPER, LOWER] = [0xffff0000 | 0, 0xffff];

/** A signed half of a word. */
interface Half {
  of: Word;
  upper: boolean;
}

function halfOf(value: Word): Half | undefined {
  if (amountOf(value, 'shr') !== 16) return undefined;
  const [inner] = value.inputs;
  return amountOf(inner, 'shl') === 16
    ? { of: inner.inputs[0], upper: false }
    : { of: inner, upper: true };
}

function factorsOf({ operation, inputs }: Word): [Half, Half] | undefined {
  const [x, y] = operation === 'mul' ? inputs.map(halfOf) : [];
  return x && y && [x, y];
}

const above = ({ of, upper }: Half): Word => (upper ? of.and(UPPER) : of.shl(16));
const below = ({ of, upper }: Half): Word => (upper ? of.shru(16) : of.and(LOWER));
const pair = (high: Half, low: Half): Word =>
  high.of === low.of && high.upper && !low.upper ? high.of : above(high).or(below(low));
const unmasked = (value: Word, mask: number): Word =>
  amountOf(value, 'and') === mask ? value.inputs[0] : value;

function choice(condition: Word, ifSet: Word, ifZero: Word): VectorSelection {
  const [x, y] = condition.operation === 'lt' ? condition.inputs : [];
  if (x === ifSet && y === ifZero) return apply(SIMD.min32, x, y);
  if (x === ifZero && y === ifSet) return apply(SIMD.max32, x, y);
  return apply(SIMD.bitSelect, ifSet, ifZero, condition.eq(0).sub(1));
}

function work(value: Word): VectorSelection | undefined {
  const { operation, inputs, index } = value;
  const [a, b] = inputs;
  if (operation === 'lanewise') return PACKED[LANEWISE[index]](b, inputs[2]);
  if (operation === 'shl' || operation === 'shr' || operation === 'shru') {
    const count = constantOf(b);
    return count === undefined ? undefined : shift(SIMD[operation], a, count);
  }
  if (operation === 'wide') return wideProduct(b, inputs[2], inputs[3].index, index);
  if (operation === 'mulHigh') return wideProduct(a, b, 0, 32);
  if (operation === 'select') return choice(a, b, inputs[2]);
  const mask = amountOf(value, 'and');
  // Other constants take three instructions to make.
  if (mask === LOWER) return blend(a, ZEROS);
  if (mask === UPPER) return blend(ZEROS, a);
  if (operation === 'or' && amountOf(a, 'shl') === 16 && amountOf(b, 'shru') === 16) {
    const halves = [b.inputs[0], a.inputs[0]];
    return halves[0] === halves[1]
      ? { opcode: SIMD.shuffle, inputs: halves, extra: SWAP }
      : shift(SIMD.shru64, join(...halves), 16);
  }
  const opcode = PLAIN[operation];
  if (opcode === undefined) return undefined;
  if (operation === 'or' && (bitsOf(a) & LOWER) === 0 && (bitsOf(b) & UPPER) === 0)
    return blend(unmasked(b, LOWER), unmasked(a, UPPER));
  const factors = factorsOf(value);
  if (factors)
    return apply(SIMD.dot16, factors[0].of, (factors[0].upper ? above : below)(factors[1]));
  const [p, q] = operation === 'add' ? inputs.map(factorsOf) : [];
  return p && q ? apply(SIMD.dot16, pair(p[0], q[0]), pair(p[1], q[1])) : apply(opcode, a, b);
}

const known = new WeakMap<Word, VectorSelection | undefined>();

/** Gives nothing if no vector instruction does the word's operation. */
export function selectVector(value: Word): VectorSelection | undefined {
  if (!known.has(value)) known.set(value, work(value));
  return known.get(value);
}

/** Whether a word has packed arithmetic, or more than one product of halves. */
export function isPacked(value: Word): boolean {
  if (value.depth < 2) return value.operation === 'lanewise';
  const parts = partsOf([value]);
  return (
    parts.some(({ operation }) => operation === 'lanewise') || parts.filter(factorsOf).length > 1
  );
}
