/** Takes a region through the stages, from its entry state to its place in the code cache. */
import { writeRegion } from '../backend/region/region-writer.js';
import { buildRegion } from '../frontend/region-builder.js';
import type { PathContext } from '../ir/block.js';
import { isSettled, type State } from '../ir/state.js';
import { keepInnerLoop } from '../passes/inner-loop.js';
import type { Work } from '../time-slicing.js';
import type { CodeCache, Job } from './code-cache.js';
import type { Exit } from './exit.js';
import type { TieringPolicy } from './tiering-policy.js';

/** A region with more instructions than this is chained to, and copied only into a hot one. */
const LARGEST_COPY = 150;

export const regionAt = (entry: Exit, { hotness, onlyRegions }: TieringPolicy): Job =>
  function* (cache: CodeCache): Work<boolean> {
    const assumptions = cache.assume(entry, 'optimised');
    const { shared, exits } = cache;
    const hasOwnCode = (state: State, { unrollIndex }: PathContext): boolean => {
      const other = exits.find(state);
      if (other?.superblocks) return other.superblocks !== entry.fallbackFor || unrollIndex === 0;
      if (entry.loop)
        return other !== undefined && cache.isLinked(other) && !entry.loop.has(state.pc);
      // The rest is left to procedures, which cost far less.
      if (!onlyRegions && !entry.isHot && !entry.fallbackFor && isSettled(state)) return true;
      return (
        !entry.isHot && other !== undefined && cache.isLinked(other) && other.size > LARGEST_COPY
      );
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
    if (entry.isHot) cache.drop(entry);
    cache.linker.link(entry.id, cache.install([{ entry, assumptions, source }]));
    entry.setProcedure(undefined);
    entry.size = instructions;
    entry.fallbackFor?.link();
    return true;
  };
