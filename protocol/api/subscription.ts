import type { Stop } from '../../core/debug/stop.js';
import type { Target } from '../../core/debug/target.js';
import { encode } from './base64.js';
import type { EventName, Notifications } from './events.js';

/** Where one client's notifications go, as JSON text. */
export interface EventSink {
  /** The client is too far behind to be sent more. */
  readonly congested: boolean;
  send(message: string): void;
}

export function describeStop(target: Target, stop: Stop): Omit<Notifications['stop'], 'cycle'> {
  return { ...stop, symbol: target.symbols.describe(stop.pc) };
}

/** An event is described only if it will be sent, so that dropping a flood costs little. */
type Tell<Params> = (describe: () => Omit<Params, 'cycle'>) => void;
type Source<Params> = (target: Target, tell: Tell<Params>) => () => void;

const SOURCES: { [Name in EventName]: Source<Notifications[Name]> } = {
  stop: (target, tell) => target.on('stop', (stop) => tell(() => describeStop(target, stop))),
  resume: (target, tell) => target.on('resume', () => tell(() => ({}))),
  discard: (target, tell) => target.on('discard', (event) => tell(() => event)),
  finding: (target, tell) => target.on('finding', (finding) => tell(() => finding)),
  output(target, tell) {
    const decoders: Record<string, InstanceType<typeof TextDecoder>> = {};
    return target.on('output', ({ stream, bytes }) =>
      tell(() => ({
        stream,
        data: encode(bytes),
        text: (decoders[stream] ??= new TextDecoder()).decode(bytes, { stream: true }),
      })),
    );
  },
  psc: ({ machine }, tell) => machine.chip.on('psc', (event) => tell(() => event)),
  leds: ({ machine }, tell) => machine.chip.on('leds', (event) => tell(() => event)),
  clock: ({ machine }, tell) => machine.chip.on('clock', (event) => tell(() => event)),
  reset: ({ machine }, tell) => machine.chip.on('reset', (event) => tell(() => event)),
  interrupt: ({ machine }, tell) => machine.chip.on('interrupt', (event) => tell(() => event)),
};

const ALL = Object.keys(SOURCES) as EventName[];

/** One client's events. Those that it has no room for are counted and dropped: the device runs on. */
export class Subscription {
  private readonly active = new Map<EventName, () => void>();
  private missed: Notifications['missed'] | undefined;

  constructor(
    private readonly target: Target,
    private readonly sink: EventSink,
  ) {}

  get events(): EventName[] {
    return ALL.filter((name) => this.active.has(name));
  }

  add(names = ALL): void {
    for (const name of names) {
      if (this.active.has(name)) continue;
      const tell = (describe: () => object): void => this.tell(name, describe);
      this.active.set(name, SOURCES[name](this.target, tell));
    }
  }

  remove(names = ALL): void {
    for (const name of names) {
      this.active.get(name)?.();
      this.active.delete(name);
    }
  }

  private tell(name: EventName, describe: () => object): void {
    if (this.target.replaying) return;
    const cycle = this.target.cycles;
    if (!this.sink.congested) return this.send(name, { cycle, ...describe() });
    const missed = (this.missed ??= { cycle, counts: {} });
    missed.cycle = cycle;
    missed.counts[name] = (missed.counts[name] ?? 0) + 1;
  }

  /** The sink has room again. */
  caughtUp(): void {
    const { missed } = this;
    this.missed = undefined;
    if (missed) this.send('missed', missed);
  }

  /** Sends a notification, however far behind the client is. */
  send(method: keyof Notifications, params: object): void {
    this.sink.send(JSON.stringify({ jsonrpc: '2.0', method, params }));
  }
}
