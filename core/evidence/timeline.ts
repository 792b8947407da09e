/**
 * Records calls, interrupts, DMA, power and clocks over time, in the Trace Event format that
 * Perfetto opens.
 */
import type { Machine } from '../machine.js';
import { SECOND, type ClockState, type Time } from '../time/clock.js';
import { hex } from '../util/text.js';
import type { StackLevel } from './stack-level.js';

/** How many entries of each kind are kept. The newest stay, since they lead up to a failure. */
export const CAPACITY = {
  function: 250_000,
  interrupt: 50_000,
  dma: 50_000,
  power: 50_000,
  clock: 50_000,
};
type Kind = keyof typeof CAPACITY;

const nanoseconds = (time: Time): number => Number(time) / (Number(SECOND) / 1e9);

/** Times are in nanoseconds. */
interface Entry {
  /** A slice, an instant or a counter's value. */
  phase: 'X' | 'i' | 'C';
  track: string;
  name: string;
  start: number;
  end: number;
  /** Orders entries that start together, outermost first. */
  order: number;
  args: object | undefined;
}

/** Spreading would give the copy another hidden class. */
const copyOf = ({ phase, track, name, start, end, order, args }: Entry): Entry => ({
  phase,
  track,
  name,
  start,
  end,
  order,
  args,
});

class Ring {
  readonly entries: Entry[] = [];
  private added = 0;
  private oldest = 0;

  constructor(private readonly size: number) {}

  /** A full ring overwrites its objects, since replacing them would fill V8's old generation. */
  add(entry: Entry): void {
    this.added++;
    if (this.entries.length < this.size) return void this.entries.push(copyOf(entry));
    const old = this.entries[this.oldest];
    this.oldest = (this.oldest + 1) % this.size;
    old.phase = entry.phase;
    old.track = entry.track;
    old.name = entry.name;
    old.start = entry.start;
    old.end = entry.end;
    old.order = entry.order;
    old.args = entry.args;
  }

  get dropped(): number {
    return this.added - this.entries.length;
  }
}

const FUNCTIONS_TRACK = 'Functions';
/** An interrupt has a slice here too. */
const INTERRUPTS_TRACK = 'Interrupts';
const POWER_TRACK = 'Power and reset';

export class Timeline {
  private readonly rings = Object.fromEntries(
    Object.entries(CAPACITY).map(([kind, size]) => [kind, new Ring(size)]),
  ) as Record<Kind, Ring>;
  /** The call stack, outermost first, as far as `depth`. Its objects are used again. */
  private readonly stack: { serial: number; isInterrupt: boolean; slice: Entry }[] = [];
  private depth = 0;
  /** The nanoseconds at one of the CPU's cycles, and for each cycle, while its clock keeps a rate. */
  private pace = { clock: undefined as ClockState | undefined, cycle: 0, time: 0, period: 0 };
  /** The DMA transfers in progress, by the engine that performs each. */
  private readonly transfers = new Map<string, Entry>();
  private readonly rates = new Map<string, number>();
  private readonly subscriptions: (() => void)[];
  private nextOrder = 0;

  constructor(private readonly machine: Machine) {
    const { chip, blocks } = machine;
    const power = (name: string): void => this.rings.power.add(this.entry('i', POWER_TRACK, name));
    this.setRates(blocks.clocks.rates());
    this.subscriptions = [
      chip.on('clock', ({ tree }) => this.setRates(tree)),
      chip.on('psc', ({ name, state }) => power(`${name}: ${state}`)),
      chip.on('reset', ({ type }) => power(`${type} reset`)),
      chip.on('dma', ({ engine, transfer }) => {
        this.endTransfer(engine);
        if (!transfer) return;
        const { channel, source, destination, bytes } = transfer;
        const args = { source: hex(source), destination: hex(destination), bytes };
        this.transfers.set(engine, this.entry('X', engine, channel, args));
      }),
    ];
  }

  private get now(): number {
    const { scheduler, cpu } = this.machine;
    const { cpuClock } = scheduler;
    if (this.pace.clock !== cpuClock.state) {
      const { state: clock, running } = cpuClock;
      if (!running) return Math.round(nanoseconds(scheduler.now));
      const { base: cycle, since, period } = clock;
      this.pace = { clock, cycle, time: nanoseconds(since), period: nanoseconds(period) };
    }
    const { cycle, time, period } = this.pace;
    return Math.round(time + (cpu.cycles - cycle) * period);
  }

