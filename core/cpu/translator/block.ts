/** Translates cycles, from a state to the next place where control flow forks or may join. */
import type { MemoryRegion } from '../../bus/region.js';
import { type Bundle } from '../bundle.js';
import { parametersOf, type Instruction } from '../decode.js';
import type { Predicate } from '../encoding/format.js';
import type { Packet } from '../packet.js';
import { TARGET } from '../pipeline.js';
import { BRANCH_DELAY } from '../semantics/effects.js';
import { word, type Word } from '../semantics/word.js';
import { MAX_PENDING, type Exchange } from './exchange.js';
import { effectsGiven, sharedPredicate, type Fact } from './foresight.js';
import { addToTrail, canLand, objectionTo, writesOf } from './landing.js';
import { placesOnEntry, Temporaries, WIDEST_BUNDLE, type Place } from './locals.js';
import { issueOf, Oracle, Sequencer, type Issue } from './sequence.js';
import { constantOf, register, specialise, type Action } from './specialise.js';
import { NO_BODY, stalls, type Pending, type State } from './state.js';
import { inLocal, StepWriter, type Step } from './step-writer.js';
import { OP } from './wasm.js';

const LONGEST_BLOCK = 64;
const DEEPEST_CALL = 3;
/** Unrolling a kernel to this many instructions spares moving its results in flight on every turn. */
const UNROLLED_SIZE = 24;
const MOST_LAPS = 4;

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

/** A point within a block: the state, where its values are, and what the block has done so far. */
export interface Point {
  state: State;
  places: Place[];
  cycles: number;
  instructions: number;
}

export type Ending =
  | { kind: 'goto'; calls: Calls }
  /** The next cycle is one for the interpreter. If that depends on a fork, no region can do better. */
  | { kind: 'stuck'; forked?: boolean }
  /** `question` leaves the condition on the stack. */
  | { kind: 'fork'; condition: Word; question: Step; calls: Calls; answers: readonly boolean[] }
  | { kind: 'indirect'; target: number };

export interface Block {
  steps: Step[];
  /** Where each step begins. */
  starts: Point[];
  ending: Ending;
  end: Point;
  /** One more than the highest local that it uses. */
  locals: number;
}

export interface Surroundings {
  exchange: Exchange;
  window: MemoryRegion | undefined;
  fetch(address: number): Packet | undefined;
  /** Whether a bundle may be translated, which it may not if the debugger is waiting for it. */
  admits(bundle: Bundle): boolean;
}

/** A result in flight, with the predicate that it has if it issues in this cycle. */
type Live = Pending & Place & { predicate: Predicate | undefined };

const valueOf = ({ constant, value }: Live): Word =>
  value === undefined ? word(constant ?? 0) : inLocal(value);
const flagOf = ({ flag }: Live): Word => (flag === undefined ? word(1) : inLocal(flag));

const aged = (pending: Pending[], cycles: number): Pending[] =>
  pending.map(({ target, wait, source, maybe, constant }) => ({
    target,
    wait: wait - cycles,
    source,
    maybe,
    constant,
  }));

function exclusive({ predicate: a }: Live, { predicate: b }: Live): boolean {
  return a !== undefined && a.register === b?.register && a.negated !== b.negated;
}

class BlockBuilder {
  private readonly steps: Step[] = [];
  private readonly starts: Point[] = [];
  private calls: Calls;
  private readonly temporaries = new Temporaries();
  private point: Point;

  constructor(
    state: State,
    calls: Calls,
    private readonly surroundings: Surroundings,
  ) {
    this.calls = { ...calls };
    this.point = { state, places: placesOnEntry(state.pending), cycles: 0, instructions: 0 };
  }

  build(answers: readonly boolean[]): Block {
    let ending: Ending | undefined;
    for (let next = this.settle(); !ending; answers = []) {
      ending = next ? this.cycle(next, answers) : { kind: 'stuck' };
      if (ending?.kind !== 'indirect') next = this.settle();
      if (this.point.cycles >= LONGEST_BLOCK) ending ??= { kind: 'goto', calls: this.calls };
    }
    return {
      steps: this.steps,
      starts: this.starts,
      ending,
      end: this.point,
      locals: this.temporaries.limit,
    };
  }

