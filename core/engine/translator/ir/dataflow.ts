/**
 * A data-flow graph: words in terms of the CPU's state at a superblock's start. Equal words are
 * one object.
 */
import { Word, word, type Operation } from '../../../cpu/semantics/word.js';
import { evaluate } from '../../interpreter/generate.js';
import { TableLoad } from './shared-memory.js';
import { constantOf, simplify, splitOffset } from './simplify.js';

export class Value extends Word {
  declare readonly inputs: readonly Value[];

  constructor(
    { operation, index }: Pick<Word, 'operation' | 'index'>,
    inputs: readonly Value[],
    readonly id: number,
    /**
     * Its value in the run from which the superblock was formed. Nothing if it depends on a load from
     * guest memory.
     */
    readonly sample: number | undefined,
  ) {
    super(operation, inputs, index);
  }
}

/** Bytes of guest memory, at a constant offset from a base address. */
export interface MemoryReference {
  kind: 'load' | 'store';
  base: Value;
  offset: number;
  /** How far into their access the bytes begin: 4 for the second word of a doubleword. */
  skip: number;
  size: number;
}

/** A position in the program order of a superblock's memory accesses. */
export interface ProgramOrder {
  /** How many accesses come before it, and how many of those are stores. */
  time: number;
  stores: number;
}

export const START: ProgramOrder = { time: 0, stores: 0 };

/**
 * A load from guest memory if it has a `reference`, and otherwise from the arena, at its input plus
 * its index.
 */
export class Load extends Value {
  reference: MemoryReference | undefined = undefined;
  position = START;
}

/** The shift that scales an index to doublewords. */
const WIDEST_SCALE = 3;

/**
 * Moves constants to the outside of a sum, so that addresses which differ only by a constant share
 * their base.
 */
function withOffsetLast(operation: Operation, [a, b]: readonly Word[]): Word | undefined {
  if (operation !== 'add' && operation !== 'sub' && operation !== 'shl') return undefined;
  const [[x, first], [y, second]] = [splitOffset(a), splitOffset(b)];
  const amount = constantOf(b);
  if (operation === 'shl')
    return first && amount !== undefined && amount <= WIDEST_SCALE
      ? x.shl(b).add(first << amount)
      : undefined;
  if (amount !== undefined || constantOf(a) !== undefined || (first | second) === 0)
    return undefined;
  return operation === 'add' ? x.add(y).add(first + second) : x.sub(y).add(first - second);
}

/** An operation's sample, from the samples of its inputs. */
export function sampleOf(
  { operation, index }: Pick<Word, 'operation' | 'index'>,
  samples: (number | undefined)[],
): number | undefined {
  if (operation === 'constant') return index;
  return samples.every((each) => each !== undefined) ? evaluate(operation, samples) | 0 : undefined;
}

function keyOf(operation: Operation, index: number, inputs: Value[]): string {
  let key = `${operation} ${index}`;
  for (const { id } of inputs) key += ` ${id}`;
  return key;
}

export class Graph {
  /** The longest chain of operations in it. */
  depth = 0;
  private readonly known = new Map<string, Value>();

  get size(): number {
    return this.known.size;
  }

  private once<T extends Value>(key: string, make: (id: number) => T): T {
    let value = this.known.get(key) as T | undefined;
    if (!value) this.known.set(key, (value = make(this.size)));
    this.depth = Math.max(this.depth, value.depth);
    return value;
  }

  /** Adds a word that is made of values and constants, with no folding. */
  of(made: Word | number): Value {
    if (made instanceof Value) return made;
    if (made instanceof TableLoad) return this.inArena(made.operation, made.index, made.inputs[0]);
    const { operation, index, inputs: parts } = word(made);
    const inputs = parts.map((part) => this.of(part));
    return this.once(keyOf(operation, index, inputs), (id) => {
      const sample = sampleOf(
        { operation, index },
        inputs.map((input) => input.sample),
      );
      return new Value({ operation, index }, inputs, id, sample);
    });
  }

  /** Like `of`, but folded as far as may be. */
  folded(made: Word): Value {
    if (made instanceof Value || made.depth === 0) return this.of(made);
    return this.apply(
      made,
      made.inputs.map((input) => this.folded(input)),
    );
  }

  /** A word's operation on other inputs. */
  apply(like: Word, inputs: Value[]): Value {
    const sum = withOffsetLast(like.operation, inputs);
    return sum ? this.folded(sum) : this.of(simplify(like, inputs));
  }

  /** Adds a `lanewise` or `wide` operation on these operands, without its lane-by-lane form. */
  shortcut({ operation, index }: Word, operands: Value[], sample: number | undefined): Value {
    if (sample !== undefined && operands.every(({ depth }) => depth === 0)) return this.of(sample);
    const inputs = [operands[0], ...operands];
    return this.once(
      keyOf(operation, index, inputs),
      (id) => new Value({ operation, index }, inputs, id, sample),
    );
  }

  /** Reads the arena at an address plus `index`, where the guest cannot write. */
  inArena(operation: Operation, address: number, index: Word | number, sample?: number): Value {
    const input = this.of(index);
    return this.once(
      `${operation} ${address} ${input.id}`,
      (id) => new Load({ operation, index: address }, [input], id, sample),
    );
  }

  inMemory(reference: MemoryReference, position: ProgramOrder): Value {
    const { kind, base, offset, skip, size } = reference;
    return this.once(`${kind} ${base.id} ${offset} ${skip} ${size} ${position.stores}`, (id) => {
      const operation = size === 4 ? 'load32' : size === 2 ? 'load16' : 'load8';
      return Object.assign(new Load({ operation, index: 0 }, [base], id, undefined), {
        reference,
        position,
      });
    });
  }
}
