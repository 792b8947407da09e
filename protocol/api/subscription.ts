/** Forwards a device's events to the API client that has subscribed to them. */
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
  const id = 'id' in stop ? target.breakpoints.groupOf(stop.id) : undefined;
  return { ...stop, id, symbol: target.symbols.describe(stop.pc) };
}

/** Takes a function, so that an event that will be dropped is never built. */
type Publish<Params> = (describe: () => Omit<Params, 'cycle'>) => void;
type Source<Params> = (target: Target, publish: Publish<Params>) => () => void;

const SOURCES: { [Name in EventName]: Source<Notifications[Name]> } = {
  stop: (target, publish) => target.on('stop', (stop) => publish(() => describeStop(target, stop))),
  resume: (target, publish) => target.on('resume', () => publish(() => ({}))),
  discard: (target, publish) => target.on('discard', (event) => publish(() => event)),
  finding: (target, publish) => target.on('finding', (finding) => publish(() => finding)),
  log: (target, publish) => target.on('log', (event) => publish(() => event)),
  output(target, publish) {
    const decoders: Record<string, InstanceType<typeof TextDecoder>> = {};
    return target.on('output', ({ stream, bytes }) =>
      publish(() => ({
        stream,
        data: encode(bytes),
        text: (decoders[stream] ??= new TextDecoder()).decode(bytes, { stream: true }),
      })),
    );
  },
  psc: ({ machine }, publish) => machine.chip.on('psc', (event) => publish(() => event)),
  leds: ({ machine }, publish) => machine.chip.on('leds', (event) => publish(() => event)),
  clock: ({ machine }, publish) => machine.chip.on('clock', (event) => publish(() => event)),
  reset: ({ machine }, publish) => machine.chip.on('reset', (event) => publish(() => event)),
  interrupt: ({ machine }, publish) =>
    machine.chip.on('interrupt', (event) => publish(() => event)),
};

const ALL = Object.keys(SOURCES) as EventName[];

/** One client's events. While it lags they are counted and dropped, so the device runs on. */
export class Subscription {
  /** Set if the device is to wait for this client instead. */
  lossless = false;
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
      const publish = (describe: () => object): void => this.publish(name, describe);
      this.active.set(name, SOURCES[name](this.target, publish));
    }
  }

  remove(names = ALL): void {
    for (const name of names) {
      this.active.get(name)?.();
      this.active.delete(name);
    }
  }

  private publish(name: EventName, describe: () => object): void {
    // A logpoint that was set in the past has something new to say there.
    if (this.target.replaying && name !== 'log') return;
    const cycle = this.target.cycles;
    if (this.lossless || !this.sink.congested) return this.send(name, { cycle, ...describe() });
    const missed = (this.missed ??= { cycle, counts: {} });
    missed.cycle = cycle;
    missed.counts[name] = (missed.counts[name] ?? 0) + 1;
  }

  /** Call when the sink has room again. Tells the client what was dropped. */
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
