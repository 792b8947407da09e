/**
 * Records a run, and replays it.
 *
 * Any place is reached from the checkpoint before it, by running on with the logged inputs and the
 * host's logged answers.
 */
import type { Pages } from '../../bus/rewind.js';
import type { BlockInput } from '../../chip/inputs.js';
import type { Machine, Outcome } from '../../machine.js';
import type { Input } from '../input.js';
import { CYCLES_TO_NEXT_ISSUE } from '../run-control.js';
import type { TargetLogic } from '../state.js';
import { Checkpoints, type Checkpoint } from './checkpoints.js';
import { Log, type LogState } from './log.js';
import { comparePlaces, type Place } from './place.js';
import type { HostAnswer } from './recorded-host.js';

export interface LoggedInput {
  place: Place;
  /**
   * Orders the input against a fault in the same cycle: entering the handler takes no cycle, but
   * moves the PC.
   */
  pc: number;
  input: BlockInput | Extract<Input, { kind: 'memory' }>;
}

/** A history as a snapshot holds it. The last checkpoint is the device's state. */
export interface SavedHistory {
  checkpoints: Checkpoint[];
  inputs: LogState<LoggedInput>;
  answers: LogState<HostAnswer>;
}

/** What a history needs of its target. */
export interface HistoryTarget {
  machine: Machine;
  save(): TargetLogic;
  rewind(logic: TargetLogic, pages: Pages): void;
  /** Applies a logged input again, without emitting events. */
  repeat(input: Input): void;
  /** Acts on what a debugger has written, as the device is about to run. */
  settle(): void;
}

// Work is counted as `Machine.run` counts its budget: a unit takes as long as an interpreted cycle.
const WORK_PER_SLICE = 20_000;
const MIN_CHECKPOINT_INTERVAL = 200_000;
/** The work that pays for saving a byte, so that checkpoints take a small share of the time. */
const WORK_PER_BYTE = 0.4;
/** The work charged in replay for passing a logged input or a checkpoint. */
const WORK_PER_BOUNDARY = 1000;

/**
 * Checkpoints are thinned to the maximum, or over budget to the minimum. Only then is the oldest
 * history dropped.
 */
const [MAX_CHECKPOINTS, MIN_CHECKPOINTS] = [64, 3];

const MAX_STEPPED_CYCLES = 4096;

export class History {
  readonly checkpoints: Checkpoints;
  readonly answers = new Log<HostAnswer>(({ data }) => data?.length ?? 0);
  /**
   * Whether the device is repeating recorded history, whose events were reported the first time.
   */
  replaying = false;
  /** A checkpoint that is not to be thinned out. */
  pinned: Checkpoint | undefined;

  /**
   * The cycles at which recent steps began, in either direction. A step does not pass over an
   * interrupt handler that these show was stepped through.
   */
  readonly steppedCycles = new Set<number>();

  private readonly inputs = new Log<LoggedInput>(({ input }) =>
    'bytes' in input ? input.bytes.length : 0,
  );
  private readonly machine: Machine;
  private era = 0;
  /**
   * Where changes began that replay cannot repeat. The next checkpoint will be an edit checkpoint.
   */
  private editedAt: Place | undefined;
  /** The work done since the last checkpoint. At `interval` the next one is due. */
  private work = 0;
  private interval = MIN_CHECKPOINT_INTERVAL;
  private loggedBytes = 0;

  /** `budget` is in bytes. */
  constructor(
    private readonly target: HistoryTarget,
    readonly budget: number,
  ) {
    this.machine = target.machine;
    this.checkpoints = new Checkpoints(this.machine.bus.arena);
  }

  get here(): Place {
    const { cpu, scheduler } = this.machine;
    const { now: time, due } = scheduler;
    return { era: this.era, cycle: cpu.cycles, time, inputs: this.inputs.cursor, due };
  }

  /** Whether there is a recorded future. */
  get inPast(): boolean {
    return this.checkpoints.next !== undefined;
  }

  /** The cycles that the history covers, and the bytes that count against the budget. */
  get extent(): { start: number; end: number; bytes: number } {
    const { all } = this.checkpoints;
    const { cycles } = this.machine.cpu;
    const end = Math.max(cycles, all.at(-1)?.place.cycle ?? 0);
    const bytes = this.checkpoints.bytes + this.inputs.bytes + this.answers.bytes;
    return { start: all.at(0)?.place.cycle ?? cycles, end, bytes };
  }

  // Recording.

  /** Starts afresh, or from a past that ends in the state that the device is in. */
  reset(past?: SavedHistory): void {
    this.checkpoints.reset(past?.checkpoints);
    this.steppedCycles.clear();
    this.inputs.restore(past?.inputs);
    this.answers.restore(past?.answers);
    this.era = this.checkpoints.last?.place.era ?? 0;
    this.editedAt = undefined;
    this.machine.bus.closeForWriting();
    if (past) this.thin();
  }

