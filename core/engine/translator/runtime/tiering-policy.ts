/** The thresholds at which code moves from the interpreter to regions, and from regions to superblocks. */

export interface TieringPolicy {
  /** How often the interpreter runs a branch's target before it offers it. */
  runs: number;
  /** How often a state must be met, by either engine, before it gets a region. */
  visits: number;
  /** A region takes in only code that has run this often. */
  hotness: number;
  /** How much translation work is done in one slice, before the CPU goes on. */
  slice: number;
  /** The cycles that a loop must run before it gets a superblock, which takes as long as millions to make. */
  cycles: number;
  /** The fewest instructions that a superblock must have: in all, and for each cycle. */
  instructions: number;
  density: number;
}

export const WHEN_HOT: TieringPolicy = {
  runs: 400,
  visits: 60,
  hotness: 10,
  slice: 30,
  cycles: 48_000_000,
  instructions: 100,
  density: 3.5,
};
/** For tests: nothing is interpreted that could be translated. */
export const AT_ONCE: TieringPolicy = {
  runs: 0,
  visits: 0,
  hotness: 0,
  slice: Infinity,
  cycles: 0,
  instructions: 0,
  density: 0,
};
