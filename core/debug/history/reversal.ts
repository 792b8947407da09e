import { peekWord } from '../../bus/host-access.js';
import { CONTROL } from '../../cpu/control-table.js';
import { disassemble } from '../../cpu/disassemble.js';
import type { Machine } from '../../machine.js';
import { CYCLES_TO_NEXT_ISSUE, departureOf, nowhere, type RunControl } from '../run-control.js';
import type { StopCause } from '../stop.js';
import type { History } from './history.js';
import { compare, startOfCycle, type Place } from './place.js';
import type { ReverseSearch, Sighting, Wanted } from './reverse-search.js';

/** Work that is done in slices. */
type Task<Result> = Generator<void, Result>;

const SLICE = 10_000;
/** The cycles that are searched first. They hold an issue, unless the CPU sleeps. */
const NEARBY = CYCLES_TO_NEXT_ISSUE;
/** A way longer than the first leaves a checkpoint this far short of its end, for the next steps. */
const [LONG_WAY, SHORT_WAY] = [16_384, 8192];
/** With more sightings than this, halving the stretch is quicker than going through it. */
const MANY = 200;

/** One reverse step or continue. Going back is running forwards from earlier, and looking. */
export class Reversal {
  /** It is to end with the next slice. */
  halting = false;
  private readonly task: Task<StopCause>;
  private readonly origin: Place;
  /** Nothing that was wanted lies between here and the origin. */
  private frontier: Place;

  constructor(
    mode: 'continue' | 'step',
    private readonly machine: Machine,
    private readonly history: History,
    private readonly control: RunControl,
    readonly search: ReverseSearch,
  ) {
    if (!history.inPast) history.mark();
    this.frontier = this.origin = history.here;
    this.reach(this.origin);
    control.reset();
    machine.cpu.watcher = search;
    this.task = mode === 'step' ? this.step() : this.continue();
  }

  /** Does about `budget` of work. Once that gives a cause, the device is in the state that it names. */
  advance(budget: number): StopCause | undefined {
    const task = this.halting ? this.giveUp() : this.task;
    let progress = task.next();
    while (!progress.done && (this.halting || (budget -= SLICE) > 0)) progress = task.next();
    if (!progress.done) return undefined;
    this.search.lookFor({ hits: true });
    this.history.kept = undefined;
    this.machine.cpu.watcher = this.control;
    return progress.value;
  }

  private *continue(): Task<StopCause> {
    return yield* this.stopAt(yield* this.lastBefore(this.origin, { hits: true }));
  }

  /** Like a step forwards, it passes over an interrupt handler, unless steps have led out of that. */
  private *step(): Task<StopCause> {
    const { history, machine } = this;
    history.noteStep();
    for (let end = this.origin; ;) {
      const interrupt = this.hasJustReturned() ? departureOf(machine.cpu) : undefined;
      const last = yield* this.lastBefore(end, { hits: true, issues: true });
      if (!interrupt || !last || history.footprints.has(last.place.cycle))
        return yield* this.stopAt(last);
      const entry = yield* this.lastBefore(end, { hits: true, interrupt });
      if (!entry || entry.cause) return yield* this.stopAt(entry ?? last);
      yield* this.goTo((end = entry.place));
    }
  }

  private *giveUp(): Task<StopCause> {
    yield* this.goTo(this.frontier);
    this.standAtIssue(compare(this.frontier, this.origin) < 0 ? NEARBY : 1);
    return { reason: 'halt' };
  }

  private hasJustReturned(): boolean {
    const { cpu, bus } = this.machine;
    const { pc } = cpu.pipeline;
    const returns = [CONTROL.IRP, CONTROL.NRP].map((each) => cpu.control.values[each] >>> 0);
    const branch = returns.includes(pc) ? cpu.trail.save().at(-1) : undefined;
    if (branch?.to !== pc) return false;
    const [line] = disassemble(branch.from, (at) => peekWord(bus, at) ?? 0, String);
    return /\b[IN]RP$/i.test(line.text);
  }

  private reach(frontier: Place): void {
    this.frontier = frontier;
    this.history.kept = this.history.checkpoints.at(frontier);
  }

  private *lastBefore(place: Place, wanted: Wanted): Task<Sighting | undefined> {
    for (let near = true; ;) {
      const { all } = this.history.checkpoints;
      const index = all.findLastIndex((each) => compare(each.place, place) < 0);
      if (index < 0) return undefined;
      const seam = all.at(index + 1)?.from;
      const end = seam && compare(seam, place) < 0 ? seam : place;
      let start = all[index].place;
      if (near && end.cycle - NEARBY > start.cycle) {
        start = startOfCycle(end.era, end.cycle - NEARBY);
        near = false;
      }
      const sighting = yield* this.lastBetween(start, end, wanted);
      if (sighting) return sighting;
      this.reach((place = start));
    }
  }

  private *lastBetween(start: Place, end: Place, wanted: Wanted): Task<Sighting | undefined> {
    const { history, search } = this;
    yield* this.goTo(start);
    search.lookFor(wanted);
    while (history.replay(SLICE, end) !== 'arrived') {
      const { here } = history;
      const { count, last } = search;
      if (count > MANY && end.cycle - here.cycle > LONG_WAY) {
        const middle = startOfCycle(end.era, Math.floor((here.cycle + end.cycle) / 2));
        return (
          (yield* this.lastBetween(middle, end, wanted)) ??
          (yield* this.lastBetween(here, middle, wanted)) ??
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
    if (place.cycle - this.machine.cpu.cycles > LONG_WAY) {
      const short = startOfCycle(place.era, place.cycle - SHORT_WAY);
      while (history.replay(SLICE, short) !== 'arrived') yield;
      history.mark();
    }
    while (history.replay(SLICE, place) !== 'arrived') yield;
  }

  private *stopAt(sighting: Sighting | undefined): Task<StopCause> {
    const { history, machine } = this;
    if (!sighting?.cause) {
      yield* this.goTo(history.checkpoints.all[0].place);
      this.standAtIssue(compare(history.here, this.origin) < 0 ? NEARBY : 1);
      return { reason: 'history-start' };
    }
    let { place, address } = sighting;
    yield* this.goTo(place);
    // A transfer needs no instruction, but the PC means most at one.
    if (address === undefined && !machine.cpu.dormant && !machine.cpuHold) {
      const earliest = history.checkpoints.all.find((each) => each.place.era === place.era);
      const cycle = Math.max(place.cycle - NEARBY, (earliest?.place.cycle ?? 0) + 1);
      const start = startOfCycle(place.era, Math.min(cycle, place.cycle));
      ({ place, address } = (yield* this.lastBetween(start, place, { issues: true })) ?? sighting);
      yield* this.goTo(place);
    }
    this.standAtIssue(address === undefined ? 0 : 1, address);
    return sighting.cause;
  }

  /** Runs up to an issue, if one comes within so many cycles, and shows an instruction of it. */
  private standAtIssue(cycles: number, address?: number): void {
    const { history, search, control } = this;
    const { cpu, cpuHold } = this.machine;
    search.halting = cycles > 0 && !cpu.dormant && !cpuHold;
    const issues =
      search.halting && history.replay(SLICE, undefined, cpu.cycles + cycles) === 'stopped';
    const [first] = search.issuing;
    const shown = issues
      ? (search.issuing.find((each) => each === address) ?? first)
      : control.position.shown;
    control.position = { ...nowhere(), shown, reported: shown === undefined ? [] : [shown] };
  }
}
