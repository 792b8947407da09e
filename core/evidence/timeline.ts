/**
 * Records calls, interrupts, DMA, power and clocks over time, in the Trace Event format that
 * Perfetto opens.
 */
import type { Machine } from '../machine.js';
import { SECOND, type ClockState, type Time } from '../time/clock.js';
import { hex } from '../util/text.js';
import type { StackLevel } from './stack-level.js';
import { TraceRing, type Entry, type Subject } from './trace-ring.js';

const POWER_TRACK = 'Power and reset';

const nanoseconds = (time: Time): number => Number(time) / (Number(SECOND) / 1e9);

export class Timeline {
  /** The newest entries of each kind stay, since they lead up to a failure. */
  private readonly rings = {
    function: new TraceRing('Functions', 250_000),
    interrupt: new TraceRing('Interrupts', 50_000),
    dma: new TraceRing('DMA', 50_000),
    power: new TraceRing(POWER_TRACK, 50_000),
    clock: new TraceRing(POWER_TRACK, 50_000),
  };
  /** The call stack, outermost first, as far as `depth`. Its objects are used again. */
  private readonly stack: (Entry & { serial: number; isInterrupt: boolean })[] = [];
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
    const power = (name: string): void => this.rings.power.add(this.entry({ name, phase: 'i' }));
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
        this.transfers.set(engine, this.entry({ name: channel, track: engine, args }));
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

  private entry(subject: Subject): Entry {
    return { subject, start: this.now, order: this.nextOrder++ };
  }

  private setRates(tree: Record<string, number>): void {
    for (const [name, hertz] of Object.entries(tree)) {
      if (this.rates.get(name) === hertz) continue;
      this.rates.set(name, hertz);
      this.rings.clock.add(this.entry({ name, phase: 'C', args: { MHz: hertz / 1e6 } }));
    }
  }

  private endTransfer(engine: string): void {
    const slice = this.transfers.get(engine);
    if (slice) this.rings.dma.add(slice, this.now);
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
      rings.function.add(stack[i], now);
      if (stack[i].isInterrupt) rings.interrupt.add(stack[i], now);
    }
    this.depth = kept;
    if (top) this.open(top, now);
  }

  private open({ depth, parent, serial, isInterrupt, routine }: StackLevel, now: number): void {
    if (depth <= this.depth) return;
    if (parent) this.open(parent, now);
    const { stack } = this;
    if (depth > stack.length)
      stack.push({ subject: routine.label, start: now, order: 0, serial, isInterrupt });
    const level = stack[this.depth++];
    level.serial = serial;
    level.isInterrupt = isInterrupt;
    level.subject = routine.label;
    level.start = now;
    level.order = this.nextOrder++;
  }

  /** Ends all that is under way. */
  finish(): void {
    for (const unsubscribe of this.subscriptions) unsubscribe();
    this.enter(undefined);
    for (const engine of this.transfers.keys()) this.endTransfer(engine);
  }

  /** How many entries were overwritten, for each kind that lost any. */
  get dropped(): Record<string, number> {
    const counts = Object.entries(this.rings).map(
      ([kind, { dropped }]) => [kind, dropped] as const,
    );
    return Object.fromEntries(counts.filter(([, count]) => count > 0));
  }

  *traceEvents(name: string): Generator<string> {
    const kinds = Object.keys(this.rings);
    const rings = Object.values(this.rings);
    // A number names each entry, by its ring and its index there.
    const ringOf = (entry: number): TraceRing => rings[entry % rings.length];
    const indexOf = (entry: number): number => Math.floor(entry / rings.length);
    const subjectOf = (entry: number): Subject => ringOf(entry).subjects[indexOf(entry)];
    const trackOf = (entry: number): string => subjectOf(entry).track ?? ringOf(entry).track;
    const entries = rings
      .flatMap(({ subjects }, ring) => subjects.map((_, i) => i * rings.length + ring))
      .sort(
        (a, b) =>
          ringOf(a).startOf(indexOf(a)) - ringOf(b).startOf(indexOf(b)) ||
          ringOf(a).orderOf(indexOf(a)) - ringOf(b).orderOf(indexOf(b)),
      );
    const always = [this.rings.function.track, this.rings.interrupt.track, POWER_TRACK];
    const tracks = [...entries.reduce((seen, entry) => seen.add(trackOf(entry)), new Set(always))];
    const metadata = (what: string, tid: number, name: string): string =>
      JSON.stringify({ ph: 'M', name: what, pid: 1, tid, args: { name } });
    yield `{"displayTimeUnit":"ns","otherData":${JSON.stringify({ dropped: this.dropped })},`;
    yield `"traceEvents":[\n${metadata('process_name', 0, name)}`;
    for (const [i, track] of tracks.entries()) yield `,\n${metadata('thread_name', i + 1, track)}`;
    for (const entry of entries) {
      const [ring, index, cat] = [ringOf(entry), indexOf(entry), kinds[entry % rings.length]];
      const { phase, name, args } = subjectOf(entry);
      const [ph, start] = [phase ?? 'X', ring.startOf(index)];
      const dur = phase ? undefined : (ring.endOf(index) - start) / 1000;
      const tid = tracks.indexOf(trackOf(entry)) + 1;
      yield `,\n${JSON.stringify({ ph, cat, name, pid: 1, tid, ts: start / 1000, dur, args })}`;
    }
    yield '\n]}\n';
  }
}
