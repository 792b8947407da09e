/** Builds a block, by running the pipeline and the loop buffer on a state, cycle by cycle. */
import type { Bundle } from '../../../cpu/bundle.js';
import type { Packet } from '../../../cpu/packet.js';
import { TARGET } from '../../../cpu/pipeline.js';
import { BRANCH_DELAY, LOAD_DELAY } from '../../../cpu/semantics/effects.js';
import { word } from '../../../cpu/semantics/word.js';
import { emptyList } from '../../../util/list.js';
import {
  startOf,
  WIDEST_BUNDLE,
  type Block,
  type Ending,
  type PathContext,
  type Point,
} from '../ir/block.js';
import { endsRoutine } from '../ir/instruments.js';
import { MAX_PENDING } from '../ir/shared-memory.js';
import { NO_BODY, stalls, type Pending, type State } from '../ir/state.js';
import { Step } from '../ir/step.js';
import { variable } from '../ir/variables.js';
import { afterBranch } from './branch-prediction.js';
import { canLand } from './landing.js';
import { sharedPredicate } from './predicate-propagation.js';
import {
  flagOf,
  StepBuilder,
  valueOf,
  type InFlightResult,
  type InstructionProfile,
} from './step-builder.js';
import { ForkOutcomes, issueOf, SymbolicLoopBuffer, type Issue } from './symbolic-loop-buffer.js';

/** Blocks are kept short, since translation can pause only between them. */
const LONGEST_BLOCK = { cycles: 64, instructions: 48 };
/**
 * A loop-buffer kernel is unrolled to about this many instructions, which spares moving its
 * results in flight.
 */
const UNROLLED_SIZE = 24;
const MOST_COPIES = 4;
/** A kernel is also unrolled to at least the cycles for which a load is in flight. */
const SHORTEST_ITERATION = LOAD_DELAY + 1;

/** What the front end may ask about the running machine. The translation depends on each answer. */
export interface Environment extends InstructionProfile {
  fetch: (address: number) => Packet | undefined;
  /** Whether a bundle may be translated: it may not if it has a breakpoint. */
  isTranslatable(bundle: Bundle): boolean;
  /** Whether a bundle is the head of a busy wait. */
  waits(bundle: Bundle): boolean;
}

function aged(pending: Pending[], cycles: number): Pending[] {
  const later = emptyList<Pending>();
  for (const { target, wait, source, maybe, constant } of pending)
    later.push({ target, wait: wait - cycles, source, maybe, constant });
  return later;
}

class BlockBuilder {
  private readonly steps: Step[] = [];
  private readonly starts: Point[] = [];
  private context: PathContext;
  private point: Point;
  /** The last cycle ended with a branch, or with the kernel of the loop buffer coming round. */
  private arrived = false;

  constructor(
    state: State,
    context: PathContext,
    private readonly environment: Environment,
  ) {
    this.context = { ...context };
    this.point = startOf(state);
  }

  build(outcomes: readonly boolean[]): Block {
    let ending: Ending | undefined;
    for (let next = this.skipQuietCycles(); !ending; outcomes = []) {
      ending = next ? this.cycle(next, outcomes) : { kind: 'untranslatable' };
      if (ending?.kind !== 'indirect') next = this.skipQuietCycles();
      if (
        ending?.kind === 'goto' &&
        this.arrived &&
        next?.bundle &&
        this.environment.waits(next.bundle)
      )
        ending = { kind: 'untranslatable', waits: true };
      const { cycles, instructions } = this.point;
      if (cycles >= LONGEST_BLOCK.cycles || instructions >= LONGEST_BLOCK.instructions)
        ending ??= { kind: 'goto', context: this.context };
    }
    return {
      steps: this.steps,
      starts: this.starts,
      ending,
      end: this.point,
    };
  }

  /** Counts a stall and cycles in which nothing happens, so that they need no step. Gives what issues next. */
  private skipQuietCycles(): Issue | undefined {
    const { state, places, cycles, instructions } = this.point;
    const { pc, idle, branchShadow, amr, pending, loop, body } = state;
    const quiet = loop
      ? 0
      : Math.min(idle, (branchShadow || Infinity) - 1, (pending.at(0)?.wait ?? Infinity) - 1) | 0;
    if (quiet === 0 && (state.freshA | state.freshB) === 0)
      return issueOf(state, this.environment.fetch);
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
    const next = issueOf(settled, this.environment.fetch);
    if (!next && quiet === 0) return undefined;
    const stall = quiet === 0 && next?.bundle !== undefined && stalls(state, next.bundle);
    this.point = { state: settled, places, cycles: cycles + quiet + Number(stall), instructions };
    return next;
  }

