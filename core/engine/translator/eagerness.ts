/** When code is worth translating. */
export interface Eagerness {
  /** How often the interpreter runs a branch's target before it offers it. */
  runs: number;
  /** How often a state must be met, by either engine, before it gets a region. */
  visits: number;
  /** A region takes in only code that has run this often. */
  heat: number;
  /** The work that it does on a region before it lets the CPU go on. */
  piece: number;
  /** How long a loop must run before it gets a superblock, which takes as long as millions to make. */
  cycles: number;
  /** The least instructions that a superblock must have: in all, and for each cycle. */
  instructions: number;
  density: number;
}

export const WHEN_HOT: Eagerness = {
  runs: 400,
  visits: 60,
  heat: 10,
  piece: 30,
  cycles: 48_000_000,
  instructions: 100,
  density: 3.5,
};
/** For tests: nothing is interpreted that could be translated. */
export const AT_ONCE: Eagerness = {
  runs: 0,
  visits: 0,
  heat: 0,
  piece: Infinity,
  cycles: 0,
  instructions: 0,
  density: 0,
};
