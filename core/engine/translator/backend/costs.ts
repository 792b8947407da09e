/** Estimates the host instructions that a word takes, as a scalar and in a vector. */
import { Word, type Operation } from '../../../cpu/semantics/word.js';
import { TableLoad } from '../ir/shared-memory.js';
import { staysInMemory } from '../ir/variables.js';
import { selectVector, type Operand, type VectorSelection } from './vector-selection.js';
import { SIMD } from './wasm.js';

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

/** The cost of computing a word as a scalar and in a vector, with no move between the two at the end. */
interface Cost {
  scalar: number;
  vector: number;
}

const CONSTANT: Cost = { scalar: 0, vector: 0.5 };
const IN_MEMORY: Cost = { scalar: 1, vector: 1 };
const IN_SCALAR: Cost = { scalar: 0, vector: Infinity };

export class Costs {
  private readonly known = new Map<Operand, Cost>();

  /** `unit` is what a vector instruction costs, which is less if it serves for two. */
  constructor(private readonly unit = 1) {}

  /** The least cost of having a word in one form. */
  of(value: Operand, inVector: boolean): number {
    const { scalar, vector } = this.direct(value);
    return inVector ? Math.min(vector, scalar + TO_VECTOR) : Math.min(scalar, vector + TO_SCALAR);
  }

  /** Whether it is cheaper to compute a word in the other form, and move it. */
  converts(value: Operand, inVector: boolean): boolean {
    const { scalar, vector } = this.direct(value);
    return inVector ? scalar + TO_VECTOR < vector : vector + TO_SCALAR < scalar;
  }

  /** Treats a word as computed already: from now on it costs only the move to its dearer form. */
  takeAsGiven(value: Word): void {
    const { scalar, vector } = this.direct(value);
    const least = Math.min(scalar, vector);
    this.known.set(value, { scalar: scalar - least, vector: vector - least });
  }

  takeAsScalar(value: Operand): void {
    this.known.set(value, IN_SCALAR);
  }

  private direct(value: Operand): Cost {
    if (value instanceof Word && value.depth === 0) {
      return value.operation === 'constant' || staysInMemory(value.index) ? CONSTANT : IN_SCALAR;
    }
    let cost = this.known.get(value);
    if (!cost) this.known.set(value, (cost = this.work(value)));
    return cost;
  }

  private work(value: Operand): Cost {
    if (!(value instanceof Word)) return { scalar: Infinity, vector: this.ofLanes(value) };
    const { operation, inputs } = value;
    if (value instanceof TableLoad) return IN_SCALAR;
    if (operation.startsWith('load')) return operation.endsWith('32') ? IN_MEMORY : IN_SCALAR;
    const lanes = selectVector(value);
    const vector = lanes ? this.ofLanes(lanes) : Infinity;
    // Lane by lane, packed arithmetic always loses to two moves and one instruction.
    if (operation === 'lanewise') return { scalar: Infinity, vector };
    if (operation === 'wide') return { scalar: 5 + this.sum(inputs.slice(1), false), vector };
    return { scalar: (DEARER[operation] ?? SCALAR) + this.sum(inputs, false), vector };
  }

  private ofLanes({ opcode, inputs }: VectorSelection): number {
    return this.unit * (opcode === SIMD.product ? 3 : 1) + this.sum(inputs, true);
  }

  private sum(inputs: readonly Operand[], inVector: boolean): number {
    let total = 0;
    for (let i = 0; i < inputs.length; i++) total += this.of(inputs[i], inVector);
    return total;
  }
}
