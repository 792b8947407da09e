/** Lowers a superblock's data flow to a program of host instructions. */
import { REPEATS, TRAIL_BYTES } from '../../../../cpu/branch-trail.js';
import { word, type Word } from '../../../../cpu/semantics/word.js';
import type { MemoryWindow, SharedMemory } from '../../ir/shared-memory.js';
import type { Store, Superblock } from '../../ir/superblock.js';
import { TRAIL_POSITION } from '../../ir/variables.js';
import { conditionsOf } from '../../passes/guards.js';
import { inSlices, type Work } from '../../time-slicing.js';
import { Costs } from '../costs.js';
import { loadOf, storeOf } from '../wasm.js';
import { AccessRanges } from './access-ranges.js';
import { ANY_SET, vectorGuard } from './deferred-guards.js';
import { GUARD, load, store } from './instructions.js';
import { OpBuilder, type Destination } from './op-builder.js';
import { Ops, type Op, type Program } from './ops.js';
import type { Pair } from './vector-pairs.js';
import { vectorise } from './vectoriser.js';

/** The pairs of words to be added to the branch trail. */
function trailOf(branches: Superblock['branches']): [number, Word][] {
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

function commitsOf(superblock: Superblock, shared: SharedMemory): [Destination, Word][] {
  const { graph, outputs, branches } = superblock;
  const at = (address: number): Destination => ({
    pointer: word(address),
    offset: 0,
    size: 4,
    address,
  });
  const commits = [...outputs].map(([address, value]): [Destination, Word] => [at(address), value]);
  const address = shared.addressOf(TRAIL_POSITION);
  let pointer: Word = graph.inArena('load32', address, 0);
  for (const [from, to] of trailOf(branches)) {
    commits.push(
      [{ pointer, offset: shared.trail, size: 4 }, word(from)],
      [{ pointer, offset: shared.trail + 4, size: 4 }, to],
    );
    pointer = pointer.add(8).and(TRAIL_BYTES - 1);
  }
  return branches.length > 0 ? [...commits, [at(address), pointer]] : commits;
}

/** For each access that stores, an op that puts back what was there. */
function rollbackOf(stores: Store[], ranges: AccessRanges, builder: OpBuilder, ops: Ops): Op[] {
  return stores.flatMap(({ reference, position }, i) => {
    if (stores[i - 1]?.position === position) return [];
    const size = stores[i + 1]?.position === position ? 8 : reference.size;
    const [pointer, offset] = ranges.locate(reference);
    const [place, where] = [builder.select(pointer), { offset, position }];
    return ops.make(store(storeOf(size), where), place, ops.make(load(loadOf(size), where), place));
  });
}

export function* lower(
  superblock: Superblock,
  shared: SharedMemory,
  window: MemoryWindow | undefined,
): Work<Program> {
  const { graph, references, deferredGuards, pairs } = superblock;
  const ranges = new AccessRanges(references, graph, shared, window);
  yield references.length / 4;
  // Where there are register pairs, most vector instructions will serve for two.
  const [ops, costs] = [new Ops(), new Costs(pairs.length > 0 ? 1 / 2 : 1)];
  const builder = new OpBuilder(ops, ranges, costs);
  const program: Program = { guards: [], stores: [], deferred: [], rollback: [], commits: [] };
  const { guards, stores, deferred, commits } = program;

  yield* inSlices([...conditionsOf(superblock.guards), ...ranges.conditions], 1, (condition) =>
    guards.push(ops.make(GUARD, builder.select(condition))),
  );
  for (const pointer of ranges.pointers) builder.select(pointer);
  builder.allowVectors();
  yield* inSlices(superblock.results, 1 / 2, (result) => costs.takeAsGiven(result));
  yield* inSlices(superblock.stores, 2, ({ reference, value, position }) => {
    const [pointer, offset] = ranges.locate(reference);
    stores.push(builder.store({ pointer, offset, size: reference.size, position }, value));
  });
  yield* inSlices(deferredGuards, 1, (condition) => {
    const [value, test] = vectorGuard(condition);
    const inVector = builder.prefersVector(value);
    deferred.push(
      ops.make(inVector ? test : ANY_SET, builder.select(inVector ? value : condition, inVector)),
    );
  });
  if (deferred.length > 0) program.rollback = rollbackOf(superblock.stores, ranges, builder, ops);
  yield* inSlices(commitsOf(superblock, shared), 2, (each) => commits.push(builder.store(...each)));

  const seeds = pairs.flatMap((pair): Pair[] => {
    const [low, high] = pair.map((half) => builder.inVector(half));
    return low && high ? [[low, high]] : [];
  });
  for (let i = 1; i < stores.length; i++) seeds.push([stores[i - 1], stores[i]]);
  return yield* vectorise(program, seeds);
}
