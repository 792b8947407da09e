/** Turns a recording into a program of host instructions. */
import { REPEATS, TRAIL_BYTES } from '../../../cpu/branch-trail.js';
import { word, type Word } from '../../../cpu/semantics/word.js';
import type { Window } from '../access-writer.js';
import { Costs } from '../costs.js';
import { TRAIL_POSITION, type Exchange } from '../exchange.js';
import { loadOf, storeOf } from '../wasm.js';
import { inPieces, type Work } from '../work.js';
import { conditionsOf } from './guards.js';
import { GUARD, load, store } from './instructions.js';
import { ANY_SET, vectorTest } from './mishaps.js';
import { Ops, type Op, type Program } from './ops.js';
import { inPairs } from './packer.js';
import type { Pair } from './pairs.js';
import type { Recording, Store } from './recording.js';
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

/** For each access that stores, an op that puts back what was there. */
function undoingsOf(stores: Store[], spans: Spans, selector: Selector, ops: Ops): Op[] {
  return stores.flatMap(({ reach, moment }, i) => {
    if (stores[i - 1]?.moment === moment) return [];
    const size = stores[i + 1]?.moment === moment ? 8 : reach.size;
    const [pointer, offset] = spans.locate(reach);
    const [place, where] = [selector.select(pointer), { offset, moment }];
    return ops.make(store(storeOf(size), where), place, ops.make(load(loadOf(size), where), place));
  });
}

export function* lower(
  recording: Recording,
  exchange: Exchange,
  window: Window | undefined,
): Work<Program> {
  const { graph, reaches, mishaps, pairs } = recording;
  const spans = new Spans(reaches, graph, exchange, window);
  yield reaches.length / 4;
  // Where there are register pairs, most vector instructions will serve for two.
  const [ops, costs] = [new Ops(), new Costs([], pairs.length > 0 ? 1 / 2 : 1)];
  const selector = new Selector(ops, spans, costs);
  const program: Program = { guards: [], stores: [], tests: [], undoings: [], commits: [] };
  const { guards, stores, tests, commits } = program;

  yield* inPieces([...conditionsOf(recording.guards), ...spans.conditions], 1, (condition) =>
    guards.push(ops.make(GUARD, selector.select(condition))),
  );
  for (const pointer of spans.pointers) selector.select(pointer);
  selector.allowVectors();
  yield* inPieces(recording.results, 1 / 2, (result) => costs.takeAsGiven(result));
  yield* inPieces(recording.stores, 2, ({ reach, value, moment }) => {
    const [pointer, offset] = spans.locate(reach);
    stores.push(selector.store({ pointer, offset, size: reach.size, moment }, value));
  });
  yield* inPieces(mishaps, 1, (mishap) => {
    const [value, test] = vectorTest(mishap);
    const inVector = selector.prefersVector(value);
    tests.push(
      ops.make(inVector ? test : ANY_SET, selector.select(inVector ? value : mishap, inVector)),
    );
  });
  if (tests.length > 0) program.undoings = undoingsOf(recording.stores, spans, selector, ops);
  yield* inPieces(commitsOf(recording, exchange), 2, (each) =>
    commits.push(selector.store(...each)),
  );

  const seeds = pairs.flatMap((pair): Pair[] => {
    const [low, high] = pair.map((half) => selector.inVector(half));
    return low && high ? [[low, high]] : [];
  });
  for (let i = 1; i < stores.length; i++) seeds.push([stores[i - 1], stores[i]]);
  return yield* inPairs(program, seeds);
}
