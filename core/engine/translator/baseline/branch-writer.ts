/** Writes the ways out of a baseline block: exits, jumps, calls and returns. */
import { TRAIL_BYTES } from '../../../cpu/branch-trail.js';
import {
  addressOutcome,
  callRuntime,
  COUNTER,
  counterChange,
  DEPTH,
  ENTRY,
  FIRST_LOCAL,
  pushCounter,
  type Passed,
} from '../backend/calling-convention.js';
import { writeIndirectBranch } from '../backend/indirect-branch.js';
import { OP, type Code } from '../backend/wasm.js';
import type { SharedMemory } from '../ir/shared-memory.js';
import { movedTo, settledAt, stalls, type State } from '../ir/state.js';
import { TRAIL_POSITION } from '../ir/variables.js';
import type { InFlight, Result } from './in-flight.js';
import type { Entry, Surroundings, Transfer } from './procedure.js';
import type { WordCache } from './word-cache.js';

/** Between two cycles, the locals for addresses are free. */
const [SCRATCH, TARGET] = [FIRST_LOCAL, FIRST_LOCAL + 1];
/** An indirect call is compared with no more targets than this. */
const MOST_CALLEES = 16;
/** So few targets are compared one by one. More are halved first. */
const FEW_TARGETS = 3;

export class BranchWriter {
  transfers: Transfer[] = [];
  callees: Entry[] = [];
  calls = 0;

  constructor(
    private readonly code: Code,
    private readonly shared: SharedMemory,
    private readonly surroundings: Surroundings,
    private readonly inFlight: InFlight,
    private readonly words: WordCache,
  ) {}

  /** Takes a condition from the stack. */
  openIf(): void {
    this.code.open(OP.if);
    this.words.depth++;
  }

  close(): void {
    this.code.end();
    this.words.depth--;
  }

  private transfer(to: Entry | undefined): void {
    this.transfers.push({ at: this.code.length, depth: this.words.depth, to });
  }

  leave(exit: number): void {
    this.code.i32(exit);
    this.transfer(undefined);
  }

  /** Opens an `if` for the case that a call of the runtime has asked the run to end. */
  openIfDisturbed(): void {
    this.code.load(this.shared.resultAddress('mustLeave'));
    this.openIf();
  }

  /** Takes a branch, and ends the run at its target. `state` is the one after it, but for the PC. */
  leaveBy(branch: Result, state: State, results: Result[], passed: Passed): void {
    const { code, inFlight, shared } = this;
    code.i32(0);
    inFlight.pushValue(branch).tee(TARGET).memory(OP.store32, shared.resultAddress('target'));
    this.addToTrail(branch.source, undefined);
    inFlight.moveToEntry(results);
    this.count(passed);
    this.leave(this.surroundings.indirect(state).exit);
  }

  /** Goes on in a state, with no branch. */
  continueIn(state: State, results: Result[], passed: Passed): void {
    this.inFlight.moveToEntry(results);
    this.count(passed);
    this.transfer(this.surroundings.entryOf(state));
  }

  /**
   * Takes a branch. `state` is the one after it, but for the PC. With a `link`, which is its return
   * address, it is a call.
   */
  take(
    branch: Result,
    state: State,
    results: Result[],
    passed: Passed,
    link: number | undefined,
  ): void {
    const { code, inFlight, surroundings } = this;
    const { source, constant } = branch;
    if (constant === undefined) inFlight.pushValue(branch).set(TARGET);
    this.addToTrail(source, constant);
    inFlight.moveToEntry(results);
    if (constant !== undefined) return this.arrive(state, constant >>> 0, passed, link);
    const isReturn = branch.isReturn && link === undefined;
    const most = link === undefined ? undefined : MOST_CALLEES;
    const targets = isReturn ? undefined : surroundings.targetsOf(source, most);
    const { exit, stateId } = surroundings.indirect(state, targets !== undefined);
    const go = (pc: number): void => this.arrive(state, pc, passed, link);
    if (targets)
      this.compareWith(
        targets.toSorted((a, b) => a - b),
        go,
      );
    const indirect = {
      state,
      exit,
      stateId,
      counterChange: counterChange(passed),
      target: TARGET,
      scratch: SCRATCH,
    };
    writeIndirectBranch(code, this.shared, indirect);
    code.set(COUNTER);
    if (link === undefined) this.transfer(undefined);
    else this.comeBack(settledAt(link, state.amr));
  }

  /** Comparisons beat a table, since hosts predict them far better than an indirect jump. */
  private compareWith(targets: number[], go: (target: number) => void): void {
    const { code } = this;
    if (targets.length > FEW_TARGETS) {
      const half = targets.length >> 1;
      code.get(TARGET).i32(targets[half]).op(OP.ltu);
      this.openIf();
      this.compareWith(targets.slice(0, half), go);
      code.op(OP.else);
      this.compareWith(targets.slice(half), go);
      return this.close();
    }
    for (const target of targets) {
      code.get(TARGET).i32(target).op(OP.eq);
      this.openIf();
      go(target);
      this.close();
    }
  }

  private arrive(after: State, pc: number, { cycles, instructions }: Passed, link?: number): void {
    const { code, surroundings } = this;
    const state = movedTo(after, pc);
    const bundle = surroundings.fetchWarm(state.pc)?.bundle;
    if (bundle) {
      cycles += Number(stalls(state, bundle));
      state.freshA = state.freshB = 0;
    }
    this.count({ cycles, instructions });
    if (bundle && surroundings.waits(bundle))
      return this.leave(surroundings.numberOf('wait', state));
    const entry = surroundings.entryOf(state);
    if (link === undefined) return this.transfer(entry);
    this.callees.push(entry);
    code.get(COUNTER).i32(entry.id).get(DEPTH).i32(1).op(OP.add);
    code.i32(surroundings.slotOf(entry.id)).indirect(OP.callIndirect).set(COUNTER);
    this.comeBack(settledAt(link, state.amr));
  }

  /** With a callee's outcome on the stack, lets other code run until control is back in this state. */
  private comeBack(state: State): void {
    const { code } = this;
    this.calls++;
    const expected = addressOutcome(state.pc);
    code.tee(ENTRY).i32(expected).op(OP.ne);
    this.openIf();
    code.get(COUNTER).get(ENTRY).get(DEPTH).i32(1).op(OP.add).i32(expected);
    callRuntime(code, 'resume').set(COUNTER).tee(ENTRY).i32(expected).op(OP.ne);
    this.openIf();
    code.get(ENTRY);
    this.transfer(undefined);
    this.close();
    this.close();
    this.arrive(state, state.pc, { cycles: 0, instructions: 0 });
  }

  private count(passed: Passed): void {
    if (passed.cycles > 0) pushCounter(this.code, counterChange(passed)).set(COUNTER);
  }

  private addToTrail(from: number, to: number | undefined): void {
    const { code, shared } = this;
    const position = shared.addressOf(TRAIL_POSITION);
    code.i32(0).load(position).tee(SCRATCH);
    if (to === undefined) {
      code.i32(from).memory(OP.store32, shared.trail);
      code
        .get(SCRATCH)
        .get(TARGET)
        .memory(OP.store32, shared.trail + 4);
    } else {
      code.pair(from, to).memory(OP.store64, shared.trail);
    }
    code
      .get(SCRATCH)
      .i32(8)
      .op(OP.add)
      .i32(TRAIL_BYTES - 1)
      .op(OP.and)
      .memory(OP.store32, position);
  }
}
