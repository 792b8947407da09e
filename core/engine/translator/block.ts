/** Translates cycles, from a state to the next place where control flow forks or may join. */
import type { Bundle } from '../../cpu/bundle.js';
import type { Packet } from '../../cpu/packet.js';
import { TARGET } from '../../cpu/pipeline.js';
import { BRANCH_DELAY, LOAD_DELAY } from '../../cpu/semantics/effects.js';
import { word, type Word } from '../../cpu/semantics/word.js';
import { afterBranch, type Calls } from './calls.js';
import { Cycle, flagOf, valueOf, type Live, type Profile } from './cycle.js';
import { MAX_PENDING } from './exchange.js';
import { sharedPredicate } from './foresight.js';
import { canLand } from './landing.js';
import { WIDEST_BUNDLE } from './locals.js';
import { issueOf, Oracle, Sequencer, type Issue } from './sequence.js';
import { NO_BODY, stalls, type Pending, type State } from './state.js';
import { Step } from './step.js';
import { placesOnEntry, variable, type Place } from './variables.js';

/** Translation pauses only between blocks. */
const LONGEST_BLOCK = { cycles: 64, instructions: 48 };
/** Unrolling a kernel to this many instructions spares moving its results in flight on every turn. */
const UNROLLED_SIZE = 24;
const MOST_LAPS = 4;
/** And a load is in flight for so many cycles. In a shorter turn it would meet itself in its home. */
const SHORTEST_TURN = LOAD_DELAY + 1;

/** A point within a block: the state, where its values are, and what the block has done so far. */
export interface Point {
  state: State;
  places: Place[];
  cycles: number;
  instructions: number;
}

export function startOf(state: State): Point {
  return { state, places: placesOnEntry(state.pending), cycles: 0, instructions: 0 };
}

export type Ending =
  | { kind: 'goto'; calls: Calls }
  /** The next cycle is one for the interpreter. If that depends on a fork, no region can do better. If it `waits`, it is one for the skipper. */
  | { kind: 'stuck'; forked?: boolean; waits?: boolean }
  /** `question` only reads the condition's registers. */
  | { kind: 'fork'; condition: Word; question: Step; calls: Calls; answers: readonly boolean[] }
  | { kind: 'indirect'; target: number };

export interface Block {
  steps: Step[];
  /** Where each step begins. */
  starts: Point[];
  ending: Ending;
  end: Point;
}

/** With its question, if it ends in one. */
export function stepsOf({ steps, ending }: Block): Step[] {
  return ending.kind === 'fork' ? [...steps, ending.question] : steps;
}

export interface Surroundings extends Profile {
  fetch: (address: number) => Packet | undefined;
  /** Whether a bundle may be translated, which it may not if the debugger is waiting for it. */
  admits(bundle: Bundle): boolean;
  /** Whether it is the head of a loop that waits. */
  waits(bundle: Bundle): boolean;
}

const aged = (pending: Pending[], cycles: number): Pending[] =>
  pending.map(({ target, wait, source, maybe, constant }) => ({
    target,
    wait: wait - cycles,
    source,
    maybe,
    constant,
  }));

class BlockBuilder {
  private readonly steps: Step[] = [];
  private readonly starts: Point[] = [];
  private calls: Calls;
  private point: Point;
  /** The last cycle ended with a branch, or with a turn of the loop buffer. */
  private arrived = false;

  constructor(
    state: State,
    calls: Calls,
    private readonly surroundings: Surroundings,
  ) {
    this.calls = { ...calls };
    this.point = startOf(state);
  }

  build(answers: readonly boolean[]): Block {
    let ending: Ending | undefined;
    for (let next = this.settle(); !ending; answers = []) {
      ending = next ? this.cycle(next, answers) : { kind: 'stuck' };
      if (ending?.kind !== 'indirect') next = this.settle();
      if (
        ending?.kind === 'goto' &&
        this.arrived &&
        next?.bundle &&
        this.surroundings.waits(next.bundle)
      )
        ending = { kind: 'stuck', waits: true };
      const { cycles, instructions } = this.point;
      if (cycles >= LONGEST_BLOCK.cycles || instructions >= LONGEST_BLOCK.instructions)
        ending ??= { kind: 'goto', calls: this.calls };
    }
    return {
      steps: this.steps,
      starts: this.starts,
      ending,
      end: this.point,
    };
  }

  /** Passes a stall, so that states need not tell of the last cycle, and cycles in which nothing happens. */
  private settle(): Issue | undefined {
    const { state, places, cycles, instructions } = this.point;
    const { pc, idle, branchShadow, amr, pending, loop, body } = state;
    const quiet = loop
      ? 0
      : Math.min(idle, (branchShadow || Infinity) - 1, (pending.at(0)?.wait ?? Infinity) - 1);
    if (quiet === 0 && (state.freshA | state.freshB) === 0)
      return issueOf(state, this.surroundings.fetch);
    const settled: State = {
      pc,
      idle: idle - quiet,
      branchShadow: Math.max(0, branchShadow - quiet),
      freshA: 0,
      freshB: 0,
      amr,
      pending: quiet === 0 ? pending : aged(pending, quiet),
      loop,
      body,
    };
    const next = issueOf(settled, this.surroundings.fetch);
    if (!next && quiet === 0) return undefined;
    const stall = quiet === 0 && next?.bundle !== undefined && stalls(state, next.bundle);
    this.point = { state: settled, places, cycles: cycles + quiet + Number(stall), instructions };
    return next;
  }

