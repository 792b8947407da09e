/** Predicts the targets of returns and other indirect branches, so that a region can go on through them. */
import type { TakenBranch } from '../../../cpu/branch-trail.js';
import { contextOf, type PathContext } from '../ir/block.js';

/** How many calls deep a region inlines. */
const DEEPEST_CALL = 3;
/**
 * An indirect branch is compared with this many targets at most, each seen `FEWEST_OCCURRENCES`
 * times in the branch trail.
 */
const MOST_TARGETS = 6;
const FEWEST_OCCURRENCES = 3;

/** The context once a branch has landed at `destination`, or has not been taken. */
export function afterBranch(
  { returns, link }: PathContext,
  destination: number | undefined,
): PathContext {
  if (destination === undefined) return contextOf(returns);
  if (link === undefined)
    return contextOf(returns.at(-1) === (destination | 0) ? returns.slice(0, -1) : returns);
  // Recursion, or too deep a chain, starts afresh and so can close into a loop.
  return contextOf(
    returns.length < DEEPEST_CALL && !returns.includes(link) ? [...returns, link] : [],
  );
}

/** Addresses are signed. */
export class BranchPredictor {
  /** The branches that are known to go through the link register. */
  readonly returns = new Set<number>();

  constructor(private readonly trail: TakenBranch[]) {}

  /** The likely targets of the branch at `source`, the likeliest first. */
  for(source: number, { returns }: PathContext): readonly number[] {
    if (returns.length > 0 && this.returns.has(source | 0)) return returns.slice(-1);
    const occurrences = new Map<number, number>();
    for (const { from, to } of this.trail)
      if (from === source >>> 0) occurrences.set(to | 0, (occurrences.get(to | 0) ?? 0) + 1);
    return [...occurrences]
      .filter(([, count]) => count >= FEWEST_OCCURRENCES)
      .sort((a, b) => b[1] - a[1])
      .slice(0, MOST_TARGETS)
      .map(([to]) => to);
  }
}
