/** Holds every clock and every future event of a device, and fires the events in order. */
import { Alarm, Clock, STOPPED, type ClockState, type Time, type Timeline } from './clock.js';

/** The CPU, whose cycles drive time forward while its clock runs. */
export interface CycleSource {
  readonly cycles: number;
  /** Ends the run after the current cycle, so that its deadline is worked out again. */
  yield(): void;
}

export interface SchedulerState {
  skippedTo: Time;
  clocks: Record<string, ClockState>;
  alarms: Record<string, number | undefined>;
}

export class Scheduler implements Timeline {
  readonly cpuClock: Clock;
  private readonly clocks = new Map<string, Clock>();
  private readonly alarms = new Map<string, Alarm>();
  /** How far time has moved while the CPU had no clock. */
  private skippedTo: Time = 0n;
  /** The alarms that are set on running clocks, the latest first. */
  private readonly queue: Alarm[] = [];
  /** Some clock has changed, so the queue has to be made again. */
  private stale = true;

  constructor(private readonly cpu: CycleSource) {
    this.cpuClock = this.clock('CPU');
  }

  /** Makes a clock, at first stopped. Its name identifies it in saved state. */
  clock(name: string): Clock {
    return register(this.clocks, name, new Clock(this));
  }

  /** Makes an alarm. Alarms due at the same time fire in the order in which they were made. */
  alarm(name: string, clock: Clock, action: (tick: number) => void): Alarm {
    return register(this.alarms, name, new Alarm(this, clock, action, this.alarms.size));
  }

  get cycles(): number {
    return this.cpu.cycles;
  }

  get now(): Time {
    const stoppedAt = this.cpuClock.state.since;
    return (
      this.cpuClock.timeOf(this.cpu.cycles) ??
      (this.skippedTo > stoppedAt ? this.skippedTo : stoppedAt)
    );
  }

  changed(): void {
    this.stale = true;
    this.cpu.yield();
  }

  moved(alarm: Alarm): void {
    this.cpu.yield();
    if (this.stale) return;
    const { queue } = this;
    if (alarm.queued) {
      let i = queue.length - 1;
      while (queue[i] !== alarm) i--;
      for (; i < queue.length - 1; i++) queue[i] = queue[i + 1];
      queue.pop();
    }
    this.enqueue(alarm);
  }

  private enqueue(alarm: Alarm): void {
    const { queue } = this;
    const { tick, clock } = alarm;
    alarm.queued = tick !== undefined && clock.running;
    if (tick === undefined || !alarm.queued) return;
    alarm.dueCycle = clock.cycleOf(tick);
    let i = queue.length;
    for (; i > 0 && precedes(queue[i - 1], alarm); i--) queue[i] = queue[i - 1];
    queue[i] = alarm;
  }

  private get next(): Alarm | undefined {
    const { queue } = this;
    if (this.stale) {
      this.stale = false;
      queue.length = 0;
      for (const alarm of this.alarms.values()) this.enqueue(alarm);
    }
    return queue.length > 0 ? queue[queue.length - 1] : undefined;
  }

  /** Whether nothing is going to happen by itself. */
  get empty(): boolean {
    return !this.next;
  }

  /** The first CPU cycle that starts no earlier than a time. None does while the CPU has no clock. */
  cycleAt(time: Time): number {
    const { period, since, base } = this.cpuClock.state;
    return period === STOPPED ? Infinity : base + Number((time - since + period - 1n) / period);
  }

  /** The first CPU cycle that starts no earlier than the next alarm. */
  get nextCycle(): number {
    return this.next?.dueCycle ?? Infinity;
  }

  /** Whether `fireDue` has anything to do. */
  get due(): boolean {
    const cycle = this.nextCycle;
    return cycle === Infinity ? !this.empty && this.isDueBy(this.now) : cycle <= this.cycles;
  }

  isDueBy(time: Time): boolean {
    const dueAt = this.next?.time;
    return dueAt !== undefined && dueAt <= time;
  }

  /** Fires the alarms that are due. Returns false if it stopped at one that is not ready. */
  fireDue(): boolean {
    for (let { next } = this; next && this.due; { next } = this) {
      if (next.ready?.() === false) return false;
      next.fire();
    }
    return true;
  }

  /** Moves time to the next alarm while the CPU has no clock. */
  skipToNext(): void {
    const dueAt = this.next?.time;
    if (dueAt !== undefined && dueAt > this.now) this.skippedTo = dueAt;
  }

  save(): SchedulerState {
    return {
      skippedTo: this.skippedTo,
      clocks: Object.fromEntries([...this.clocks].map(([name, { state }]) => [name, { ...state }])),
      alarms: Object.fromEntries([...this.alarms].map(([name, { tick }]) => [name, tick])),
    };
  }

  restore(state: SchedulerState): void {
    this.skippedTo = state.skippedTo;
    for (const [name, clock] of this.clocks) clock.state = { ...state.clocks[name] };
    for (const [name, alarm] of this.alarms) alarm.tick = state.alarms[name];
    this.changed();
  }
}

function precedes(a: Alarm, b: Alarm): boolean {
  if (a.dueCycle !== b.dueCycle) return a.dueCycle < b.dueCycle;
  if (a.clock.state === b.clock.state && a.tick === b.tick) return a.rank < b.rank;
  const [first = 0n, second = 0n] = [a.time, b.time];
  return first === second ? a.rank < b.rank : first < second;
}

function register<T>(table: Map<string, T>, name: string, entry: T): T {
  if (table.has(name)) throw new Error(`${name} exists already`);
  table.set(name, entry);
  return entry;
}
