/** The translation of a region, from its entry to its place in the cache. */
import type { Calls } from './calls.js';
import type { CodeCache, Job } from './code-cache.js';
import type { Eagerness } from './eagerness.js';
import type { Exit } from './exit-table.js';
import { explore } from './explore.js';
import { keepInnerLoop } from './nest.js';
import type { Premises } from './premises.js';
import { writeRegion } from './region.js';
import type { State } from './state.js';
import type { Work } from './work.js';

/** A region of more instructions is handed over to, and not copied into another. */
const LARGEST_COPY = 150;
/** Unless the other is entered once in fewer cycles than this, so that handing over would show. */
const BUSY_CYCLES = 1000;

export const regionAt = (entry: Exit, { heat }: Eagerness): Job =>
  function* (cache: CodeCache, premises: Premises): Work<boolean> {
    const { exchange, exits, cpu } = cache;
    const busy = cpu.cycles - entry.since < entry.visits * BUSY_CYCLES;
    const isServed = (state: State, { lap }: Calls): boolean => {
      const other = exits.find(state);
      if (other?.circuit) return other.circuit !== entry.backs || lap === 0;
      return !busy && other !== undefined && cache.isLinked(other) && other.size > LARGEST_COPY;
    };
    const { root, instructions } = yield* explore(
      entry.state,
      premises.surroundings(),
      heat,
      isServed,
    );
    if (root.block.steps.length === 0 && root.block.ending.kind === 'stuck') return false;
    if (entry.backs) keepInnerLoop(root);
    const source = yield* writeRegion(root, exchange, premises.window, exits);
    yield instructions;
    exchange.links[entry.id] = cache.install(entry, premises, source);
    entry.size = instructions;
    entry.backs?.link();
    return true;
  };
