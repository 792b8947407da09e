/** Writes the code that computes words, as scalars or in vectors, and assigns them to variables. */
import { Word } from '../../../../cpu/semantics/word.js';
import { TableLoad, type SharedMemory } from '../../ir/shared-memory.js';
import { sizeOf } from '../../ir/step.js';
import { staysInMemory } from '../../ir/variables.js';
import { Costs } from '../costs.js';
import { selectScalar } from '../scalar-selection.js';
import { selectVector, ZEROS, type Operand, type VectorSelection } from '../vector-selection.js';
import { loadOf, OP, SIMD, storeOf, type Code } from '../wasm.js';
import type { Locals } from './locals.js';

export class ValueWriter {
  /** For the address of each checked access: the local and the offset whose sum is its place in the arena. */
  readonly pointers = new Map<Word, [number, number]>();
  /** The locals that hold words already computed: as scalars, and in vectors. */
  private readonly named = [new Map<Operand, number>(), new Map<Operand, number>()];
  private readonly costs: Costs | undefined;

  constructor(
    readonly code: Code,
    readonly locals: Locals,
    readonly shared: SharedMemory,
    /** Whether vectors are worth considering. */
    packed: boolean,
  ) {
    this.costs = packed ? new Costs() : undefined;
  }

  /** Forgets the words already computed. Call it when a variable has changed. */
  forget(): void {
    for (const named of this.named) if (named.size > 0) named.clear();
  }

  /** Pushes a word as a scalar, or in a vector. */
  push(value: Operand, vector = false): Code {
    const { named, costs } = this;
    const converts =
      costs !== undefined &&
      !named[Number(vector)].has(value) &&
      (named[Number(!vector)].has(value) || costs.converts(value, vector));
    if (!converts) return this.direct(value, vector);
    const code = this.direct(value, !vector);
    return vector ? code.simd(SIMD.splat) : code.simd(SIMD.extractLane).op(0);
  }

  /** Branches out of an enclosing block unless a condition holds. */
  require(condition: Word, depth = 0): void {
    this.push(condition).op(OP.eqz).brIf(depth);
  }

  /** Gives a scratch local with a word in it. */
  hold(value: Word): number {
    const local = this.locals.scratch();
    this.push(value).set(local);
    if (value.depth > 0) this.named[0].set(value, local);
    return local;
  }

  assign(variable: number, value: Word): void {
    if (staysInMemory(variable)) this.store(undefined, this.shared.addressOf(variable), 4, value);
    else this.push(value).set(this.locals.of(variable));
  }

  /** Stores a word at a guest's address, or with none at `offset` in the arena. */
  store(address: Word | undefined, offset: number, size: number, value: Word): void {
    const vector = size === 4 && this.prefersVector(value);
    if (!address) this.code.i32(offset);
    const rest = address ? this.reach(address, offset, vector) : 0;
    this.push(value, vector);
    if (vector) this.code.storeLane();
    else this.code.memory(storeOf(size), rest);
  }

  private prefersVector(value: Word): boolean {
    const { costs } = this;
    return costs !== undefined && costs.of(value, true) < costs.of(value, false);
  }

  private direct(value: Operand, vector: boolean): Code {
    const isWord = value instanceof Word;
    const named = this.named[Number(vector)];
    const known = named.get(value);
    if (known !== undefined) return this.code.get(known);
    if (isWord && value.depth === 0) return this.leaf(value, vector);
    const code = !isWord ? this.lanes(value) : vector ? this.vector(value) : this.scalar(value);
    // V8 merges repeated arithmetic by itself. Only loads and deep words need a local.
    if (isWord && !vector && value.depth < 3) return code;
    const local = this.locals.scratch(vector);
    named.set(value, local);
    return code.tee(local);
  }

  private leaf({ operation, index }: Word, vector: boolean): Code {
    const { code } = this;
    if (operation === 'constant' && index === 0 && vector) return this.lanes(ZEROS);
    if (operation === 'constant') code.i32(index);
    else if (staysInMemory(index)) code.load(this.shared.addressOf(index));
    else this.get(index);
    return vector ? code.simd(SIMD.splat) : code;
  }

  get(variable: number): Code {
    return this.code.get(this.locals.of(variable));
  }

  /** Pushes an access's pointer, and gives the constant offset that is still to be added. */
  private reach(address: Word, offset: number, vector: boolean): number {
    const host = this.pointers.get(address);
    if (!host) throw new Error('a load or store came before its access');
    this.code.get(host[0]);
    if (!vector) return host[1] + offset;
    this.code.i32(host[1] + offset).op(OP.add);
    return 0;
  }

  private vector(value: Word): Code {
    const lanes = selectVector(value);
    if (lanes) return this.lanes(lanes);
    this.reach(value.inputs[0], value.index, true);
    return this.code.loadLane();
  }

  private lanes({ opcode, inputs, extra }: VectorSelection): Code {
    for (const input of inputs) this.push(input, true);
    return this.code.vector(opcode, extra);
  }

  private scalar(value: Word): Code {
    const { code } = this;
    const { operation, inputs, index } = value;
    if (operation.startsWith('load')) {
      const opcode = loadOf(sizeOf(operation));
      if (value instanceof TableLoad) return this.push(inputs[0]).memory(opcode, index);
      return code.memory(opcode, this.reach(inputs[0], index, false));
    }
    const { instruction, inputs: operands, widen } = selectScalar(value);
    for (const operand of operands) {
      this.push(operand);
      widen?.write(code);
    }
    instruction.write(code);
    return code;
  }
}
