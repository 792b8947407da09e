/** Runs the real loop buffer on a state in place of the CPU, to learn what issues and where a cycle leads. */
import type { Bundle } from '../../../cpu/bundle.js';
import { CONTROL } from '../../../cpu/control-table.js';
import type { Predicate } from '../../../cpu/encoding/format.js';
import { LoopBuffer } from '../../../cpu/loop-buffer.js';
import { LOOP_HISTORY, PREDICATE_LATENCY, type LoopPort } from '../../../cpu/loop-port.js';
import { copyOf } from '../../../cpu/loop.js';
import type { Packet } from '../../../cpu/packet.js';
import { TARGET } from '../../../cpu/pipeline.js';
import type { Word } from '../../../cpu/semantics/word.js';
import type { State } from '../ir/state.js';
import { controlRegister, variable } from '../ir/variables.js';

/**
 * Decides the run-time conditions that a cycle depends on, from the forks that this path has
 * taken. The first condition beyond those is kept in `unanswered`: the code must fork on it before
 * the cycle begins.
 */
export class ForkOutcomes {
  unanswered: Word | undefined = undefined;
  private asked = 0;

  constructor(private readonly outcomes: readonly boolean[]) {}

  ask(condition: Word): boolean {
    if (this.asked < this.outcomes.length) return this.outcomes[this.asked++];
    this.unanswered ??= condition;
    return false;
  }
}

const ILC = TARGET.control + CONTROL.ILC;
const HISTORY = TARGET.control + LOOP_HISTORY;

/**
 * A loop buffer that asks `ForkOutcomes` about ILC and its predicate, and lists its register writes
 * instead of making them.
 */
export class SymbolicLoopBuffer implements LoopPort {
  readonly buffer = new LoopBuffer(this);
  readonly writes: [number, Word][] = [];
  repeats = false;
  private count = variable(ILC);

  constructor(
    { loop, body }: State,
    private readonly forks: ForkOutcomes,
  ) {
    if (loop) this.buffer.adopt(copyOf(loop), loop.loading ? [...body] : body);
  }

  restarting(): boolean {
    return false;
  }

  /** TSR.SPLX is brought up to date on leaving translated code. */
  setActive(): void {}

  countReaches(least: number): boolean {
    return this.forks.ask(least === 1 ? this.count : this.count.gtu(least - 1));
  }

  countDown(): void {
    this.writes.push([ILC, variable(ILC).sub(1)]);
  }

  reloadCount(): void {
    this.count = controlRegister(CONTROL.RILC);
    this.writes.push([ILC, this.count]);
  }

  sample({ register: number, negated }: Predicate, first: boolean): void {
    const reading = negated ? variable(number).eq(0) : variable(number).ne(0);
    this.writes.push([HISTORY, first ? reading.neg() : variable(HISTORY).shl(1).or(reading)]);
  }

  /** The history is read before this cycle's sample has been shifted in. */
  condition(): boolean {
    return this.forks.ask(variable(HISTORY).and(1 << (PREDICATE_LATENCY - 1)));
  }

  returnTo(): void {
    throw new Error('translated code never drains a loop for an interrupt');
  }

  repeated(): void {
    this.repeats = true;
  }
}

export interface Issue {
  packet: Packet | undefined;
  bundle: Bundle | undefined;
}

/** What issues in a state. Gives nothing if the code there cannot be read yet. */
export function issueOf(
  state: State,
  fetch: (address: number) => Packet | undefined,
): Issue | undefined {
  const fetches = state.idle === 0 && (state.loop?.fetching ?? true);
  const packet = fetches ? fetch(state.pc) : undefined;
  if (fetches && !packet) return undefined;
  return {
    packet,
    bundle: state.loop
      ? new SymbolicLoopBuffer(state, new ForkOutcomes([])).buffer.gather(packet)
      : packet?.bundle,
  };
}
