import type { Pages } from '../../bus/rewind.js';
import type { BlockInput } from '../../chip/inputs.js';
import type { Machine, Outcome } from '../../machine.js';
import type { Input } from '../input.js';
import { CYCLES_TO_NEXT_ISSUE } from '../run-control.js';
import type { Logic } from '../state.js';
import { Checkpoints, type Checkpoint } from './checkpoints.js';
import { Log, type LogState } from './log.js';
import { compare, type Place } from './place.js';
import type { Answer } from './recorded-host.js';

export interface LoggedInput {
  place: Place;
  /** A fault that enters its handler takes no cycle, so only the PC tells before from after. */
  pc: number;
  input: BlockInput | Extract<Input, { kind: 'memory' }>;
}

/** A history up to the device's state, which is its last checkpoint. */
export interface Past {
  checkpoints: Checkpoint[];
  inputs: LogState<LoggedInput>;
  answers: LogState<Answer>;
}

/** What a history needs of its target. */
export interface Subject {
  machine: Machine;
  save(): Logic;
  rewind(logic: Logic, pages: Pages): void;
  /** Carries out an input with no one told. */
  repeat(input: Input): void;
  /** Acts on what a debugger has written, as the device is about to run. */
  settle(): void;
}

// Work is counted as `Device.run` counts its budget: a unit takes as long as an interpreted cycle.
const PIECE = 20_000;
const LEAST_INTERVAL = 200_000;
/** The work that pays for saving a byte, so that checkpoints take a small share of the time. */
const WORK_PER_BYTE = 0.4;
const WORK_PER_BOUNDARY = 1000;
/** Checkpoints are thinned to the first. Only at the second does the oldest history go. */
const [MOST_CHECKPOINTS, FEWEST_CHECKPOINTS] = [64, 3];

const MOST_FOOTPRINTS = 4096;

/**
 * Records a run, and replays it. Any place is reached from the checkpoint before it, by running on
 * with the logged inputs and the host's logged answers.
 */
export class History {
  readonly checkpoints: Checkpoints;
  readonly answers = new Log<Answer>(({ data }) => data?.length ?? 0);
  /** What happens now has happened before, and is no news. */
  replaying = false;
  /** A checkpoint that is not to be thinned out. */
  kept: Checkpoint | undefined;

  /** The cycles from which steps were lately made, either way. A handler with one is not passed over. */
  readonly footprints = new Set<number>();

  private readonly inputs = new Log<LoggedInput>(({ input }) =>
    'bytes' in input ? input.bytes.length : 0,
  );
  private readonly machine: Machine;
  private era = 0;
  /** Where the changes began that the next checkpoint, a seam, will take in. */
  private editedAt: Place | undefined;
  private work = 0;
  private interval = LEAST_INTERVAL;
  private loggedBytes = 0;