  /** Call before an input is carried out. `betweenCycles` is false where a debugger has stopped. */
  recordInput(input: Input, betweenCycles: boolean): void {
    if (!betweenCycles || !this.isLogged(input) || this.editedAt) return this.edit();
    this.discardFuture();
    const copy = 'bytes' in input ? { ...input, bytes: new Uint8Array(input.bytes) } : input;
    this.inputs.add({ place: this.here, pc: this.machine.cpu.pipeline.pc, input: copy });
  }

  /**
   * An input is logged if its effect depends on the machine alone, and not on where a debugger has
   * stopped.
   */
  private isLogged(input: Input): input is LoggedInput['input'] {
    return input.kind === 'memory' || this.machine.chip.inputs.isReplayed(input.kind);
  }

  recordStep(): void {
    const { steppedCycles } = this;
    steppedCycles.add(this.machine.cpu.cycles);
    const [oldest] = steppedCycles;
    if (steppedCycles.size > MAX_STEPPED_CYCLES) steppedCycles.delete(oldest);
  }

  /** Call before a change that replay cannot repeat. */
  edit(): void {
    this.discardFuture();
    if (this.checkpoints.last) this.editedAt ??= this.here;
  }

  private discardFuture(): void {
    const { next } = this.checkpoints;
    if (next) this.checkpoints.cut(next);
    if (next) this.steppedCycles.clear();
    this.inputs.cut();
    this.answers.cut();
  }

  /**
   * Call when an inferior call has returned to this nesting depth. The whole call becomes one edit,
   * which is never replayed.
   */
  collapseCall(depth: number): void {
    const { all } = this.checkpoints;
    const before = all.findLastIndex(({ logic }) => logic.diversions.parked.length <= depth);
    const editCheckpoint = all.at(before + 1);
    if (before < 0) return this.reset();
    if (!editCheckpoint?.from) return;
    this.checkpoints.cut(editCheckpoint);
    this.editedAt = editCheckpoint.from;
    this.era = editCheckpoint.from.era;
    this.inputs.cursor = editCheckpoint.from.inputs;
    this.answers.cursor = editCheckpoint.answers;
    this.discardFuture();
  }

  /** Makes a checkpoint here, unless there is one. */
  addCheckpoint(): void {
    const { checkpoints } = this;
    const { next } = checkpoints;
    const rest = this.unsaved();
    if (!rest || (next && comparePlaces(rest.place, next.from ?? next.place) >= 0)) return;
    const checkpoint = checkpoints.add(rest);
    this.machine.bus.closeForWriting();
    this.era = rest.place.era;
    this.editedAt = undefined;
    this.work = 0;
    const cost = checkpoints.all.length > 1 ? checkpoints.sizeOf(checkpoint) : 0;
    this.interval = MIN_CHECKPOINT_INTERVAL + WORK_PER_BYTE * cost;
    this.thin();
  }

  private unsaved(): Omit<Checkpoint, 'pages'> | undefined {
    const { editedAt: from, here } = this;
    const { last } = this.checkpoints;
    if (last && !from && comparePlaces(last.place, here) === 0) return undefined;
    const place = from ? { ...here, era: here.era + 1 } : here;
    return { place, from, answers: this.answers.cursor, logic: this.target.save() };
  }

  private thin(): void {
    const { checkpoints, inputs, answers } = this;
    for (;;) {
      const { count, least } = checkpoints.thinningCandidates(this.machine.cpu.cycles, this.pinned);
      const overBudget = this.extent.bytes > this.budget;
      // Thinning shrinks neither the logs nor the edit checkpoints.
      const edits = checkpoints.all.slice(1).filter(({ from }) => from);
      const fixed = edits.reduce((sum, each) => sum + checkpoints.sizeOf(each), 0);
      const dropsOldestFirst =
        fixed + inputs.bytes + answers.bytes > this.budget / 2 && !this.inPast;
      if (least && count > (overBudget && !dropsOldestFirst ? MIN_CHECKPOINTS : MAX_CHECKPOINTS)) {
        checkpoints.remove(least);
      } else if (overBudget && !this.inPast && checkpoints.all.length > 2) {
        checkpoints.remove(checkpoints.all[0]);
        const [first] = checkpoints.all;
        first.from = undefined;
        inputs.dropBefore(first.place.inputs);
        answers.dropBefore(first.answers);
      } else {
        this.loggedBytes = inputs.bytes + answers.bytes;
        return;
      }
    }
  }

