/** Turns a recording into a program of host instructions. */
import { REPEATS, TRAIL_BYTES } from '../../branch-trail.js';
import { word, type Word } from '../../semantics/word.js';
import type { Window } from '../access-writer.js';
import { Costs } from '../costs.js';
import { TRAIL_POSITION, type Exchange } from '../exchange.js';
import { loadOf, storeOf } from '../wasm.js';
import type { Work } from '../work.js';
import { conditionsOf } from './guards.js';
import { GUARD, load, store } from './instructions.js';
import { ANY_SET, vectorTest } from './mishaps.js';
import { Ops, opsOf, type Op, type Program } from './ops.js';
import { inPairs } from './packer.js';
import type { Pair } from './pairs.js';
import type { Recording } from './recorder.js';
import { Selector, type Destination } from './selector.js';
import { Spans } from './spans.js';

/** The pairs of words to be added to the branch trail. */
function trailOf(branches: Recording['branches']): [number, Word][] {
  const pairs: [number, Word][] = [];
  let repeats = 0;
  branches.forEach(({ from, to }, i) => {
    const next = branches.at(i + 1);
    if (next?.from === from && next.to === to) return void repeats++;
    pairs.push([from, to]);
    if (repeats > 0) pairs.push([REPEATS, word(repeats)]);
    repeats = 0;
  });
  return pairs;
}

function commitsOf(recording: Recording, exchange: Exchange): [Destination, Word][] {
  const { graph, outputs, branches } = recording;
  const at = (address: number): Destination => ({
    pointer: word(address),
    offset: 0,
    size: 4,
    address,
  });
  const commits = [...outputs].map(([address, value]): [Destination, Word] => [at(address), value]);
  const address = exchange.addressOf(TRAIL_POSITION);
  let pointer: Word = graph.inArena('load32', address, 0);
  for (const [from, to] of trailOf(branches)) {
    commits.push(
      [{ pointer, offset: exchange.trail, size: 4 }, word(from)],
      [{ pointer, offset: exchange.trail + 4, size: 4 }, to],
    );
    pointer = pointer.add(8).and(TRAIL_BYTES - 1);
  }
  return branches.length > 0 ? [...commits, [at(address), pointer]] : commits;
}

/** `unit` is what a vector instruction is taken to cost. */
function* select(
  recording: Recording,
  exchange: Exchange,
  spans: Spans,
  unit: number,
): Work<[Program, seeds: Pair[]]> {
  const { instructions, mishaps } = recording;
  const [ops, costs] = [new Ops(), new Costs([], unit)];
  const selector = new Selector(ops, spans, costs);
  const guards = selector
    .selectScalars([...conditionsOf(recording.guards), ...spans.conditions])
    .map((condition) => ops.make(GUARD, condition));
  selector.selectScalars(spans.pointers);
  for (const result of recording.results) costs.takeAsGiven(result);
  yield instructions / 4;

  const [stores, undoings]: Op[][] = [[], []];
  for (const [i, { reach, value, moment }] of recording.stores.entries()) {
    const [pointer, offset] = spans.locate(reach);
    stores.push(selector.store({ pointer, offset, size: reach.size, moment }, value));
    if (mishaps.length === 0) continue;
    // The second word of a doubleword takes the first one's place.
    const isSecond = recording.stores[i - 1]?.moment === moment;
    const [size, where] = isSecond
      ? [8, { offset: offset - 4, moment }]
      : [reach.size, { offset, moment }];
    const place = selector.select(pointer);
    if (isSecond) undoings.pop();
    undoings.push(
      ops.make(store(storeOf(size), where), place, ops.make(load(loadOf(size), where), place)),
    );
  }
  yield instructions / 4;
  const tests = mishaps.map((mishap) => {
    const [value, test] = vectorTest(mishap);
    return selector.prefersVector(value)
      ? ops.make(test, selector.select(value, true))
      : ops.make(ANY_SET, selector.select(mishap));
  });
  const commits = commitsOf(recording, exchange).map((each) => selector.store(...each));
  yield instructions / 4;

  const seeds = recording.pairs.flatMap((pair): Pair[] => {
    const [low, high] = pair.map((half) => selector.inVector(half));
    return low && high ? [[low, high]] : [];
  });
  for (let i = 1; i < stores.length; i++) seeds.push([stores[i - 1], stores[i]]);
  return [{ guards, stores, tests, undoings, commits }, seeds];
}

/** Pairs pay only if enough operations find one, so it tries with and without. */
export function* lower(
  recording: Recording,
  exchange: Exchange,
  window: Window | undefined,
): Work<Program> {
  const spans = new Spans(recording.reaches, recording.graph, exchange, window);
  const [plain] = yield* select(recording, exchange, spans, 1);
  if (recording.pairs.length === 0) return plain;
  const [packed, seeds] = yield* select(recording, exchange, spans, 1 / 2);
  const loads = seeds.filter(([{ does }]) => does.role === 'load');
  const programs = [plain, yield* inPairs(packed, [seeds]), yield* inPairs(packed, [loads, seeds])];
  const sizes = programs.map((program) => opsOf(program).length);
  return programs[sizes.indexOf(Math.min(...sizes))];
}
