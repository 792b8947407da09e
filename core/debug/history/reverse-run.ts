/**
 * Carries out one reverse step or reverse continue, by replaying from earlier checkpoints and
 * searching.
 */
import { peekWord } from '../../bus/host-access.js';
import { CONTROL } from '../../cpu/control-table.js';
import { disassemble } from '../../cpu/disassemble.js';
import type { Machine } from '../../machine.js';
import {
  blankPosition,
  CYCLES_TO_NEXT_ISSUE,
  interruptPointOf,
  type RunControl,
} from '../run-control.js';
import type { StopCause } from '../stop.js';
import type { History } from './history.js';
import { comparePlaces, startOfCycle, type Place } from './place.js';
import type { ReverseSearch, SearchGoal, SearchHit } from './reverse-search.js';

/** Work that is done in slices. */
type Task<Result> = Generator<void, Result>;

const WORK_PER_SLICE = 10_000;
/** How many cycles back the search looks first. They hold an issue, unless the CPU sleeps. */
const NEARBY_CYCLES = CYCLES_TO_NEXT_ISSUE;
/**
 * A long replay leaves a checkpoint a little before its end, which makes the next steps back quick.
 */
const [LONG_REPLAY_CYCLES, CHECKPOINT_LEAD_CYCLES] = [16_384, 8192];
/** With more hits than this, bisecting the rest of a range is quicker than replaying all of it. */
const MANY_HITS = 200;

export class ReverseRun {
  /** Set to end the run with the next slice. */
  halting = false;
  private readonly task: Task<StopCause>;
  private readonly origin: Place;
  /** How far back the search has come: there is no hit between this place and the origin. */
  private frontier: Place;

  constructor(
    mode: 'continue' | 'step',
    private readonly machine: Machine,
    private readonly history: History,
    private readonly control: RunControl,
    readonly search: ReverseSearch,
  ) {
    if (!history.inPast) history.addCheckpoint();
    this.frontier = this.origin = history.here;
    this.setFrontier(this.origin);
    control.reset();
    machine.cpu.watcher = search;
    this.task = mode === 'step' ? this.step() : this.continue();
  }

  /** Does about `budget` of work. Returns the cause once the device is at its stop. */
  advance(budget: number): StopCause | undefined {
    const task = this.halting ? this.haltAtFrontier() : this.task;
    let progress = task.next();
    while (!progress.done && (this.halting || (budget -= WORK_PER_SLICE) > 0))
      progress = task.next();
    if (!progress.done) return undefined;
    this.search.lookFor({ hits: true });
    this.history.pinned = undefined;
    this.machine.cpu.watcher = this.control;
    return progress.value;
  }

  private *continue(): Task<StopCause> {
    return yield* this.stopAt(yield* this.lastBefore(this.origin, { hits: true }));
  }

  /**
   * Like a step forwards, a step back passes over an interrupt handler, unless earlier steps went
   * through it.
   */
  private *step(): Task<StopCause> {
    const { history, machine } = this;
    history.recordStep();
    for (let end = this.origin; ;) {
      const interrupt = this.hasJustReturned() ? interruptPointOf(machine.cpu) : undefined;
      const last = yield* this.lastBefore(end, { hits: true, issues: true });
      if (!interrupt || !last || history.steppedCycles.has(last.place.cycle))
        return yield* this.stopAt(last);
      const entry = yield* this.lastBefore(end, { hits: true, interrupt });
      if (!entry || entry.cause) return yield* this.stopAt(entry ?? last);
      yield* this.goTo((end = entry.place));
    }
  }

  private *haltAtFrontier(): Task<StopCause> {
    yield* this.goTo(this.frontier);
    this.runToIssue(comparePlaces(this.frontier, this.origin) < 0 ? NEARBY_CYCLES : 1);
    return { reason: 'halt' };
  }

  /** Whether the last branch was a return from an interrupt to the present PC. */
  private hasJustReturned(): boolean {
    const { cpu, bus } = this.machine;
    const { pc } = cpu.pipeline;
    const returns = [CONTROL.IRP, CONTROL.NRP].map((each) => cpu.control.values[each] >>> 0);
    const branch = returns.includes(pc) ? cpu.trail.save().at(-1) : undefined;
    if (branch?.to !== pc) return false;
    const [line] = disassemble(branch.from, (at) => peekWord(bus, at) ?? 0, String);
    return /\b[IN]RP$/i.test(line.text);
  }

