/** Collects the guards: what must hold at a superblock's start for the CPU to take its path. */
import type { Word } from '../../../cpu/semantics/word.js';
import { Load, type Graph, type Value } from '../ir/dataflow.js';
import { amountOf, bitsOf, splitOffset } from '../ir/simplify.js';
import type { Guard } from '../ir/superblock.js';

/** The same guard, on the value inside any negations. */
function plain([value, set]: Guard): Guard {
  const [inner] = value.inputs;
  const negates =
    amountOf(value, 'eq') === 0 || (amountOf(value, 'xor') === 1 && bitsOf(inner) === 1);
  return negates ? plain([inner, !set]) : [value, set];
}

export class Guards {
  /** In the order in which they were added. */
  private readonly outcomes = new Map<Value, boolean>();

  constructor(private readonly graph: Graph) {}

  get all(): Guard[] {
    return [...this.outcomes];
  }

  /** Whether a condition holds, if the guards so far say. */
  verdict(condition: Value): boolean | undefined {
    const [value, set] = plain([condition, true]);
    const fact = this.outcomes.get(value);
    return fact === undefined ? undefined : fact === set;
  }

  /**
   * Adds a guard that a condition is as in the sample. Gives that outcome, or nothing if it depends
   * on a load.
   */
  decide(condition: Value): boolean | undefined {
    if (condition.sample === undefined) return undefined;
    const holds = condition.sample !== 0;
    if (condition.depth > 0) this.outcomes.set(...plain([condition, holds]));
    return holds;
  }

  /** Makes a value a constant, by guards on the fewest bits that it can find. */
  fix(value: Value): Value {
    const { sample, inputs, depth } = value;
    if (sample === undefined || depth === 0) return value;
    if (bitsOf(value) === 1) this.decide(value);
    else if (value instanceof Load) this.decide(this.graph.of(value.eq(sample)));
    else for (const input of inputs) this.fix(input);
    return this.graph.of(sample);
  }
}

/** A key that is equal for two superblocks that go the same way. */
export const signatureOf = (guards: Guard[]): string =>
  guards.map(([{ id, inputs }, set]) => `${id} ${inputs.at(1)?.index} ${set}`).join();

/** The guards as words that must not be zero. The tests of a counter in successive iterations become one. */
export function conditionsOf(guards: Guard[]): Word[] {
  const conditions: Word[] = [];
  const counters = new Map<Word, number[]>();
  for (const [value, set] of guards) {
    const [base, offset] = splitOffset(value);
    if (set) counters.set(base, [...(counters.get(base) ?? []), offset]);
    else conditions.push(value.eq(0));
  }
  for (const [base, offsets] of counters) {
    offsets.sort((a, b) => a - b);
    let run = 0;
    offsets.forEach((offset, i) => {
      if (offsets[i + 1] === offset + 1) return void run++;
      const sum = offset === 0 ? base : base.add(offset);
      conditions.push(run === 0 ? sum : sum.gtu(run));
      run = 0;
    });
  }
  return conditions;
}
