/** Chooses a superblock's path: the one that the CPU was about to take. */
import { buildBlock, type Surroundings } from '../block.js';
import { within } from '../calls.js';
import type { Exchange, Sample } from '../exchange.js';
import { keyOf, type State } from '../state.js';
import { weightOf, type Work } from '../work.js';
import { invariantsOf, NO_INVARIANTS, sparesChecks, type Invariants } from './invariants.js';
import { Recorder, type Recording } from './recorder.js';

/** So many instructions make up for reading and writing the CPU's state once. */
const ENOUGH = 400;
const MOST_WEIGHT = 3 * ENOUGH;
/** The later passes recurse. */
const DEEPEST = 400;

export interface Start {
  head: State;
  exchange: Exchange;
  sample: Sample;
  surroundings: Surroundings;
  /** Whether a path of so many instructions had better end in this state. */
  isGoal: (state: State, instructions: number) => boolean;
}

/**
 * The path ends where other superblocks begin, if it can. It cannot go past a branch or an address
 * that depends on what it loads.
 */
function* follow(
  { head, exchange, sample, surroundings, isGoal }: Start,
  invariants: Invariants,
): Work<Recording | undefined> {
  const recorder = new Recorder(head, exchange, sample, invariants);
  const key = keyOf(head);
  let [state, calls, answers] = [head, within([]), [] as readonly boolean[]];
  let [latest, atHead]: (Recording | undefined)[] = [];
  let lastTurn: number | undefined;
  for (let weight = 0; ;) {
    const block = buildBlock(state, calls, answers, surroundings);
    const { ending, end, steps } = block;
    if (ending.kind === 'stuck' || ending.kind === 'indirect') break;
    if (steps.some(({ readsTime }) => readsTime)) break;
    recorder.follow(block);
    if (recorder.graph.depth > DEEPEST) return atHead ?? latest;
    if (!recorder.knowsAddresses) break;
    if (ending.kind === 'fork') {
      const answer = recorder.guards.decide(recorder.fill(ending.condition));
      if (answer === undefined) break;
      answers = [...ending.answers, answer];
    } else {
      answers = [];
    }
    recorder.moveResults(end);
    [state, calls] = [end.state, ending.calls];
    weight += weightOf(block);
    yield 2 * weightOf(block);
    if (weight > MOST_WEIGHT) return atHead ?? latest;
    if (ending.kind === 'fork') continue;

    latest = recorder.soFar(state);
    if (keyOf(state) === key) {
      // After a way round the outer loop, an inner one has its full count, and so the same path each time.
      const turn: number = latest.cycles - (atHead?.cycles ?? 0);
      latest.repeats = turn === lastTurn;
      if (latest.instructions >= ENOUGH || turn !== (lastTurn ?? turn)) break;
      [atHead, lastTurn] = [latest, turn];
    } else if (isGoal(state, latest.instructions)) {
      break;
    }
  }
  return latest;
}

/** Gives nothing if the path is not worth a superblock. */
export function* record(
  start: Start,
  pays: (recording: Recording) => boolean,
  fixesStrides: boolean,
): Work<Recording | undefined> {
  const general = yield* follow(start, NO_INVARIANTS);
  if (!general || !pays(general)) return undefined;
  const { strides, predicates } = invariantsOf(general);
  if (fixesStrides && strides.length > 0) {
    const special = yield* follow(start, { strides, predicates });
    if (special && sparesChecks(special, general)) return special;
  }
  return predicates.length > 0 ? yield* follow(start, { strides: [], predicates }) : general;
}
