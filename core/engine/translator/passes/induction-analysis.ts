/**
 * Analyses a loop with one path: whether it will go round again, and which addresses it will load
 * and store. For a counted loop over arrays, both follow from the registers at its header.
 */
import { Word } from '../../../cpu/semantics/word.js';
import type { FlowNode } from '../ir/control-flow.js';
import { constantOf, simplify } from '../ir/simplify.js';
import { withoutAlignment, type Access, type Step } from '../ir/step.js';
import { placesOnEntry, staysInMemory, temporariesOf, variable } from '../ir/variables.js';

/** The addresses that one access takes on successive iterations. */
export interface StridedAccess {
  access: Access;
  /** The addresses of the first iterations, before a pipelined loop has settled to its stride. */
  irregular: Word[];
  /** The addresses of the first two regular iterations. All later ones are as far apart. */
  first: Word;
  second: Word;
  /** The distance between them, if it is a constant. */
  stride: number | undefined;
}

export interface LoopAnalysis {
  /** Words that are all other than zero if this iteration goes round, and likewise for the next. */
  thisIteration: Word[];
  nextIteration: Word[];
  /** One for each access, in program order. */
  strided: StridedAccess[];
}

/** Stands for a value that depends on memory. */
const UNKNOWN = new Word('load32');
/** A pipelined loop may work an address out this many iterations ahead. */
const MOST_IRREGULAR = 2;

const isLeaf = ({ operation }: Word): boolean => operation === 'register';

/** What variables hold, in terms of what they held at the loop's head. */
class Values {
  private readonly changed = new Map<number, Word>();
  private readonly done = new Map<Word, Word>();

  of(value: Word): Word {
    if (value.operation === 'constant') return value;
    if (isLeaf(value) && staysInMemory(value.index)) return UNKNOWN;
    if (isLeaf(value)) return this.changed.get(value.index) ?? value;
    let result = this.done.get(value);
    if (!result) {
      const inputs = value.inputs.map((input) => this.of(input));
      result =
        value.operation.startsWith('load') || inputs.includes(UNKNOWN)
          ? UNKNOWN
          : simplify(value, inputs);
      this.done.set(value, result);
    }
    return result;
  }

  /** Makes assignments in parallel. */
  assign(pairs: [number, Word][]): void {
    const values = pairs.map(([, value]) => this.of(value));
    pairs.forEach(([to], i) => this.changed.set(to, values[i]));
    if (this.done.size > 0) this.done.clear();
  }

  // The methods below are called once a whole iteration has been assigned.

  private isFixed(value: Word): boolean {
    if (!isLeaf(value))
      return value !== UNKNOWN && value.inputs.every((input) => this.isFixed(input));
    const next = this.of(value);
    return isLeaf(next) && next.index === value.index;
  }

  /**
   * What a value gains in each iteration: a constant, NaN for an invariant that is no constant, or
   * nothing if it is irregular.
   */
  strideOf(value: Word): number | undefined {
    if (this.isFixed(value)) return 0;
    if (isLeaf(value))
      return isSmall(this.of(value)) ? this.stepOf(this.of(value), value) : undefined;
    const [a, b] = value.inputs;
    const { operation } = value;
    if (!['add', 'sub', 'shl', 'mul'].includes(operation)) return undefined;
    const [x, y] = [this.strideOf(a), this.strideOf(b)];
    if (x === undefined || y === undefined) return undefined;
    if (operation === 'add' || operation === 'sub') return operation === 'add' ? x + y : x - y;
    if (!this.isFixed(b)) return undefined;
    const factor = constantOf(b);
    if (factor === undefined) return NaN;
    return x * (operation === 'mul' ? factor : 2 ** (factor & 31));
  }

  /** By how much `next` exceeds `leaf`, if it is that leaf plus fixed amounts. */
  private stepOf(next: Word, leaf: Word): number | undefined {
    if (isLeaf(next)) return next.index === leaf.index ? 0 : undefined;
    if (next.operation !== 'add' && next.operation !== 'sub') return undefined;
    const [a, b] = next.inputs;
    const [moving, fixed] = next.operation === 'add' && this.isFixed(a) ? [b, a] : [a, b];
    const step = this.isFixed(fixed) ? this.stepOf(moving, leaf) : undefined;
    return step === undefined
      ? undefined
      : step + (next.operation === 'add' ? 1 : -1) * (constantOf(fixed) ?? NaN);
  }
}

/** The nodes of a loop in the order that they run, if there is only one way round it. */
export function onlyPath(header: FlowNode, body: Set<FlowNode>): FlowNode[] | undefined {
  const path = [header];
  for (;;) {
    const [next, another] = path[path.length - 1].next.filter((each) => each && body.has(each));
    if (!next || another || path.length > body.size) return undefined;
    if (next === header) return path;
    path.push(next);
  }
}

/** Whether a word is known, and small enough to be worth computing ahead of the loop. */
function isSmall(value: Word, budget = { nodes: 40 }): boolean {
  return (
    value !== UNKNOWN && budget.nodes-- > 0 && value.inputs.every((input) => isSmall(input, budget))
  );
}

/** Gives nothing if a branch or an address depends on what the loop loads. */
export function analyseLoop(path: FlowNode[]): LoopAnalysis | undefined {
  const values = new Values();
  const thisIteration: Word[] = [];
  const accesses: [Access, Word][] = [];
  const follow = ({ issue, landings, readsTime }: Step): void => {
    if (readsTime) thisIteration.push(UNKNOWN);
    for (const each of issue) {
      if (each.kind === 'set') values.assign([[each.to, each.value]]);
      else if (each.kind === 'leave') thisIteration.push(UNKNOWN);
      else if (each.kind === 'access')
        accesses.push([each.access, values.of(withoutAlignment(each.access.address)[0])]);
    }
    for (const { to, value } of landings) values.assign([[to, value]]);
  };
  path.forEach(({ block: { steps, ending, end }, next }, i) => {
    const following = path[(i + 1) % path.length];
    steps.forEach(follow);
    if (ending.kind === 'fork')
      thisIteration.push(
        values.of(next[0] === following ? ending.condition : ending.condition.eq(0)),
      );
    const sources = temporariesOf(end.places);
    values.assign(
      temporariesOf(placesOnEntry(following.state.pending)).map((to, j) => [
        to,
        variable(sources[j]),
      ]),
    );
  });

  const nextIteration = thisIteration.map((condition) => values.of(condition));
  if (![...thisIteration, ...nextIteration].every((condition) => isSmall(condition)))
    return undefined;
  const strided: StridedAccess[] = [];
  for (const [access, address] of accesses) {
    const irregular: Word[] = [];
    for (let first = address; ; first = values.of(first)) {
      if (irregular.length > MOST_IRREGULAR || !isSmall(first)) return undefined;
      const stride = values.strideOf(first);
      if (stride === undefined) {
        irregular.push(first);
        continue;
      }
      strided.push({
        access,
        irregular,
        first,
        second: values.of(first),
        stride: Number.isNaN(stride) ? undefined : stride,
      });
      break;
    }
  }
  return { thisIteration, nextIteration, strided };
}
