/** The thresholds at which code moves from the interpreter to procedures, regions and superblocks. */

export interface TieringPolicy {
  /** The cycles in which nothing is translated, so that a short run does not pay for loading the translator. */
  warmUp: number;
  /** How often the interpreter runs a branch's target before it offers it, and the loop buffer's kernel. */
  runs: number;
  kernelRuns: number;
  /** How often a state must then be met, by either engine, before it gets a procedure, or a region. */
  procedureVisits: number;
  visits: number;
  /** How often procedures that are wanted must be lacked, before they are translated. */
  patience: number;
  /** A procedure is translated along with its caller if it has run this often. */
  calleeRuns: number;
  /** How often a procedure must end at code that had not run, before that code is wanted. */
  misses: number;
  /** The cycles that a procedure must run, for each of its instructions, before it is joined with its fragments. */
  joinCycles: number;
  /** A region takes in only code that has run this often. With 0, a procedure too takes code that never has. */
  hotness: number;
  /** How much translation work is done in one slice, before the CPU goes on. */
  slice: number;
  /** The cycles that a procedure's loop must run before it gets a region. */
  regionCycles: number;
  /** The last so many branches must also have stayed in the loop, since going to a region and back has its price. */
  stay: number;
  /** The cycles that a region's loop must run before it gets a superblock, which takes as long as millions to make. */
  cycles: number;
  /** The fewest instructions that a superblock must have: in all, and for each cycle. */
  instructions: number;
  density: number;
  /** For tests: regions stand in for procedures. */
  onlyRegions?: boolean;
}

export const WHEN_HOT: TieringPolicy = {
  warmUp: 300_000,
  runs: 16,
  kernelRuns: 400,
  procedureVisits: 30,
  visits: 100,
  patience: 60,
  calleeRuns: 6,
  misses: 6,
  joinCycles: 20_000,
  hotness: 10,
  slice: 30,
  regionCycles: 30_000_000,
  stay: 16,
  cycles: 48_000_000,
  instructions: 100,
  density: 3.5,
};
/** For tests: nothing is interpreted that could be translated. */
export const AT_ONCE: TieringPolicy = {
  warmUp: 0,
  runs: 0,
  kernelRuns: 0,
  procedureVisits: 0,
  visits: 0,
  patience: 0,
  calleeRuns: 0,
  misses: 0,
  joinCycles: 0,
  hotness: 0,
  slice: Infinity,
  regionCycles: 0,
  stay: 0,
  cycles: 0,
  instructions: 0,
  density: 0,
};
