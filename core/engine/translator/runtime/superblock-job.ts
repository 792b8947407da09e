/** Decides which loops get superblocks, and takes each through the stages. */
import { lower } from '../backend/superblock/lower.js';
import { writeSuperblock } from '../backend/superblock/superblock-writer.js';
import type { Sample } from '../ir/shared-memory.js';
import type { State } from '../ir/state.js';
import type { Superblock } from '../ir/superblock.js';
import { signatureOf } from '../passes/guards.js';
import { formSuperblock } from '../passes/superblock-formation.js';
import type { Work } from '../time-slicing.js';
import type { CodeCache, Job } from './code-cache.js';
import type { Exit } from './exit.js';
import { SuperblockList } from './superblock-list.js';
import type { TieringPolicy } from './tiering-policy.js';

const superblockAt = (head: Exit, from: Exit, sample: Sample, policy: TieringPolicy): Job =>
  function* (cache: CodeCache): Work<boolean> {
    const assumptions = cache.assume(head, 'optimised');
    const { shared, exits } = cache;
    const isGoal = (state: State): boolean => exits.find(state)?.superblocks !== undefined;
    // A loop's start and end are less busy than its iterations.
    const density = head.superblocks ? policy.density / 2 : policy.density;
    const pays = ({ instructions, cycles }: Superblock): boolean =>
      instructions >= Math.max(policy.instructions, density * cycles);
    const start = {
      head: head.state,
      shared,
      sample,
      environment: assumptions.environment(),
      isGoal,
      pays,
    };
    const superblock = yield* formSuperblock(start);
    if (!superblock || !pays(superblock)) return true;
    const { instructions, guards, repeats = false } = superblock;
    const done = exits.entry(superblock.end).id;
    const key = `${instructions} ${superblock.cycles} ${done} ${signatureOf(guards)}`;
    if (head.superblocks?.has(key)) return true;
    const program = yield* lower(superblock, shared, assumptions.window);
    const failed = exits.add('failed', head.state);
    const ways = { done, failed: failed.id };
    const source = yield* writeSuperblock(program, superblock, shared, ways);
    yield instructions;
    if (!head.superblocks) {
      // The regions that hold the loop so far must go, so that it reaches the superblock.
      cache.drop(from.origin);
      cache.drop(head);
      const fallback = exits.add('chain', head.state);
      head.wantsRegion = fallback.wantsRegion = true;
      fallback.usesPageTables = from.origin?.usesPageTables ?? false;
      head.superblocks = fallback.fallbackFor = new SuperblockList(
        head,
        fallback,
        shared,
        cache.linker,
      );
    }
    head.superblocks.add({
      slot: cache.install([{ entry: head, assumptions, source }]),
      failed: failed.id,
      repeats,
      key,
    });
    head.attempts = 0;
    return true;
  };

/** Begins a superblock. `from` is an exit in the head's state, which the CPU has just taken. */
export function beginSuperblock(
  cache: CodeCache,
  head: Exit,
  from: Exit,
  policy: TieringPolicy,
): void {
  cache.begin(head, superblockAt(head, from, cache.shared.sample(), policy));
}

/**
 * A run that uses up its cycles ends at the header of whichever loop is running, so such exits
 * sample where the time goes.
 */
export function noteHotLoop(
  cache: CodeCache,
  exit: Exit,
  { cycles, instructions }: { cycles: number; instructions: number },
  policy: TieringPolicy,
): void {
  if (instructions < (cycles * policy.density) / 2) return;
  const head = (exit.sameStateEntry ??= cache.exits.entry(exit.state));
  // A first attempt may have come at a bad moment, so the second follows soon.
  const share = head.superblocks?.backOff ?? (head.attempts > 0 ? 1 / 8 : 1);
  const backOff = share * 2 ** head.attempts;
  if ((head.sampledCycles += cycles) < backOff * policy.cycles || cache.translating) return;
  head.sampledCycles = 0;
  head.attempts++;
  if (!head.superblocks) beginSuperblock(cache, head, exit, policy);
  else if (exit.origin === head.superblocks.fallback) head.superblocks.review();
  // This region is older than the superblocks, and has its own copy of the loop.
  else cache.drop(exit.origin);
}