  /** Translates one cycle, or says why the block ends before or after it. */
  private cycle({ packet, bundle }: Issue, answers: readonly boolean[]): Ending | undefined {
    const { state, places } = this.point;
    const oracle = new Oracle(answers);
    const sequencer = new Sequencer(state, oracle);
    const { buffer } = sequencer;
    const unusual =
      packet?.fault ?? packet?.conflict ?? packet?.privileged[0] ?? buffer.faultOf(packet);
    if (
      unusual ||
      (bundle &&
        (bundle.unitsTwice ||
          bundle.instructions.length > WIDEST_BUNDLE ||
          !this.surroundings.admits(bundle)))
    )
      return { kind: 'stuck' };

    buffer.advance(packet, false);
    const inFlight = state.pending.map(({ target, wait, source, maybe, constant }, i): Live => {
      const { value, flag } = places[i];
      return { target, wait, source, maybe, constant, value, flag, predicate: undefined };
    });
    const landing = inFlight.filter(({ target, wait }) => target === TARGET.branch && wait === 1);
    const [branch, second] = landing.filter((each) => !each.maybe || oracle.ask(flagOf(each)));
    const destination = branch && (branch.constant ?? this.guess(branch, oracle));
    const shared = sharedPredicate(state, bundle, this.surroundings.fetch);
    const fact =
      shared === undefined
        ? this.calls.fact
        : { register: shared, zero: !oracle.ask(variable(shared)) };
    const { unanswered: condition } = oracle;
    if (condition) {
      const question = new Step();
      question.readAll(condition);
      return { kind: 'fork', condition, question, calls: this.calls, answers };
    }
    const cycle = new Cycle(inFlight, this.surroundings);
    const issued = !second && (!bundle || cycle.issue(bundle, state, fact));
    if (!issued || inFlight.length > MAX_PENDING || !inFlight.every(canLand))
      return { kind: 'stuck', forked: answers.length > 0 };

    this.calls.link = cycle.link ?? this.calls.link;
    cycle.land(sequencer.writes);
    if (branch) {
      cycle.branch(branch.source, destination === undefined ? valueOf(branch) : word(destination));
      buffer.branchLanded();
    }
    this.steps.push(cycle.step);
    this.starts.push(this.point);
    const later = inFlight.filter(({ wait }) => wait > 1).sort((a, b) => a.wait - b.wait);
    this.point = {
      state: {
        pc: branch ? (destination ?? 0) >>> 0 : (packet?.next ?? state.pc),
        idle: branch ? 0 : (packet?.idle ?? Math.max(0, state.idle - 1)),
        branchShadow: bundle?.branches ? BRANCH_DELAY : Math.max(0, state.branchShadow - 1),
        freshA: bundle?.writesA ?? 0,
        freshB: bundle?.writesB ?? 0,
        amr: state.amr,
        pending: aged(later, 1),
        loop: buffer.loop,
        body: buffer.loop ? buffer.body : NO_BODY,
      },
      places: later,
      cycles: this.point.cycles + 1,
      instructions: this.point.instructions + (bundle?.instructions.length ?? 0),
    };

    if (branch?.value !== undefined && destination === undefined)
      return { kind: 'indirect', target: branch.value };
    this.countLap(sequencer);
    this.arrived = branch !== undefined || sequencer.repeats;
    const rejoins = state.branchShadow === 1 && this.point.state.branchShadow === 0;
    const stale = inFlight.some(({ target, wait }) => target === fact?.register && wait === 1);
    this.calls.fact = stale ? undefined : fact;
    if (landing.length > 0 || rejoins) this.calls = afterBranch(this.calls, destination);
    return landing.length > 0 || rejoins || answers.length > 0 || sequencer.repeats
      ? { kind: 'goto', calls: this.calls }
      : undefined;
  }

  private countLap({ buffer: { loop, body }, repeats }: Sequencer): void {
    const { calls } = this;
    if (loop?.phase !== 'running') calls.lap = 0;
    if (!repeats) return;
    const size = body.reduce((total, bundle) => total + (bundle?.work ?? 0), 1);
    const laps = Math.max(
      Math.min(MOST_LAPS, UNROLLED_SIZE / size),
      SHORTEST_TURN / (loop?.ii ?? 1),
    );
    calls.lap = (calls.lap + 1) % Math.ceil(laps);
  }

  /** Where an indirect branch goes, if this path is the one for a guess that was right. */
  private guess(branch: Live, oracle: Oracle): number | undefined {
    return this.surroundings.guesses
      .for(branch.source, this.calls)
      .find((target) => oracle.ask(valueOf(branch).eq(target)));
  }
}

export function buildBlock(
  state: State,
  calls: Calls,
  answers: readonly boolean[],
  surroundings: Surroundings,
): Block {
  return new BlockBuilder(state, calls, surroundings).build(answers);
}
