/** Chooses a superblock's path: the one that the CPU was about to take. */
import { buildBlock, type Surroundings } from '../block.js';
import { within } from '../calls.js';
import type { Exchange, Sample } from '../exchange.js';
import { keyOf, type State } from '../state.js';
import { weightOf, type Work } from '../work.js';
import { Load } from './graph.js';
import { plain } from './guards.js';
import { Recorder } from './recorder.js';
import type { Recording } from './recording.js';

/** So many instructions make up for reading and writing the CPU's state once. */
const ENOUGH = 400;
const MOST_WEIGHT = 3 * ENOUGH;
/** The later passes recurse. */
const DEEPEST = 200;

export interface Start {
  head: State;
  exchange: Exchange;
  sample: Sample;
  surroundings: Surroundings;
  /** Whether other superblocks begin in a state. */
  isGoal: (state: State) => boolean;
  /** Whether a path is worth a superblock. */
  pays: (recording: Recording) => boolean;
}

/**
 * The path ends where other superblocks begin, if it can. It cannot go past a branch or an address
 * that depends on what it loads.
 */
function* follow(
  { head, exchange, sample, surroundings, isGoal, pays }: Start,
  invariants: number[],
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
      if (latest.instructions >= ENOUGH || (turn !== (lastTurn ?? turn) && pays(latest))) break;
      [atHead, lastTurn] = [latest, turn];
    } else if (isGoal(state) && pays(latest)) {
      break;
    }
  }
  return latest;
}

/** The places of the predicates that the path leaves as they are. */
function invariantsOf({ predicates, outputs }: Recording): number[] {
  return predicates
    .map((condition) => plain([condition, true])[0])
    .filter((input) => input instanceof Load && !input.reach && !outputs.has(input.index))
    .map(({ index }) => index);
}

/** Gives nothing if the path is not worth a superblock. */
export function* record(start: Start): Work<Recording | undefined> {
  const first = yield* follow(start, []);
  if (!first || !start.pays(first)) return undefined;
  const invariants = invariantsOf(first);
  return invariants.length > 0 ? yield* follow(start, invariants) : first;
}
