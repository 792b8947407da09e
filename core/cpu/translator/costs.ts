/** Estimates the host instructions that a word takes, as a scalar and in a vector. */
import { Word, type Operation } from '../semantics/word.js';
import { lanesOf, type Operand } from './lanes.js';
import { staysInMemory, targetOf } from './variables.js';

const TO_VECTOR = 2.5;
const TO_SCALAR = 1.5;
/** A scalar operation overwrites an input, so it often needs a copy first. */
const SCALAR = 1.3;
const DEARER: Partial<Record<Operation, number>> = {
  select: 3,
  eq: 2,
  lt: 2,
  ltu: 2,
  mulHigh: 4,
  mulHighUnsigned: 4,
};

export class Costs {
  private readonly known = [new Map<Operand, number>(), new Map<Operand, number>()];

  constructor(
    private readonly vectors: readonly boolean[],
    /** What is at hand already: as scalars, and in vectors. */
    private readonly free: ReadonlyMap<Operand, unknown>[] = [],
  ) {}

  /** The least cost of having a word in one form. */
  of(value: Operand, vector: boolean): number {
    return Math.min(this.direct(value, vector), this.converted(value, vector));
  }

  /** Whether the least comes from computing it in the other form. */
  converts(value: Operand, vector: boolean): boolean {
    return this.converted(value, vector) < this.direct(value, vector);
  }

  private converted(value: Operand, vector: boolean): number {
    return this.direct(value, !vector) + (vector ? TO_VECTOR : TO_SCALAR);
  }

  private direct(value: Operand, vector: boolean): number {
    const form = Number(vector);
    if (this.free.at(form)?.has(value)) return 0;
    let cost = this.known[form].get(value);
    if (cost === undefined) this.known[form].set(value, (cost = this.work(value, vector)));
    return cost;
  }

  private work(value: Operand, vector: boolean): number {
    if (!(value instanceof Word)) return vector ? this.sum(1, value.inputs, true) : Infinity;
    const { operation, inputs, index } = value;
    if (operation === 'constant') return vector ? 0.5 : 0;
    if (operation === 'register')
      return staysInMemory(index) || this.vectors[targetOf(index)] === vector ? 0 : Infinity;
    if (operation.startsWith('load')) return !vector || operation.endsWith('32') ? 1 : Infinity;
    if (vector) {
      const lanes = lanesOf(value);
      return lanes ? this.direct(lanes, true) : Infinity;
    }
    if (operation === 'lanewise') return this.of(inputs[0], false);
    if (operation === 'wide') return this.sum(5, inputs.slice(1), false);
    return this.sum(DEARER[operation] ?? SCALAR, inputs, false);
  }

  private sum(own: number, inputs: readonly Operand[], vector: boolean): number {
    return inputs.reduce((total, input) => total + this.of(input, vector), own);
  }
}
