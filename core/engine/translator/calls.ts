/** Follows calls and returns, so that a region can go on through them. */
import type { TakenBranch } from '../../cpu/branch-trail.js';
import type { Fact } from './foresight.js';

const DEEPEST_CALL = 3;
/** An indirect branch is compared with at most so many targets, each seen this often in the trail. */
const MOST_GUESSES = 6;
const FEWEST_SIGHTINGS = 3;

/** How a path came to a state, as far as that makes its code better. */
export interface Calls {
  /** Those of the calls within this region. They only suggest where an indirect branch goes. */
  returns: readonly number[];
  /** The return address of a call whose branch has not landed. */
  link: number | undefined;
  /** Which copy of an unrolled kernel this is. */
  lap: number;
  /** Holds within a branch's delay slots. */
  fact: Fact | undefined;
}

export const within = (returns: readonly number[]): Calls => ({
  returns,
  link: undefined,
  lap: 0,
  fact: undefined,
});

/** Once a branch has landed at `destination`, or was not taken. */
export function afterBranch({ returns, link }: Calls, destination: number | undefined): Calls {
  if (destination === undefined) return within(returns);
  if (link === undefined)
    return within(returns.at(-1) === (destination | 0) ? returns.slice(0, -1) : returns);
  // Recursion, or too deep a chain, starts afresh and so can close into a loop.
  return within(returns.length < DEEPEST_CALL && !returns.includes(link) ? [...returns, link] : []);
}

/** Says where indirect branches are likely to go. Addresses are signed. */
export class Guesses {
  /** The branches that are known to go through the link register. */
  readonly returns = new Set<number>();

  constructor(private readonly trail: TakenBranch[]) {}

  /** The likeliest first. */
  for(source: number, { returns }: Calls): readonly number[] {
    if (returns.length > 0 && this.returns.has(source | 0)) return returns.slice(-1);
    const sightings = new Map<number, number>();
    for (const { from, to } of this.trail)
      if (from === source >>> 0) sightings.set(to | 0, (sightings.get(to | 0) ?? 0) + 1);
    return [...sightings]
      .filter(([, count]) => count >= FEWEST_SIGHTINGS)
      .sort((a, b) => b[1] - a[1])
      .slice(0, MOST_GUESSES)
      .map(([to]) => to);
  }
}