  /** Passes a stall, so that states need not tell of the last cycle, and cycles in which nothing happens. */
  private settle(): Issue | undefined {
    const { state, places, cycles, instructions } = this.point;
    const { pc, idle, branchShadow, amr, pending, loop, body } = state;
    this.temporaries.keepOnly(places);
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
      packet?.fault ?? packet?.conflict ?? packet?.privileged[0] ?? buffer.objection(packet);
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
    const expected = this.calls.returns.at(-1);
    const returns =
      branch?.value !== undefined &&
      expected !== undefined &&
      oracle.ask(valueOf(branch).eq(expected));
    const shared = sharedPredicate(state, bundle, this.surroundings.fetch);
    const fact =
      shared === undefined
        ? this.calls.fact
        : { register: shared, zero: !oracle.ask(register(shared)) };
    const writer = new StepWriter(
      this.surroundings.exchange,
      this.temporaries,
      this.surroundings.window,
    );
    if (oracle.unanswered) {
      writer.push(oracle.unanswered);
      return {
        kind: 'fork',
        condition: oracle.unanswered,
        question: writer,
        calls: this.calls,
        answers,
      };
    }
    const issued = !second && (!bundle || this.issue(writer, bundle, inFlight, fact));
    if (!issued || inFlight.length > MAX_PENDING || !inFlight.every(canLand))
      return { kind: 'stuck', forked: answers.length > 0 };

    const destination = returns ? expected : branch?.constant;
    this.commit(
      writer,
      sequencer,
      inFlight.filter(({ target, wait }) => target !== TARGET.branch && wait === 1),
    );
    if (branch) {
      addToTrail(
        writer,
        this.surroundings.exchange.trail,
        branch.source,
        destination === undefined ? valueOf(branch) : word(destination),
      );
      buffer.branchLanded();
    }
    this.steps.push(writer);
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

    if (branch?.value !== undefined && !returns) return { kind: 'indirect', target: branch.value };
    this.countLap(sequencer);
    const rejoins = state.branchShadow === 1 && this.point.state.branchShadow === 0;
    const stale = inFlight.some(({ target, wait }) => target === fact?.register && wait === 1);
    this.calls.fact = stale ? undefined : fact;
    if (landing.length > 0 || rejoins) this.followCall(branch !== undefined, returns);
    return landing.length > 0 || rejoins || answers.length > 0 || sequencer.repeats
      ? { kind: 'goto', calls: this.calls }
      : undefined;
  }

  private countLap({ buffer: { loop, body }, repeats }: Sequencer): void {
    const { calls } = this;
    if (loop?.phase !== 'running') calls.lap = 0;
    if (!repeats) return;
    const size = body.reduce((total, bundle) => total + (bundle?.work ?? 0), 1);
    calls.lap = (calls.lap + 1) % Math.min(MOST_LAPS, Math.ceil(UNROLLED_SIZE / size));
  }

  private followCall(taken: boolean, returning: boolean): void {
    const { returns, link } = this.calls;
    if (returning) this.calls = within(returns.slice(0, -1));
    else if (!taken || link === undefined) this.calls = within(returns);
    // Recursion, or too deep a chain, starts afresh and so can close into a loop.
    else
      this.calls = within(
        returns.length < DEEPEST_CALL && !returns.includes(link) ? [...returns, link] : [],
      );
  }

  /** Writes the issue of a bundle, and adds its results to those in flight. False if it cannot. */
  private issue(writer: StepWriter, bundle: Bundle, inFlight: Live[], fact?: Fact): boolean {
    for (const instruction of bundle.inIssueOrder) {
      const actions = specialise(
        effectsGiven(instruction, fact),
        parametersOf(instruction, bundle.next),
        this.point.state.amr,
      );
      if (!actions) return false;
      for (const action of actions) {
        if (action.guard) writer.expect(action.guard);
        writer.expect(action.value);
        if (action.kind === 'store') writer.expect(action.address);
      }
      for (const action of actions) this.act(writer, instruction, action, inFlight);
    }
    return true;
  }

  private act(
    writer: StepWriter,
    { address, predicate, row }: Instruction,
    action: Action,
    inFlight: Live[],
  ): void {
    const flag = (writer.guard = action.guard && writer.hold(action.guard));
    if (action.kind === 'store')
      return writer.store(action.operation, action.address, action.value);
    const { target, delay } = action;
    const known = constantOf(action.value);
    const constant = target >= TARGET.branch ? known : undefined;
    const value = constant === undefined ? writer.hold(action.value) : undefined;
    inFlight.push({
      target,
      wait: delay + 1,
      source: address,
      maybe: flag !== undefined,
      constant,
      value,
      flag,
      predicate,
    });
    if (target < TARGET.control && (row.mnemonic === 'CALLP' || row.mnemonic === 'ADDKPC'))
      this.calls.link = known;
  }

  private commit(writer: StepWriter, { writes }: Sequencer, landing: Live[]): void {
    landing.forEach((result, i) => {
      const objection = objectionTo(result);
      if (objection) writer.leaveIf(objection);
      for (let j = 0; j < i && result.target < TARGET.branch; j++) {
        const other = landing[j];
        if (other.target === result.target && !exclusive(other, result))
          writer.leaveIf(flagOf(other).select(flagOf(result), 0));
      }
    });
    writer.beginCommit();
    for (const [target, value] of writes) writer.write(target, value);
    const saturates = ({ target }: Live): number => Number(target === TARGET.saturation);
    for (const result of landing.toSorted((a, b) => saturates(a) - saturates(b))) {
      const { flag, target } = result;
      // Saturation is rare, so a branch costs less than writing the old values back.
      const skips = flag !== undefined && target === TARGET.saturation;
      if (skips) writer.commit.get(flag).open(OP.if);
      for (const [number, value] of writesOf(result, valueOf(result))) {
        writer.write(
          number,
          flag === undefined || skips ? value : inLocal(flag).select(value, register(number)),
        );
      }
      if (skips) writer.commit.end();
    }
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