  /**
   * The history up to the present place. The result shares memory with the device, so use it before
   * anything changes.
   */
  save(): SavedHistory {
    const { checkpoints } = this;
    const rest = this.unsaved();
    const all = [
      ...checkpoints.passed,
      ...(rest ? [{ ...rest, pages: checkpoints.unsaved() }] : []),
    ];
    // A stop has a position of its own, even where a checkpoint was made before.
    all.push(...all.splice(-1).map((last) => ({ ...last, logic: this.target.save() })));
    const [{ place, answers }] = all;
    return {
      checkpoints: all,
      inputs: this.inputs.save(place.inputs),
      answers: this.answers.save(answers),
    };
  }

  // Running.

  /** Like `Machine.run`: replays the recorded future if there is one, and then records. */
  run(budget: number, limit: number): Outcome {
    const { cpu } = this.machine;
    let outcome: Outcome | 'arrived';
    do {
      const slice = Math.min(budget, WORK_PER_SLICE);
      outcome = this.inPast ? this.replay(slice, undefined, limit) : this.record(slice, limit);
      if (outcome === 'arrived') outcome = 'more';
      else budget -= slice;
    } while (outcome === 'more' && budget > 0 && cpu.cycles < limit && !this.machine.paused);
    return outcome;
  }

  private record(budget: number, limit: number): Outcome {
    const { machine, inputs, answers } = this;
    this.target.settle();
    const logged = inputs.bytes + answers.bytes - this.loggedBytes;
    const overdue = this.work >= this.interval || logged > this.budget / 16;
    if (this.editedAt || !this.checkpoints.last || overdue) this.addCheckpoint();
    const { cycles } = machine.cpu;
    const outcome = machine.run(budget, limit);
    this.work += Math.min(budget, machine.cpu.cycles - cycles);
    return outcome;
  }

  goTo(checkpoint: Checkpoint): void {
    this.target.rewind(checkpoint.logic, this.checkpoints.moveTo(checkpoint));
    this.era = checkpoint.place.era;
    this.inputs.cursor = checkpoint.place.inputs;
    this.answers.cursor = checkpoint.answers;
    this.work = 0;
  }

  /**
   * Replays recorded history. Returns `arrived` at the goal, or else at the end of the recording.
   */
  replay(budget: number, goal?: Place, limit = Infinity): Outcome | 'arrived' {
    this.replaying = true;
    try {
      return this.replayTo(budget, goal, limit);
    } finally {
      this.replaying = false;
    }
  }

  private replayTo(budget: number, goal: Place | undefined, limit: number): Outcome | 'arrived' {
    const { checkpoints, inputs } = this;
    const { cpu } = this.machine;
    while (budget > 0) {
      if (this.work >= this.interval) this.addCheckpoint();
      const { next } = checkpoints;
      if (!next) return 'arrived';
      const end = next.from ?? next.place;
      const entry = inputs.cursor < end.inputs ? inputs.next : undefined;
      const boundary = entry?.place ?? end;
      const place = goal && comparePlaces(goal, boundary) <= 0 ? goal : boundary;
      const { cycles } = cpu;
      if (cycles >= limit && cycles < place.cycle) return 'more';
      const outcome = this.approach(place, budget, limit);
      if (outcome === 'more') {
        const spent = Math.min(budget, cpu.cycles - cycles || WORK_PER_BOUNDARY);
        budget -= spent;
        this.work += spent;
        continue;
      }
      if (outcome !== 'arrived' || place === goal) return outcome;
      if (entry) this.repeat(entry);
      else this.goTo(next);
      // A halt waits for the next issue, so enough budget is left to reach it.
      budget = Math.max(Math.min(budget, CYCLES_TO_NEXT_ISSUE), budget - WORK_PER_BOUNDARY);
    }
    return 'more';
  }

  /** Runs towards a place with nothing recorded in between. */
  private approach(place: Place, budget: number, limit: number): Outcome | 'arrived' {
    const { machine } = this;
    const { cpu, scheduler } = machine;
    let outcome: Outcome | undefined;
    if (cpu.cycles < place.cycle) {
      outcome = machine.run(budget, Math.min(limit, place.cycle));
    } else if (scheduler.now < place.time) {
      scheduler.fireDue();
      if (machine.cpuHold) outcome = machine.run(1, cpu.cycles + 1);
    }
    if (outcome === 'more' || outcome === 'stopped') return outcome;
    if (outcome === 'idle' && cpu.watcher.everyIssue) return outcome;
    // Any other outcome means that replay has diverged, which the next checkpoint puts right.
    if (!place.due) scheduler.fireDue();
    return 'arrived';
  }

  private repeat({ pc, input }: LoggedInput): void {
    const { machine } = this;
    if (machine.cpu.pipeline.pc !== pc) machine.run(1, machine.cpu.cycles + 1);
    this.target.repeat(input);
    this.inputs.cursor++;
  }
}
