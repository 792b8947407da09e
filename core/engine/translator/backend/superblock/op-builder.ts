/** Turns a superblock's values into ops, by the instruction selection that regions use too. */
import { Word } from '../../../../cpu/semantics/word.js';
import { Load, type ProgramOrder } from '../../ir/dataflow.js';
import type { Costs } from '../costs.js';
import { selectScalar } from '../scalar-selection.js';
import { selectVector, ZEROS, type Operand } from '../vector-selection.js';
import { opcodeOf, storeOf } from '../wasm.js';
import type { AccessRanges } from './access-ranges.js';
import * as host from './instructions.js';
import type { Op, Ops } from './ops.js';

/** Where a store goes: to guest memory if it has a `position`, and otherwise to the CPU's state. */
export interface Destination {
  pointer: Word;
  offset: number;
  size: number;
  position?: ProgramOrder;
  address?: number;
}

export class OpBuilder {
  /** Guards and addresses are built first, and are wanted as scalars. */
  private scalarOnly = true;
  /** The ops already built: for scalars, and for vectors. */
  private readonly chosen = [new Map<Operand, Op>(), new Map<Operand, Op>()];

  constructor(
    private readonly ops: Ops,
    private readonly ranges: AccessRanges,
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
    const vector = size === 4 && this.prefersVector(value, where.position ? 0 : 0.5);
    const instruction = host.store(vector ? undefined : storeOf(size), where);
    return this.ops.make(instruction, this.select(pointer), this.select(value, vector));
  }

  private direct(value: Operand, vector: boolean): Op {
    const known = this.chosen[Number(vector)];
    const op = known.get(value) ?? (vector ? this.vector(value) : this.scalar(value as Word));
    known.set(value, op);
    return op;
  }

  private load(value: Load, opcode: number | undefined): Op {
    const { reference, position, index, inputs } = value;
    const [pointer, offset] = reference ? this.ranges.locate(reference) : [inputs[0], index];
    const where = reference ? { offset, position } : { offset, address: index };
    return this.ops.make(host.load(opcode, where), this.select(pointer));
  }

  private vector(value: Operand): Op {
    if (value instanceof Load) return this.load(value, undefined);
    if (value instanceof Word && value.depth === 0)
      return value.index === 0 ? this.vector(ZEROS) : this.ops.make(host.SPLAT, this.select(value));
    const lanes = value instanceof Word ? selectVector(value) : value;
    if (!lanes) throw new Error('no vector instruction was to be had');
    return this.ops.make(
      host.vector(lanes),
      ...lanes.inputs.map((each) => this.select(each, true)),
    );
  }

  private scalar(value: Word): Op {
    const { ops } = this;
    const { operation, index } = value;
    if (operation === 'constant') return ops.make(host.constant(index));
    if (value instanceof Load) return this.load(value, opcodeOf(operation));
    const { instruction, inputs, widen } = selectScalar(value);
    const operands = inputs.map((input) => this.select(input));
    return ops.make(instruction, ...operands.map((each) => (widen ? ops.make(widen, each) : each)));
  }
}
