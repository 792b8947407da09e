/** Writes the code that computes words, as scalars or in vectors, and assigns them to variables. */
import { Word } from '../../../../cpu/semantics/word.js';
import { TableLoad, type SharedMemory } from '../../ir/shared-memory.js';
import { sizeOf, type Access } from '../../ir/step.js';
import { staysInMemory } from '../../ir/variables.js';
import { writeCachedAccess } from '../cached-access.js';
import { Costs } from '../costs.js';
import { selectScalar } from '../scalar-selection.js';
import { selectVector, ZEROS, type Operand, type VectorSelection } from '../vector-selection.js';
import { I32, loadOf, OP, SIMD, storeOf, type Code } from '../wasm.js';
import type { Locals } from './locals.js';

/** V8 merges repeated arithmetic by itself. Keeping only deep words stops their code from multiplying. */
const LEAST_DEPTH_TO_KEEP = 3;

export class ValueWriter {
  /** For the address of each checked access: the local and the offset whose sum is its place in the arena. */
  readonly pointers = new Map<Word, [number, number]>();
  /** With caches, the same accesses, and the change that the counter lacks in their cycle. */
  readonly cached = new Map<Word, Access>();
  counterChange = 0;
  /** The locals that hold words already computed: as scalars, and in vectors. */
  private readonly computed = [new Map<Operand, number>(), new Map<Operand, number>()];
  private readonly costs: Costs | undefined;

  constructor(
    readonly code: Code,
    readonly locals: Locals,
    readonly shared: SharedMemory,
    mayUseVectors: boolean,
  ) {
    this.costs = mayUseVectors ? new Costs() : undefined;
  }

  /** Forgets the words already computed. Call it when a variable has changed. */
  forget(): void {
    for (const computed of this.computed) if (computed.size > 0) computed.clear();
  }

  /** Pushes a word as a scalar, or in a vector. */
  push(value: Operand, vector = false): Code {
    const { computed, costs } = this;
    const converts =
      costs !== undefined &&
      !computed[Number(vector)].has(value) &&
      (computed[Number(!vector)].has(value) || costs.converts(value, vector));
    if (!converts) return this.pushUnconverted(value, vector);
    const code = this.pushUnconverted(value, !vector);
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
    if (value.depth > 0) this.computed[0].set(value, local);
    return local;
  }

  assign(variable: number, value: Word): void {
    if (staysInMemory(variable)) this.store(undefined, this.shared.addressOf(variable), 4, value);
    else this.push(value).set(this.locals.of(variable));
  }

  /**
   * Stores a word at a checked guest address plus `offset`. With no address, `offset` is a place in
   * the arena.
   */
  store(address: Word | undefined, offset: number, size: number, value: Word): void {
    const access = address && this.cached.get(address);
    if (access) return void this.throughCaches(access, offset, size, value);
    const vector = size === 4 && this.prefersVector(value);
    if (!address) this.code.i32(offset);
    const rest = address ? this.pushPointer(address, offset, vector) : 0;
    this.push(value, vector);
    if (vector) this.code.storeLane();
    else this.code.memory(storeOf(size), rest);
  }

  private throughCaches(
    { kind, address, guard, source = 0 }: Access,
    offset: number,
    size: number,
    value?: Word,
  ): Code {
    const { code, counterChange } = this;
    const [first, data] = [this.hold(address), value && this.hold(value)];
    if (guard) this.push(guard).open(OP.if, value ? undefined : I32);
    const pushValue = data === undefined ? undefined : (): Code => code.get(data);
    writeCachedAccess(
      code,
      { kind, size, offset, source, counterChange },
      () => code.get(first),
      pushValue,
    );
    if (guard && !value) code.op(OP.else).i32(0);
    return guard ? code.end() : code;
  }

  private prefersVector(value: Word): boolean {
    const { costs } = this;
    return costs !== undefined && costs.of(value, true) < costs.of(value, false);
  }

  private pushUnconverted(value: Operand, vector: boolean): Code {
    const isWord = value instanceof Word;
    const computed = this.computed[Number(vector)];
    const known = computed.get(value);
    if (known !== undefined) return this.code.get(known);
    if (isWord && value.depth === 0) return this.leaf(value, vector);
    const code = !isWord
      ? this.pushSelection(value)
      : vector
        ? this.vector(value)
        : this.scalar(value);
    if (isWord && !vector && value.depth < LEAST_DEPTH_TO_KEEP) return code;
    const local = this.locals.scratch(vector);
    computed.set(value, local);
    return code.tee(local);
  }

  private leaf({ operation, index }: Word, vector: boolean): Code {
    const { code } = this;
    if (operation === 'constant' && index === 0 && vector) return this.pushSelection(ZEROS);
    if (operation === 'constant') code.i32(index);
    else if (staysInMemory(index)) code.load(this.shared.addressOf(index));
    else this.get(index);
    return vector ? code.simd(SIMD.splat) : code;
  }

  get(variable: number): Code {
    return this.code.get(this.locals.of(variable));
  }

  /** Pushes an access's pointer, and gives the constant offset that is still to be added. */
  private pushPointer(address: Word, offset: number, vector: boolean): number {
    const checked = this.pointers.get(address);
    if (!checked) throw new Error('a load or store came before its address check');
    const [local, base] = checked;
    this.code.get(local);
    if (!vector) return base + offset;
    this.code.i32(base + offset).op(OP.add);
    return 0;
  }

  private vector(value: Word): Code {
    const lanes = selectVector(value);
    if (lanes) return this.pushSelection(lanes);
    this.pushPointer(value.inputs[0], value.index, true);
    return this.code.loadLane();
  }

  private pushSelection({ opcode, inputs, extra }: VectorSelection): Code {
    for (const input of inputs) this.push(input, true);
    return this.code.vector(opcode, extra);
  }

  private scalar(value: Word): Code {
    const { code } = this;
    const { operation, inputs, index } = value;
    if (operation === 'lanewise') return this.push(inputs[0]);
    if (operation.startsWith('load')) {
      const opcode = loadOf(sizeOf(operation));
      if (value instanceof TableLoad) return this.push(inputs[0]).memory(opcode, index);
      const access = this.cached.get(inputs[0]);
      if (access) return this.throughCaches(access, index, sizeOf(operation));
      return code.memory(opcode, this.pushPointer(inputs[0], index, false));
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
