/**
 * Finds pairs of like operations that can share one vector instruction (SLP vectorisation). It
 * starts from the two halves of register pairs, and follows their uses and their inputs.
 */
import { inSlices, type Work } from '../../time-slicing.js';
import { usersOf, type Op } from './ops.js';

export type Pair = [Op, Op];

/** What it costs to bring a pair's inputs together. Cheaper pairs are all taken first. */
const [IN_PLACE, SHUFFLED, JOINED] = [0, 1, 2];

/** Whether two accesses are to a word and the next. */
export function areNeighbours(
  { instruction: a, inputs: x }: Op,
  { instruction: b, inputs: y }: Op,
): boolean {
  return (
    a.word !== undefined &&
    b.word === a.word + 4 &&
    a.role === b.role &&
    a.position?.stores === b.position?.stores &&
    x[0] === y[0]
  );
}

/** The ops whose users need 64 bits of their vectors. */
export function wideOnes(ops: Op[]): Set<Op> {
  const wide = new Set<Op>();
  for (const op of ops.toReversed()) {
    const { takes, gives } = op.instruction.widths ?? {};
    if (gives === 64) wide.add(op);
    if (takes === 64 || (op.instruction.widths && !takes && wide.has(op)))
      for (const input of op.inputs) wide.add(input);
  }
  return wide;
}

function priceOf(pairs: Map<Op, Pair>, x: Op, y: Op): number {
  const pair = pairs.get(x);
  if (x === y) return x.instruction.isUniform ? IN_PLACE : SHUFFLED;
  return pair?.[1] === y ? IN_PLACE : pair?.[0] === y ? SHUFFLED : JOINED;
}

/** The inputs of two like ops, paired in the cheapest way. */
export function inputsOf([a, b]: Pair, pairs: Map<Op, Pair>): Pair[] {
  const against = (others: Op[]): Pair[] => a.inputs.map((input, i) => [input, others[i]]);
  const price = (way: Pair[]): number =>
    way.reduce((sum, each) => sum + priceOf(pairs, ...each), 0);
  const straight = against(b.inputs);
  const crossed = a.instruction.commutes ? against(b.inputs.toReversed()) : straight;
  return price(crossed) < price(straight) ? crossed : straight;
}

export function* findPairs(ops: Op[], wide: Set<Op>, seeds: Pair[]): Work<Map<Op, Pair>> {
  const users = usersOf(ops);
  const pairs = new Map<Op, Pair>();
  const candidates: Pair[][] = [[], [], [], []];

  // With no store between them, neither can be needed before the other's inputs are there.
  const fit = (a: Op, b: Op): boolean =>
    a !== b &&
    !pairs.has(a) &&
    !pairs.has(b) &&
    (areNeighbours(a, b) ||
      (a.instruction.widths !== undefined &&
        a.instruction.name === b.instruction.name &&
        wide.has(a) === wide.has(b) &&
        a.position.stores === b.position.stores));

  function add([a, b]: Pair): void {
    if (!fit(a, b)) return;
    const pair: Pair = [a, b];
    pairs.set(a, pair).set(b, pair);
    candidates[JOINED + 1].push(...inputsOf(pair, pairs));
    for (const x of users.get(a) ?? []) {
      for (const y of users.get(b) ?? []) {
        const inputs = fit(x, y) ? inputsOf([x, y], pairs) : [];
        if (!inputs.some(([low, high]) => low === a && high === b)) continue;
        const prices = inputs.map((each) => priceOf(pairs, ...each));
        candidates[Math.max(...prices)].push([x, y]);
      }
    }
  }

  const taken = candidates.map(() => 0);
  function* inTurn(): Generator<Pair> {
    yield* seeds;
    for (;;) {
      const price = candidates.findIndex(({ length }, i) => taken[i] < length);
      if (price < 0) return;
      yield candidates[price][taken[price]++];
    }
  }

  yield* inSlices(inTurn(), 1 / 8, add);
  return pairs;
}