  /** Translates one cycle, or says why the block ends before or after it. */
  private cycle({ packet, bundle }: Issue, outcomes: readonly boolean[]): Ending | undefined {
    const { state, places } = this.point;
    const forks = new ForkOutcomes(outcomes);
    const symbolic = new SymbolicLoopBuffer(state, forks);
    const { buffer } = symbolic;
    const unusual =
      packet?.fault ??
      packet?.extras.conflict ??
      packet?.extras.privileged[0] ??
      buffer.faultOf(packet);
    if (
      unusual ||
      (bundle &&
        (bundle.unitsTwice ||
          bundle.writesAmr ||
          bundle.instructions.length > WIDEST_BUNDLE ||
          !this.environment.isTranslatable(bundle)))
    )
      return { kind: 'untranslatable' };

    buffer.advance(packet, false);
    const inFlight = state.pending.map(
      ({ target, wait, source, maybe, constant }, i): InFlightResult => {
        const { value, flag } = places[i];
        return { target, wait, source, maybe, constant, value, flag, predicate: undefined };
      },
    );
    const landing = inFlight.filter(({ target, wait }) => target === TARGET.branch && wait === 1);
    const [branch, second] = landing.filter((each) => !each.maybe || forks.ask(flagOf(each)));
    const destination = branch && (branch.constant ?? this.predictedTarget(branch, forks));
    const shared = sharedPredicate(state, bundle, this.environment.fetch);
    const knownPredicate =
      shared === undefined
        ? this.context.knownPredicate
        : { register: shared, zero: !forks.ask(variable(shared)) };
    const { unanswered: condition } = forks;
    if (condition) {
      const conditionStep = new Step();
      conditionStep.readAll(condition);
      return { kind: 'fork', condition, conditionStep, context: this.context, outcomes };
    }
    const cycle = new StepBuilder(inFlight, this.environment);
    const issued = !second && (!bundle || cycle.issue(bundle, state, knownPredicate));
    const staysInRoutine =
      !packet ||
      !endsRoutine(this.environment.instruments.calls, packet) ||
      inFlight.some(
        (each) =>
          each === branch ||
          (each.target === TARGET.branch && !each.maybe && each.wait <= packet.idle + 1),
      );
    cycle.step.packet = packet;
    if (!issued || !staysInRoutine || inFlight.length > MAX_PENDING || !inFlight.every(canLand))
      return { kind: 'untranslatable', forked: outcomes.length > 0 };

    this.context.link = cycle.link ?? this.context.link;
    cycle.land(symbolic.writes);
    if (branch) {
      cycle.branch(
        branch.source,
        destination === undefined ? valueOf(branch) : word(destination),
        packet?.next ?? state.pc,
      );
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
    this.nextCopy(symbolic);
    this.arrived = branch !== undefined || symbolic.repeats;
    const rejoins = state.branchShadow === 1 && this.point.state.branchShadow === 0;
    const stale = inFlight.some(
      ({ target, wait }) => target === knownPredicate?.register && wait === 1,
    );
    this.context.knownPredicate = stale ? undefined : knownPredicate;
    if (landing.length > 0 || rejoins) this.context = afterBranch(this.context, destination);
    return landing.length > 0 || rejoins || outcomes.length > 0 || symbolic.repeats
      ? { kind: 'goto', context: this.context }
      : undefined;
  }

  /** Moves on to the next copy of an unrolled kernel. */
  private nextCopy({ buffer: { loop, body }, repeats }: SymbolicLoopBuffer): void {
    const { context } = this;
    if (loop?.phase !== 'running') context.unrollIndex = 0;
    if (!repeats) return;
    const size = body.reduce((total, bundle) => total + (bundle?.work ?? 0), 1);
    const copies = Math.max(
      Math.min(MOST_COPIES, UNROLLED_SIZE / size),
      SHORTEST_ITERATION / (loop?.ii ?? 1),
    );
    context.unrollIndex = (context.unrollIndex + 1) % Math.ceil(copies);
  }

  /** Forks on each predicted target of an indirect branch, and gives the one that this path has matched. */
  private predictedTarget(branch: InFlightResult, forks: ForkOutcomes): number | undefined {
    return this.environment.predictor
      .for(branch.source, this.context)
      .find((target) => forks.ask(valueOf(branch).eq(target)));
  }
}

export function buildBlock(
  state: State,
  context: PathContext,
  outcomes: readonly boolean[],
  environment: Environment,
): Block {
  return new BlockBuilder(state, context, environment).build(outcomes);
}
