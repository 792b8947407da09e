/** Words in terms of the state at a superblock's start, each made once. */
import { Word, word, type Operation } from '../../../cpu/semantics/word.js';
import { evaluate } from '../../interpreter/generate.js';
import { constantOf, simplify, splitOffset } from '../simplify.js';

export class Value extends Word {
  declare readonly inputs: readonly Value[];

  constructor(
    { operation, index }: Pick<Word, 'operation' | 'index'>,
    inputs: readonly Value[],
    readonly id: number,
    /** What it was when the superblock was recorded. Nothing if that depends on the guest's memory. */
    readonly sample: number | undefined,
  ) {
    super(operation, inputs, index);
  }
}

/** Bytes of an access to the guest's memory, which is at a constant distance from a value. */
export interface Reach {
  kind: 'load' | 'store';
  base: Value;
  offset: number;
  /** How far into that access they begin: 4 for the second word of a doubleword. */
  skip: number;
  size: number;
}

/** A place in the order of a superblock's accesses. */
export interface Moment {
  /** The accesses before it, and the stores among them. */
  time: number;
  stores: number;
}

export const START: Moment = { time: 0, stores: 0 };

/** Reads the guest's memory if it has a `reach`, and else the arena at its input plus its index. */
export class Load extends Value {
  reach: Reach | undefined = undefined;
  moment = START;
}

/** The shift that scales an index to doublewords. */
const WIDEST_SCALE = 3;

/** Brings constants to the top of a sum, where addresses that differ only in them are seen to. */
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

/** That of an operation, from those of its inputs. */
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

  /** For a word that is made of values and constants. It is taken as it is. */
  of(made: Word | number): Value {
    if (made instanceof Value) return made;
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

  /** A `lanewise` or `wide` operation on other operands, without its long way of being worked out. */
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

  inMemory(reach: Reach, moment: Moment): Value {
    const { kind, base, offset, skip, size } = reach;
    return this.once(`${kind} ${base.id} ${offset} ${skip} ${size} ${moment.stores}`, (id) => {
      const operation = size === 4 ? 'load32' : size === 2 ? 'load16' : 'load8';
      return Object.assign(new Load({ operation, index: 0 }, [base], id, undefined), {
        reach,
        moment,
      });
    });
  }
}
