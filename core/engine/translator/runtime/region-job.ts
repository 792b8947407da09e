/** Takes a region through the stages, from its entry state to its place in the code cache. */
import { writeRegion } from '../backend/region/region-writer.js';
import { buildRegion } from '../frontend/region-builder.js';
import type { PathContext } from '../ir/block.js';
import { isSettled, type State } from '../ir/state.js';
import { keepInnerLoop } from '../passes/inner-loop.js';
import type { Work } from '../time-slicing.js';
import type { CodeCache, Job } from './code-cache.js';
import type { Exit } from './exit-table.js';
import type { TieringPolicy } from './tiering-policy.js';

/** A region with more instructions than this is chained to, and not copied into another. */
const LARGEST_COPY = 150;
/**
 * But an entry that is reached once in fewer cycles than this gets its own copy, since chaining
 * would show.
 */
const BUSY_CYCLES = 1000;

export const regionAt = (entry: Exit, { hotness, onlyRegions }: TieringPolicy): Job =>
  function* (cache: CodeCache): Work<boolean> {
    const assumptions = cache.assume(entry, 'optimised');
    const { shared, exits, cpu } = cache;
    const busy = cpu.cycles - entry.since < entry.visits * BUSY_CYCLES;
    const hasOwnCode = (state: State, { unrollIndex }: PathContext): boolean => {
      const other = exits.find(state);
      if (other?.superblocks) return other.superblocks !== entry.fallbackFor || unrollIndex === 0;
      if (entry.loop) return other?.procedure !== undefined && !entry.loop.has(state.pc);
      // The rest is left to procedures, which cost far less.
      if (!onlyRegions && isSettled(state)) return true;
      return !busy && other !== undefined && cache.isLinked(other) && other.size > LARGEST_COPY;
    };
    const { root, instructions } = yield* buildRegion(
      entry.state,
      assumptions.environment(),
      entry.loop ? Math.min(1, hotness) : hotness,
      hasOwnCode,
    );
    if (root.block.steps.length === 0 && root.block.ending.kind === 'untranslatable') return false;
    if (entry.fallbackFor) keepInnerLoop(root);
    const source = yield* writeRegion(root, shared, assumptions.window, exits);
    yield instructions;
    cache.linker.link(entry.id, cache.install([{ entry, assumptions, source }]));
    entry.procedure = undefined;
    entry.size = instructions;
    entry.fallbackFor?.link();
    return true;
  };