  private setFrontier(frontier: Place): void {
    this.frontier = frontier;
    this.history.pinned = this.history.checkpoints.at(frontier);
  }

  private *lastBefore(place: Place, goal: SearchGoal): Task<SearchHit | undefined> {
    for (let near = true; ;) {
      const { all } = this.history.checkpoints;
      const index = all.findLastIndex((each) => comparePlaces(each.place, place) < 0);
      if (index < 0) return undefined;
      const editedAt = all.at(index + 1)?.from;
      const end = editedAt && comparePlaces(editedAt, place) < 0 ? editedAt : place;
      let start = all[index].place;
      if (near && end.cycle - NEARBY_CYCLES > start.cycle) {
        start = startOfCycle(end.era, end.cycle - NEARBY_CYCLES);
        near = false;
      }
      const hit = yield* this.lastBetween(start, end, goal);
      if (hit) return hit;
      this.setFrontier((place = start));
    }
  }

  private *lastBetween(start: Place, end: Place, goal: SearchGoal): Task<SearchHit | undefined> {
    const { history, search } = this;
    yield* this.goTo(start);
    search.lookFor(goal);
    while (history.replay(WORK_PER_SLICE, end) !== 'arrived') {
      const { here } = history;
      const { count, last } = search;
      if (count > MANY_HITS && end.cycle - here.cycle > LONG_REPLAY_CYCLES) {
        const middle = startOfCycle(end.era, Math.floor((here.cycle + end.cycle) / 2));
        return (
          (yield* this.lastBetween(middle, end, goal)) ??
          (yield* this.lastBetween(here, middle, goal)) ??
          last
        );
      }
      yield;
    }
    const { last } = search;
    yield;
    return last;
  }

  private *goTo(place: Place): Task<void> {
    const { history } = this;
    this.search.lookFor({});
    history.goTo(history.checkpoints.at(place));
    if (place.cycle - this.machine.cpu.cycles > LONG_REPLAY_CYCLES) {
      const short = startOfCycle(place.era, place.cycle - CHECKPOINT_LEAD_CYCLES);
      while (history.replay(WORK_PER_SLICE, short) !== 'arrived') yield;
      history.addCheckpoint();
    }
    while (history.replay(WORK_PER_SLICE, place) !== 'arrived') yield;
  }

  private *stopAt(hit: SearchHit | undefined): Task<StopCause> {
    const { history, machine } = this;
    if (!hit?.cause) {
      yield* this.goTo(history.checkpoints.all[0].place);
      this.runToIssue(comparePlaces(history.here, this.origin) < 0 ? NEARBY_CYCLES : 1);
      return { reason: 'history-start' };
    }
    let { place, address } = hit;
    yield* this.goTo(place);
    // A DMA access belongs to no instruction, so the stop moves back to the last issue, where the
    // PC has a meaning.
    if (address === undefined && !machine.cpu.dormant && !machine.cpuHold) {
      const earliest = history.checkpoints.all.find((each) => each.place.era === place.era);
      const cycle = Math.max(place.cycle - NEARBY_CYCLES, (earliest?.place.cycle ?? 0) + 1);
      const start = startOfCycle(place.era, Math.min(cycle, place.cycle));
      ({ place, address } = (yield* this.lastBetween(start, place, { issues: true })) ?? hit);
      yield* this.goTo(place);
    }
    this.runToIssue(address === undefined ? 0 : 1, address);
    return hit.cause;
  }

  /**
   * Runs to the next issue, if one comes within `cycles`. Shows `address` as the PC if it issues
   * there, or else the first instruction.
   */
  private runToIssue(cycles: number, address?: number): void {
    const { history, search, control } = this;
    const { cpu, cpuHold } = this.machine;
    search.halting = cycles > 0 && !cpu.dormant && !cpuHold;
    const issues =
      search.halting &&
      history.replay(WORK_PER_SLICE, undefined, cpu.cycles + cycles) === 'stopped';
    const [first] = search.issuing;
    const shown = issues
      ? (search.issuing.find((each) => each === address) ?? first)
      : control.position.shown;
    control.position = { ...blankPosition(), shown, reported: shown === undefined ? [] : [shown] };
  }
}
