/**
 * Chooses a superblock's path: the one that the CPU was about to take, judged by a sample of its
 * registers.
 */
import { buildBlock, type Environment } from '../frontend/block-builder.js';
import { contextOf, weightOf } from '../ir/block.js';
import type { Sample, SharedMemory } from '../ir/shared-memory.js';
import { keyOf, type State } from '../ir/state.js';
import type { Superblock } from '../ir/superblock.js';
import type { Work } from '../time-slicing.js';
import { DataflowBuilder } from './dataflow-conversion.js';

/** A path ends at this many instructions, which amortise reading and writing the CPU's state. */
const ENOUGH = 400;
const MOST_WEIGHT = 3 * ENOUGH;
/** The deepest expression allowed, since later passes recurse. */
const DEEPEST = 200;

export interface Start {
  head: State;
  shared: SharedMemory;
  sample: Sample;
  environment: Environment;
  /** Whether other superblocks begin in a state. */
  isGoal: (state: State) => boolean;
  /** Whether a path is worth a superblock. */
  pays: (superblock: Superblock) => boolean;
}

/**
 * The path ends where other superblocks begin, if it can. It cannot go past a branch or an address
 * that depends on what it loads.
 */
export function* formSuperblock({
  head,
  shared,
  sample,
  environment,
  isGoal,
  pays,
}: Start): Work<Superblock | undefined> {
  const builder = new DataflowBuilder(head, shared, sample);
  const key = keyOf(head);
  let [state, context, outcomes] = [head, contextOf([]), [] as readonly boolean[]];
  let [latest, atHead]: (Superblock | undefined)[] = [];
  let lastIteration: number | undefined;
  for (let weight = 0; ;) {
    const block = buildBlock(state, context, outcomes, environment);
    const { ending, end, steps } = block;
    if (ending.kind === 'untranslatable' || ending.kind === 'indirect') break;
    if (steps.some(({ readsTime }) => readsTime)) break;
    builder.follow(block);
    if (builder.graph.depth > DEEPEST) return atHead ?? latest;
    if (!builder.knowsAddresses) break;
    if (ending.kind === 'fork') {
      const outcome = builder.guards.decide(builder.fill(ending.condition));
      if (outcome === undefined) break;
      outcomes = [...ending.outcomes, outcome];
    } else {
      outcomes = [];
    }
    builder.moveResults(end);
    [state, context] = [end.state, ending.context];
    weight += weightOf(block);
    yield 2 * weightOf(block);
    if (weight > MOST_WEIGHT) return atHead ?? latest;
    if (ending.kind === 'fork') continue;

    latest = builder.soFar(state);
    if (keyOf(state) === key) {
      // After a way round the outer loop, an inner one has its full count, and so the same path each time.
      const iteration: number = latest.cycles - (atHead?.cycles ?? 0);
      latest.repeats = iteration === lastIteration;
      if (
        latest.instructions >= ENOUGH ||
        (iteration !== (lastIteration ?? iteration) && pays(latest))
      )
        break;
      [atHead, lastIteration] = [latest, iteration];
    } else if (isGoal(state) && pays(latest)) {
      break;
    }
  }
  return latest;
}
