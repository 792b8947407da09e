/** The two kinds of translation: of code that has run often, and of a loop that has run for long. */
import type { Calls } from './calls.js';
import type { CodeCache, Job } from './code-cache.js';
import type { Eagerness } from './eagerness.js';
import type { Sample } from './exchange.js';
import type { Exit } from './exit-table.js';
import { explore } from './explore.js';
import { keepInnerLoop } from './nest.js';
import type { Premises } from './premises.js';
import { writeRegion } from './region.js';
import type { State } from './state.js';
import { Circuit } from './superblock/circuit.js';
import { signatureOf } from './superblock/guards.js';
import { lower } from './superblock/lower.js';
import { record } from './superblock/record.js';
import type { Recording } from './superblock/recorder.js';
import { writeSuperblock } from './superblock/writer.js';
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

/** `from` is an exit in the head's state, which the CPU has just taken. */
export const superblockAt = (head: Exit, from: Exit, sample: Sample, eagerness: Eagerness): Job =>
  function* (cache: CodeCache, premises: Premises): Work<boolean> {
    const { exchange, exits } = cache;
    const isGoal = (state: State, length: number): boolean =>
      length >= eagerness.instructions && exits.find(state)?.circuit !== undefined;
    // A loop's start and end are less busy than its turns.
    const density = head.circuit ? eagerness.density / 2 : eagerness.density;
    const pays = ({ instructions, cycles }: Recording): boolean =>
      instructions >= Math.max(eagerness.instructions, density * cycles);
    const start = {
      head: head.state,
      exchange,
      sample,
      surroundings: premises.surroundings(),
      isGoal,
    };
    const recording = yield* record(start, pays, head.circuit?.takesSpecial ?? true);
    if (!recording) return true;
    const { instructions, guards, repeats = false } = recording;
    const done = exits.chain(recording.end);
    const key = `${instructions} ${recording.cycles} ${done} ${signatureOf(guards)}`;
    if (head.circuit?.has(key)) return true;
    const program = yield* lower(recording, exchange, premises.window);
    const failed = exits.add('failed', head.state);
    const ways = { done, failed: failed.id };
    const source = yield* writeSuperblock(program, recording, exchange, ways);
    yield instructions;
    if (!head.circuit) {
      // The region that has run the loop so far is to hand it over.
      cache.drop(from.origin);
      cache.drop(head);
      const fallback = exits.add('chain', head.state);
      fallback.roams = from.origin?.roams ?? false;
      head.circuit = new Circuit(head, fallback, exchange);
    }
    head.circuit.add({ slot: cache.install(head, premises, source), failed, repeats, key });
    head.attempts = 0;
    return true;
  };
