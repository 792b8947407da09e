/**
 * Chooses the registers that a region keeps in the host's vector registers. That spares packed
 * arithmetic its moves between the two kinds, and doubles the registers that the host has for it.
 */
import { TARGET } from '../../../../cpu/pipeline.js';
import type { Word } from '../../../../cpu/semantics/word.js';
import type { Flow } from '../../ir/control-flow.js';
import { FLAG, targetOf } from '../../ir/variables.js';
import type { SpillSlots } from '../../passes/spill-slots.js';
import { inSlices, type Work } from '../../time-slicing.js';
import { Costs } from '../costs.js';
import { isPacked } from '../vector-selection.js';

/** A loop's body is taken to run this many times as often as the code around it. */
const ITERATIONS = 8;
const PASSES = 3;

interface Use {
  value: Word;
  /**
   * The register that it is assigned to, which decides between scalar and vector. With none, either
   * will do.
   */
  target: number | undefined;
  weight: number;
  /** Its cost under the current choice of registers. */
  cost: number;
}

function usesIn({ order, loops }: Flow, slots: SpillSlots): Use[] {
  const uses = new Map<Word, Use>();
  for (const node of order) {
    let weight = 1;
    for (const body of loops.values()) if (body.has(node)) weight *= ITERATIONS;
    const use = (value: Word, target: number | undefined): void => {
      const known = uses.get(value);
      if (known) known.weight += weight;
      else uses.set(value, { value, target, weight, cost: 0 });
    };
    const { steps, ending } = node.block;
    for (const { issue, stores, landings } of steps) {
      for (const each of issue) {
        if (each.kind === 'access') use(each.access.address, FLAG);
        else if (each.kind === 'set')
          use(each.value, slots.of(each) === undefined ? targetOf(each.to) : undefined);
      }
      for (const { value, size } of stores) use(value, size === 4 ? undefined : FLAG);
      for (const { value, to } of landings) if (value.depth > 0) use(value, to);
    }
    if (ending.kind === 'fork') use(ending.condition, FLAG);
  }
  return [...uses.values()];
}

function registersOf({ value, target }: Use): Set<number> {
  const reached = new Set([value]);
  const registers = new Set(target === undefined ? [] : [target]);
  for (const { operation, index, inputs } of reached) {
    if (operation === 'register') registers.add(targetOf(index));
    if (!operation.startsWith('load')) for (const input of inputs) reached.add(input);
  }
  return registers;
}

function costsOf(uses: Use[], vectors: boolean[]): number[] {
  const costs = new Costs(vectors);
  return uses.map(({ value, target, weight }) =>
    target === undefined
      ? weight * Math.min(costs.of(value, false), costs.of(value, true))
      : weight * costs.of(value, vectors[target]),
  );
}

const sum = (numbers: number[]): number => numbers.reduce((total, each) => total + each, 0);
const costSoFar = (uses: Use[]): number => sum(uses.map(({ cost }) => cost));
const adopt = (uses: Use[], costs: number[]): void =>
  uses.forEach((use, i) => (use.cost = costs[i]));

export const noVectors = (): boolean[] => Array<boolean>(FLAG + 1).fill(false);

/** True for each register to keep in a vector. Gives nothing if the region has no packed arithmetic. */
export function* vectorRegisters(flow: Flow, slots: SpillSlots): Work<boolean[] | undefined> {
  const uses = usesIn(flow, slots);
  if (!uses.some(({ value }) => isPacked(value))) return undefined;
  const touching = Array.from({ length: TARGET.control }, (): Use[] => []);
  yield* inSlices(uses, 1 / 4, (use) => {
    for (const register of registersOf(use)) touching.at(register)?.push(use);
  });

  // Starting from none, no single change would pay. So start from all that hold no address or flag.
  const vectors = noVectors();
  const weigh = (total: number, { target, weight }: Use): number =>
    total + (target === FLAG ? -3 : 1) * weight;
  touching.forEach((its, register) => (vectors[register] = its.reduce(weigh, 0) > 0));
  yield* inSlices(uses, 1 / 2, (use) => adopt([use], costsOf([use], vectors)));
  for (let pass = 0, changed = true; pass < PASSES && changed; pass++) {
    changed = false;
    for (const [register, its] of touching.entries()) {
      vectors[register] = !vectors[register];
      const costs = costsOf(its, vectors);
      if (sum(costs) < costSoFar(its)) {
        adopt(its, costs);
        changed = true;
      } else {
        vectors[register] = !vectors[register];
      }
      yield its.length / 2;
    }
  }
  return costSoFar(uses) < sum(costsOf(uses, noVectors())) ? vectors : noVectors();
}
