/** The WebAssembly back end for expressions. */
import { Word, type Operation } from '../semantics/word.js';
import { Costs } from './costs.js';
import type { Exchange } from './exchange.js';
import { lanesOf, ZEROS, type Lanes, type Operand } from './lanes.js';
import type { Locals } from './locals.js';
import { amountOf } from './simplify.js';
import { staysInMemory } from './variables.js';
import { OP, SIMD, type Code } from './wasm.js';

const PLAIN: Partial<Record<Operation, number>> = OP;

/** By the count of a shift left and back. */
const EXTENSIONS: Record<
  number,
  { load: Operation; signedLoad: number; extend: number } | undefined
> = {
  16: { load: 'load16', signedLoad: OP.load16Signed, extend: OP.extend16 },
  24: { load: 'load8', signedLoad: OP.load8Signed, extend: OP.extend8 },
};

export class ValueWriter {
  /** For each address, the local with its place in the arena. */
  readonly hosts = new Map<Word, number>();
  /** The locals that hold what has been computed: as scalars, and in vectors. */
  private readonly named = [new Map<Operand, number>(), new Map<Operand, number>()];
  private readonly costs: Costs | undefined;

  constructor(
    readonly code: Code,
    readonly locals: Locals,
    readonly exchange: Exchange,
    /** Whether vectors are worth considering. */
    packed: boolean,
  ) {
    this.costs = packed ? new Costs(locals.vectors) : undefined;
  }

  /** Call when a variable has changed. */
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

  /** Gives a scratch local with a word in it. */
  hold(value: Word): number {
    const local = this.locals.scratch();
    this.push(value).set(local);
    if (value.depth > 0) this.named[0].set(value, local);
    return local;
  }

  assign(variable: number, value: Word): void {
    const { code, locals } = this;
    if (!staysInMemory(variable))
      return void this.push(value, locals.isVector(variable)).set(locals.of(variable));
    code.i32(0);
    this.push(value).memory(OP.store32, this.exchange.addressOf(variable));
  }

  /** Stores a word at an offset from the address on the stack. */
  store(value: Word, size: number, offset: number): void {
    if (size === 4 && this.prefersVector(value)) this.push(value, true).storeLane(offset);
    else
      this.push(value).memory(
        size === 4 ? OP.store32 : size === 2 ? OP.store16 : OP.store8,
        offset,
      );
  }

  prefersVector(value: Word): boolean {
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
    // The host's compiler merges repeats itself. This only keeps them from multiplying.
    if (isWord && value.depth < (vector ? 1 : 3)) return code;
    const local = this.locals.scratch(vector);
    named.set(value, local);
    return code.tee(local);
  }

  private leaf({ operation, index }: Word, vector: boolean): Code {
    const { code } = this;
    if (operation === 'constant' && index === 0 && vector) return this.lanes(ZEROS);
    if (operation === 'constant') code.i32(index);
    else if (staysInMemory(index)) code.load(this.exchange.addressOf(index));
    else return code.get(this.locals.of(index));
    return vector ? code.simd(SIMD.splat) : code;
  }

  /** Pushes an address's place in the arena. */
  host(address: Word): Code {
    const local = this.hosts.get(address);
    if (local === undefined) throw new Error('a load or store came before its access');
    return this.code.get(local);
  }

  private load({ inputs: [address], index }: Word, opcode: number): Code {
    return this.host(address).memory(opcode, index);
  }

  private vector(value: Word): Code {
    const lanes = lanesOf(value);
    return lanes ? this.lanes(lanes) : this.host(value.inputs[0]).loadLane(value.index);
  }

  private lanes({ opcode, inputs, extra }: Lanes): Code {
    const { code } = this;
    for (const input of inputs) this.push(input, true);
    if (typeof extra === 'number') code.i32(extra);
    code.simd(opcode);
    if (typeof extra === 'object') for (const byte of extra) code.op(byte);
    return code;
  }

  private scalar(value: Word): Code {
    const { code } = this;
    const { operation, inputs, index } = value;
    switch (operation) {
      case 'load8':
      case 'load16':
      case 'load32':
        return this.load(value, OP[operation]);
      case 'loadUnaligned32':
        return this.load(value, OP.load32);
      case 'select':
        this.push(inputs[1]);
        this.push(inputs[2]);
        return this.push(inputs[0]).op(OP.select);
      case 'mulHigh':
        return this.product(inputs[0], inputs[1], OP.extendSigned)
          .i64(32)
          .op(OP.shru64)
          .op(OP.wrap);
      case 'mulHighUnsigned':
        return this.product(inputs[0], inputs[1], OP.extendUnsigned)
          .i64(32)
          .op(OP.shru64)
          .op(OP.wrap);
      case 'wide':
        this.product(inputs[1], inputs[2], OP.extendSigned).i64(inputs[3].index).op(OP.add64);
        return code.i64(index).op(OP.shru64).op(OP.wrap);
      default: {
        const count = amountOf(value, 'shr');
        const extension = count && count === amountOf(inputs[0], 'shl') && EXTENSIONS[count];
        if (extension) {
          const [narrow] = inputs[0].inputs;
          return narrow.operation === extension.load
            ? this.load(narrow, extension.signedLoad)
            : this.push(narrow).op(extension.extend);
        }
        for (let i = 0; i < inputs.length; i++) this.push(inputs[i]);
        return code.op(PLAIN[operation] ?? OP.unreachable);
      }
    }
  }

  private product(a: Word, b: Word, extend: number): Code {
    this.push(a).op(extend);
    return this.push(b).op(extend).op(OP.mul64);
  }
}