  private entry(phase: Entry['phase'], track: string, name: string, args?: object): Entry {
    const { now } = this;
    return { phase, track, name, start: now, end: now, order: this.nextOrder++, args };
  }

  private setRates(tree: Record<string, number>): void {
    for (const [name, hertz] of Object.entries(tree)) {
      if (this.rates.get(name) === hertz) continue;
      this.rates.set(name, hertz);
      this.rings.clock.add(this.entry('C', POWER_TRACK, name, { MHz: hertz / 1e6 }));
    }
  }

  private endTransfer(engine: string): void {
    const slice = this.transfers.get(engine);
    if (slice) this.rings.dma.add({ ...slice, end: this.now });
    this.transfers.delete(engine);
  }

  /**
   * Ends the slices of the levels that have left the call stack, and starts those of the new ones.
   */
  enter(top: StackLevel | undefined): void {
    const { stack, rings, now } = this;
    let common = top;
    while (
      common &&
      (common.depth > this.depth || stack[common.depth - 1].serial !== common.serial)
    )
      common = common.parent;
    const kept = common?.depth ?? 0;
    for (let i = kept; i < this.depth; i++) {
      const { slice, isInterrupt } = stack[i];
      slice.end = now;
      rings.function.add(slice);
      if (isInterrupt) rings.interrupt.add({ ...slice, track: INTERRUPTS_TRACK });
    }
    this.depth = kept;
    if (top) this.open(top, now);
  }

  private open({ depth, parent, serial, isInterrupt, routine }: StackLevel, now: number): void {
    if (depth <= this.depth) return;
    if (parent) this.open(parent, now);
    const { stack } = this;
    if (depth > stack.length)
      stack.push({ serial, isInterrupt, slice: this.entry('X', FUNCTIONS_TRACK, '') });
    const level = stack[this.depth++];
    level.serial = serial;
    level.isInterrupt = isInterrupt;
    level.slice.name = routine.label.name;
    level.slice.start = now;
    level.slice.order = this.nextOrder++;
  }

  /** Ends all that is under way. */
  finish(): void {
    for (const unsubscribe of this.subscriptions) unsubscribe();
    this.enter(undefined);
    for (const engine of this.transfers.keys()) this.endTransfer(engine);
  }

  /** How many entries were overwritten, for each kind that lost any. */
  get dropped(): Partial<Record<Kind, number>> {
    const counts = Object.entries(this.rings).map(
      ([kind, { dropped }]) => [kind, dropped] as const,
    );
    return Object.fromEntries(counts.filter(([, count]) => count > 0));
  }

  *traceEvents(name: string): Generator<string> {
    const entries = Object.entries(this.rings)
      .flatMap(([cat, { entries }]) => entries.map((entry) => ({ cat, entry })))
      .sort(({ entry: a }, { entry: b }) => a.start - b.start || a.order - b.order);
    const tracks = [
      ...new Set([
        FUNCTIONS_TRACK,
        INTERRUPTS_TRACK,
        POWER_TRACK,
        ...entries.map(({ entry }) => entry.track),
      ]),
    ];
    const metadata = (what: string, tid: number, name: string): string =>
      JSON.stringify({ ph: 'M', name: what, pid: 1, tid, args: { name } });
    yield `{"displayTimeUnit":"ns","otherData":${JSON.stringify({ dropped: this.dropped })},`;
    yield `"traceEvents":[\n${metadata('process_name', 0, name)}`;
    for (const [i, track] of tracks.entries()) yield `,\n${metadata('thread_name', i + 1, track)}`;
    for (const { cat, entry } of entries) {
      const { phase: ph, name, start, end, args } = entry;
      const dur = ph === 'X' ? (end - start) / 1000 : undefined;
      const tid = tracks.indexOf(entry.track) + 1;
      yield `,\n${JSON.stringify({ ph, cat, name, pid: 1, tid, ts: start / 1000, dur, args })}`;
    }
    yield '\n]}\n';
  }
}
