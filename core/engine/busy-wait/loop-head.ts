/** Finds the loop that the CPU is in, from the last branches that it took. */
import type { TakenBranch } from '../../cpu/branch-trail.js';

/** The most branches that one iteration may take. */
const LONGEST_PERIOD = 100;
/** How many of the last branches must repeat, at least. */
const EVIDENCE = 16;

/**
 * If the last branches go round and round, a place that each iteration comes to once. The target of the
 * shortest backward branch is best, since a loop that need not wait never gets there.
 */
export function loopHead(trail: TakenBranch[]): number | undefined {
  const last = trail.length - 1;
  const repeats = (period: number): boolean => {
    for (let i = last; i > last - Math.max(period, EVIDENCE); i--)
      if (trail[i - period]?.from !== trail[i].from || trail[i - period].to !== trail[i].to)
        return false;
    return true;
  };
  for (let period = 1; period <= LONGEST_PERIOD && period + EVIDENCE <= trail.length; period++) {
    if (!repeats(period)) continue;
    const iteration = trail.slice(-period);
    const reach = ({ from, to }: TakenBranch): number => (from - to) >>> 0;
    return iteration
      .filter(({ to }) => iteration.filter((other) => other.to === to).length === 1)
      .sort((a, b) => reach(a) - reach(b))
      .at(0)?.to;
  }
  return undefined;
}