  /** `budget` is in bytes. */
  constructor(
    private readonly subject: Subject,
    readonly budget: number,
  ) {
    this.machine = subject.machine;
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

  /** The cycles that it covers, and the bytes that count against the budget. */
  get extent(): { start: number; end: number; bytes: number } {
    const { all } = this.checkpoints;
    const { cycles } = this.machine.cpu;
    const end = Math.max(cycles, all.at(-1)?.place.cycle ?? 0);
    const bytes = this.checkpoints.bytes + this.inputs.bytes + this.answers.bytes;
    return { start: all.at(0)?.place.cycle ?? cycles, end, bytes };
  }

  // Recording.

  /** Starts afresh, or from a past that ends in the state that the device is in. */
  reset(past?: Past): void {
    this.checkpoints.reset(past?.checkpoints);
    this.footprints.clear();
    this.inputs.restore(past?.inputs);
    this.answers.restore(past?.answers);
    this.era = this.checkpoints.last?.place.era ?? 0;
    this.editedAt = undefined;
    this.machine.bus.closeForWriting();
    if (past) this.thin();
  }

  /** Call before an input is carried out. `betweenCycles` is false where a debugger has stopped. */
  note(input: Input, betweenCycles: boolean): void {
    if (!betweenCycles || !this.isLogged(input) || this.editedAt) return this.edit();
    this.discardFuture();
    const copy = 'bytes' in input ? { ...input, bytes: new Uint8Array(input.bytes) } : input;
    this.inputs.add({ place: this.here, pc: this.machine.cpu.pipeline.pc, input: copy });
  }

  /** Whether its effect depends on the machine alone, and not on where a debugger stands. */
  private isLogged(input: Input): input is LoggedInput['input'] {
    return input.kind === 'memory' || this.machine.chip.inputs.isReplayed(input.kind);
  }

  noteStep(): void {
    const { footprints } = this;
    footprints.add(this.machine.cpu.cycles);
    const [oldest] = footprints;
    if (footprints.size > MOST_FOOTPRINTS) footprints.delete(oldest);
  }

  /** Call before a change that replay cannot repeat. */
  edit(): void {
    this.discardFuture();
    if (this.checkpoints.last) this.editedAt ??= this.here;
  }

  private discardFuture(): void {
    const { next } = this.checkpoints;
    if (next) this.checkpoints.cut(next);
    if (next) this.footprints.clear();
    this.inputs.cut();
    this.answers.cut();
  }

  /** A debugger's call has returned to this depth. All of it becomes one change, never gone through. */
  foldCall(depth: number): void {
    const { all } = this.checkpoints;
    const before = all.findLastIndex(({ logic }) => logic.diversions.parked.length <= depth);
    const seam = all.at(before + 1);
    if (before < 0) return this.reset();
    if (!seam?.from) return;
    this.checkpoints.cut(seam);
    this.editedAt = seam.from;
    this.era = seam.from.era;
    this.inputs.cursor = seam.from.inputs;
    this.answers.cursor = seam.answers;
    this.discardFuture();
  }

  /** Makes a checkpoint here, unless there is one. */
  mark(): void {
    const { checkpoints } = this;
    const { next } = checkpoints;
    const rest = this.unsaved();
    if (!rest || (next && compare(rest.place, next.from ?? next.place) >= 0)) return;
    const checkpoint = checkpoints.add(rest);
    this.machine.bus.closeForWriting();
    this.era = rest.place.era;
    this.editedAt = undefined;
    this.work = 0;
    const cost = checkpoints.all.length > 1 ? checkpoints.weigh(checkpoint) : 0;
    this.interval = LEAST_INTERVAL + WORK_PER_BYTE * cost;
    this.thin();
  }

  private unsaved(): Omit<Checkpoint, 'pages'> | undefined {
    const { editedAt: from, here } = this;
    const { last } = this.checkpoints;
    if (last && !from && compare(last.place, here) === 0) return undefined;
    const place = from ? { ...here, era: here.era + 1 } : here;
    return { place, from, answers: this.answers.cursor, logic: this.subject.save() };
  }

  private thin(): void {
    const { checkpoints, inputs, answers } = this;
    for (;;) {
      const { count, least } = checkpoints.dispensable(this.machine.cpu.cycles, this.kept);
      const excess = this.extent.bytes > this.budget;
      // Thinning takes nothing off logs and seams.
      const seams = checkpoints.all.slice(1).filter(({ from }) => from);
      const fixed = seams.reduce((sum, each) => sum + checkpoints.weigh(each), 0);
      const ages = fixed + inputs.bytes + answers.bytes > this.budget / 2 && !this.inPast;
      if (least && count > (excess && !ages ? FEWEST_CHECKPOINTS : MOST_CHECKPOINTS)) {
        checkpoints.remove(least);
      } else if (excess && !this.inPast && checkpoints.all.length > 2) {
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

  /** Up to here. It shares memory with the device, so use it before anything changes. */
  save(): Past {
    const { checkpoints } = this;
    const rest = this.unsaved();
    const all = [
      ...checkpoints.passed,
      ...(rest ? [{ ...rest, pages: checkpoints.unsaved() }] : []),
    ];
    // A stop has a position of its own, even where a checkpoint was made before.
    all.push(...all.splice(-1).map((last) => ({ ...last, logic: this.subject.save() })));
    const [{ place, answers }] = all;
    return {
      checkpoints: all,
      inputs: this.inputs.save(place.inputs),
      answers: this.answers.save(answers),
    };
  }

  // Running.

  /** As `Device.run`: through the recorded future if there is one, and then on. */
  run(budget: number, limit: number): Outcome {
    const { cpu } = this.machine;
    let outcome: Outcome | 'arrived';
    do {
      const piece = Math.min(budget, PIECE);
      outcome = this.inPast ? this.replay(piece, undefined, limit) : this.record(piece, limit);
      if (outcome === 'arrived') outcome = 'more';
      else budget -= piece;
    } while (outcome === 'more' && budget > 0 && cpu.cycles < limit && !this.machine.paused);
    return outcome;
  }

  private record(budget: number, limit: number): Outcome {
    const { machine, inputs, answers } = this;
    this.subject.settle();
    const logged = inputs.bytes + answers.bytes - this.loggedBytes;
    const overdue = this.work >= this.interval || logged > this.budget / 16;
    if (this.editedAt || !this.checkpoints.last || overdue) this.mark();
    const { cycles } = machine.cpu;
    const outcome = machine.run(budget, limit);
    this.work += Math.min(budget, machine.cpu.cycles - cycles);
    return outcome;
  }

  goTo(checkpoint: Checkpoint): void {
    this.subject.rewind(checkpoint.logic, this.checkpoints.moveTo(checkpoint));
    this.era = checkpoint.place.era;
    this.inputs.cursor = checkpoint.place.inputs;
    this.answers.cursor = checkpoint.answers;
    this.work = 0;
  }

  /** Runs through what is recorded. It has `arrived` at the goal, or else at the present. */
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
      if (this.work >= this.interval) this.mark();
      const { next } = checkpoints;
      if (!next) return 'arrived';
      const end = next.from ?? next.place;
      const entry = inputs.cursor < end.inputs ? inputs.next : undefined;
      const boundary = entry?.place ?? end;
      const place = goal && compare(goal, boundary) <= 0 ? goal : boundary;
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
      // A halt waits for the next issue, so enough is left to reach it.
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
    // Any other outcome means that replay has gone astray, which the next checkpoint puts right.
    if (!place.due) scheduler.fireDue();
    return 'arrived';
  }

  private repeat({ pc, input }: LoggedInput): void {
    const { machine } = this;
    if (machine.cpu.pipeline.pc !== pc) machine.run(1, machine.cpu.cycles + 1);
    this.subject.repeat(input);
    this.inputs.cursor++;
  }
}
