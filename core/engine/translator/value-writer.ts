/** The WebAssembly back end for expressions. */
import { TARGET } from '../../cpu/pipeline.js';
import { Word } from '../../cpu/semantics/word.js';
import { Costs } from './costs.js';
import type { Exchange } from './exchange.js';
import { extensionOf } from './extensions.js';
import { lanesOf, ZEROS, type Lanes, type Operand } from './lanes.js';
import type { Locals } from './locals.js';
import { slotOf, staysInMemory } from './variables.js';
import { OP, opcodeOf, SIMD, storeOf, type Code } from './wasm.js';

export class ValueWriter {
  /** For each address, the local and the offset whose sum is its place in the arena. */
  readonly hosts = new Map<Word, [number, number]>();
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
      !this.isInMemory(value) &&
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

  /** A temporary goes to an address if it is given one. */
  assign(variable: number, value: Word, address?: number): void {
    const { locals } = this;
    const to = staysInMemory(variable) ? this.exchange.addressOf(variable) : address;
    const source = value.operation === 'register' ? this.addressOf(value.index) : undefined;
    if (source !== undefined && to === undefined && variable < TARGET.control) {
      // Loading it now would only make the host store it again.
      return void locals.aliases.set(variable, source);
    }
    if (to === undefined) {
      this.push(value, locals.isVector(variable)).set(locals.of(variable));
    } else {
      this.store(undefined, to, 4, value);
    }
    locals.addresses[slotOf(variable)] = address;
    locals.aliases.delete(variable);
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

  prefersVector(value: Word): boolean {
    const { costs } = this;
    if (this.isInMemory(value)) return false;
    return costs !== undefined && costs.of(value, true) < costs.of(value, false);
  }

  private direct(value: Operand, vector: boolean): Code {
    const isWord = value instanceof Word;
    const named = this.named[Number(vector)];
    const known = named.get(value);
    if (known !== undefined) return this.code.get(known);
    if (isWord && value.depth === 0 && !this.isInMemory(value)) return this.leaf(value, vector);
    const code = !isWord
      ? this.lanes(value)
      : value.depth === 0
        ? this.leaf(value, vector)
        : vector
          ? this.vector(value)
          : this.scalar(value);
    // The host's compiler merges repeats itself, but for loads. This keeps them from multiplying.
    if (isWord && !vector && value.depth > 0 && value.depth < 3) return code;
    const local = this.locals.scratch(vector);
    named.set(value, local);
    return code.tee(local);
  }

  private leaf({ operation, index }: Word, vector: boolean): Code {
    const { code } = this;
    if (operation === 'constant' && index === 0 && vector) return this.lanes(ZEROS);
    if (operation === 'constant') code.i32(index);
    else if (staysInMemory(index)) code.load(this.exchange.addressOf(index));
    else return this.get(index, vector);
    return vector ? code.simd(SIMD.splat) : code;
  }

  /** Where a variable is, if it is not in its local. */
  addressOf(variable: number): number | undefined {
    const { addresses, aliases } = this.locals;
    return slotOf(variable) === 0 ? aliases.get(variable) : addresses[slotOf(variable)];
  }

  private isInMemory(value: Operand): boolean {
    return (
      value instanceof Word &&
      value.operation === 'register' &&
      this.addressOf(value.index) !== undefined
    );
  }

  /** Loads the registers that are still at an address, or at any. */
  settle(address?: number): void {
    const { locals } = this;
    for (const [register, at] of locals.aliases) {
      if (address !== undefined && at !== address) continue;
      this.get(register).set(locals.of(register));
      locals.aliases.delete(register);
    }
  }

  get(variable: number, vector = this.locals.isVector(variable)): Code {
    const address = this.addressOf(variable);
    return address === undefined
      ? this.code.get(this.locals.of(variable))
      : this.read(address, vector);
  }

  /** Pushes the word at a fixed address. */
  read(address: number, vector: boolean): Code {
    return vector ? this.code.i32(address).loadLane() : this.code.load(address);
  }

  /** Pushes the most part of a place in the arena, and gives the rest. */
  private reach(address: Word, offset: number, vector: boolean): number {
    const host = this.hosts.get(address);
    if (!host) throw new Error('a load or store came before its access');
    this.code.get(host[0]);
    if (!vector) return host[1] + offset;
    this.code.i32(host[1] + offset).op(OP.add);
    return 0;
  }

  private load({ inputs: [address], index }: Word, opcode: number): Code {
    return this.code.memory(opcode, this.reach(address, index, false));
  }

  private vector(value: Word): Code {
    const lanes = lanesOf(value);
    if (lanes) return this.lanes(lanes);
    this.reach(value.inputs[0], value.index, true);
    return this.code.loadLane();
  }

  private lanes({ opcode, inputs, extra }: Lanes): Code {
    for (const input of inputs) this.push(input, true);
    return this.code.vector(opcode, extra);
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
        const extension = extensionOf(value);
        if (extension?.signedLoad) return this.load(extension.of, extension.signedLoad);
        if (extension) return this.push(extension.of).op(extension.extend);
        for (let i = 0; i < inputs.length; i++) this.push(inputs[i]);
        return code.op(opcodeOf(operation));
      }
    }
  }

  private product(a: Word, b: Word, extend: number): Code {
    this.push(a).op(extend);
    return this.push(b).op(extend).op(OP.mul64);
  }
}
