/** Chooses the host instructions for values, as scalars or in vectors. */
import { Word, type Operation } from '../../../cpu/semantics/word.js';
import type { Costs } from '../costs.js';
import { extensionOf } from '../extensions.js';
import { lanesOf, ZEROS, type Operand } from '../lanes.js';
import { OP, opcodeOf, storeOf } from '../wasm.js';
import { Load, type Moment } from './graph.js';
import * as host from './instructions.js';
import type { Op, Ops } from './ops.js';
import type { Spans } from './spans.js';

/** How the factors of each are widened. */
const PRODUCTS: Partial<Record<Operation, number>> = {
  wide: OP.extendSigned,
  mulHigh: OP.extendSigned,
  mulHighUnsigned: OP.extendUnsigned,
};

/** A store's place: a word and a constant, and what it is to the order of stores. */
export interface Destination {
  pointer: Word;
  offset: number;
  size: number;
  moment?: Moment;
  address?: number;
}

export class Selector {
  /** The words that branches and addresses are made of come first, and are wanted as scalars. */
  private scalarOnly = true;
  /** As scalars, and in vectors. */
  private readonly chosen = [new Map<Operand, Op>(), new Map<Operand, Op>()];

  constructor(
    private readonly ops: Ops,
    private readonly spans: Spans,
    private readonly costs: Costs,
  ) {}

  /** A value's op, if one has given it in a vector. */
  inVector(value: Word): Op | undefined {
    return this.chosen[1].get(value);
  }

  prefersVector(value: Word, by = 0): boolean {
    const [asScalar, inVector] = this.chosen.map((form) => form.has(value));
    if (asScalar || inVector) return !asScalar;
    return this.costs.of(value, true) + by < this.costs.of(value, false);
  }

  select(value: Operand, vector = false): Op {
    const { chosen } = this;
    let op = chosen[Number(vector)].get(value);
    if (op) return op;
    const isCheap = value instanceof Load || (value instanceof Word && value.depth === 0);
    const stays = this.scalarOnly && !vector && (value as Word).operation !== 'lanewise';
    const converts =
      (!isCheap && chosen[Number(!vector)].has(value)) ||
      (!stays && this.costs.converts(value, vector));
    if (converts)
      op = this.ops.make(vector ? host.SPLAT : host.EXTRACT[0], this.direct(value, !vector));
    else op = this.direct(value, vector);
    chosen[Number(vector)].set(value, op);
    return op;
  }

  allowVectors(): void {
    this.scalarOnly = false;
    for (const value of this.chosen[0].keys())
      if (!(value instanceof Load)) this.costs.takeAsScalar(value);
  }

  store({ pointer, size, ...where }: Destination, value: Word): Op {
    // Stores to the CPU's state are never paired.
    const vector = size === 4 && this.prefersVector(value, where.moment ? 0 : 0.5);
    const does = host.store(vector ? undefined : storeOf(size), where);
    return this.ops.make(does, this.select(pointer), this.select(value, vector));
  }

  private direct(value: Operand, vector: boolean): Op {
    const known = this.chosen[Number(vector)];
    const op = known.get(value) ?? (vector ? this.vector(value) : this.scalar(value as Word));
    known.set(value, op);
    return op;
  }

  private load(value: Load, opcode: number | undefined): Op {
    const { reach, moment, index, inputs } = value;
    const [pointer, offset] = reach ? this.spans.locate(reach) : [inputs[0], index];
    const where = reach ? { offset, moment } : { offset, address: index };
    return this.ops.make(host.load(opcode, where), this.select(pointer));
  }

  private vector(value: Operand): Op {
    if (value instanceof Load) return this.load(value, undefined);
    if (value instanceof Word && value.depth === 0)
      return value.index === 0 ? this.vector(ZEROS) : this.ops.make(host.SPLAT, this.select(value));
    const lanes = value instanceof Word ? lanesOf(value) : value;
    if (!lanes) throw new Error('no vector instruction was to be had');
    return this.ops.make(
      host.vector(lanes),
      ...lanes.inputs.map((each) => this.select(each, true)),
    );
  }

  private scalar(value: Word): Op {
    const { ops } = this;
    const { operation, inputs, index } = value;
    if (operation === 'constant') return ops.make(host.constant(index));
    if (value instanceof Load) return this.load(value, opcodeOf(operation));
    const wide = PRODUCTS[operation];
    if (wide !== undefined) {
      const [a, b, addend] = inputs.slice(operation === 'wide' ? 1 : 0);
      const factors = [a, b].map((each) => ops.make(host.widened(wide), this.select(each)));
      return ops.make(host.product(addend?.index ?? 0, addend ? index : 32), ...factors);
    }
    const extension = extensionOf(value);
    if (extension?.signedLoad && extension.of instanceof Load)
      return this.load(extension.of, extension.signedLoad);
    if (extension) return ops.make(host.scalar(extension.extend), this.select(extension.of));
    const inOrder = operation === 'select' ? [inputs[1], inputs[2], inputs[0]] : inputs;
    return ops.make(host.scalar(opcodeOf(operation)), ...inOrder.map((each) => this.select(each)));
  }
}
