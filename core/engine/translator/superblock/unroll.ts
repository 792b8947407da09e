/** Decides which loops get superblocks, and makes them. */
import type { CodeCache, Job } from '../code-cache.js';
import type { Eagerness } from '../eagerness.js';
import type { Sample } from '../exchange.js';
import type { Exit } from '../exit-table.js';
import type { Premises } from '../premises.js';
import type { State } from '../state.js';
import type { Work } from '../work.js';
import { Circuit } from './circuit.js';
import { signatureOf } from './guards.js';
import { lower } from './lower.js';
import { record } from './record.js';
import type { Recording } from './recording.js';
import { writeSuperblock } from './writer.js';

const superblockAt = (head: Exit, from: Exit, sample: Sample, eagerness: Eagerness): Job =>
  function* (cache: CodeCache, premises: Premises): Work<boolean> {
    const { exchange, exits } = cache;
    const isGoal = (state: State): boolean => exits.find(state)?.circuit !== undefined;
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
      pays,
    };
    const recording = yield* record(start);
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

/** Begins a superblock. `from` is an exit in the head's state, which the CPU has just taken. */
export function unroll(cache: CodeCache, head: Exit, from: Exit, eagerness: Eagerness): void {
  cache.begin(head, superblockAt(head, from, cache.exchange.sample(from.homes), eagerness));
}

/** Runs are spent at the head of whichever loop is running, and so tell which loops take the time. */
export function noteSpentRun(
  cache: CodeCache,
  exit: Exit,
  { cycles, instructions }: { cycles: number; instructions: number },
  eagerness: Eagerness,
): void {
  if (instructions < (cycles * eagerness.density) / 2) return;
  const head = (exit.twin ??= cache.exits.entry(exit.state));
  // A first attempt may have come at a bad moment, so the second follows soon.
  const share = head.circuit?.patience ?? (head.attempts > 0 ? 1 / 8 : 1);
  const patience = share * 2 ** head.attempts;
  if ((head.heat += cycles) < patience * eagerness.cycles || cache.translating) return;
  head.heat = 0;
  head.attempts++;
  if (!head.circuit) unroll(cache, head, exit, eagerness);
  else if (exit.origin === head.circuit.fallback) head.circuit.review();
  // That region was made before the circuit, and has a copy of the loop.
  else cache.drop(exit.origin);
}
