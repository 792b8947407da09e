import { isConsole } from '../../core/debug/host.js';
import type { Stop } from '../../core/debug/stop.js';
import type { Target } from '../../core/debug/target.js';
import { UserError } from '../../core/util/errors.js';
import type { Pictures } from '../pictures.js';
import type { Snapshots } from '../snapshots.js';
import { ConsoleLog } from './console-log.js';
import { MediaClient } from './media-client.js';
import type { Params, Result } from './methods.js';
import { describeStop, Subscription, type EventSink } from './subscription.js';

/** What all API clients of one device share. */
export class ApiDevice {
  /** The ids of the breakpoints that were set through the API. */
  readonly breakpoints = new Set<number>();
  readonly consoleLog = new ConsoleLog();

  /** `settle` lets another front end finish what it has left half done. */
  constructor(
    readonly target: Target,
    readonly snapshots: Snapshots,
    readonly settle: () => void,
    readonly pictures: Pictures,
  ) {
    target.on('output', ({ stream, bytes }) => isConsole(stream) && this.consoleLog.write(bytes));
  }
}

/** Runs a program to its end for one client. That takes the host's clock, so the server does it. */
export interface Runner {
  start(options: Params<'run.start'>): Promise<Result<'run.start'>>;
  stop(cause: string): void;
  input(bytes: Uint8Array | undefined): void;
  /** What the device was waiting for may have come. */
  wake(): void;
}

/** One client's dealings with one device, in that device's thread. */
export class ApiSession {
  readonly target: Target;
  readonly subscription: Subscription;
  readonly media: MediaClient;
  /** What is left of the snapshot that is open. */
  unread: Uint8Array | undefined;
  private readonly waits = new Set<() => void>();

  constructor(
    readonly device: ApiDevice,
    sink: EventSink,
    readonly runner: Runner,
  ) {
    this.target = device.target;
    this.subscription = new Subscription(this.target, sink);
    this.media = new MediaClient(
      this.target.machine.chip.media,
      (name, params) => this.subscription.send(name, { cycle: this.target.cycles, ...params }),
      () => runner.wake(),
    );
  }

  /** The stop that the device is at or next comes to. Nothing if the time runs out first. */
  nextStop(timeoutMs: number): Promise<Stop | undefined> {
    const { target, waits } = this;
    if (!target.running) return Promise.resolve(target.lastStop);
    return new Promise((resolve) => {
      const end = (stop?: Stop): void => {
        clearTimeout(timer);
        unsubscribe();
        waits.delete(end);
        resolve(stop);
      };
      const timer = setTimeout(end, timeoutMs);
      const unsubscribe = target.on('stop', end);
      waits.add(end);
    });
  }

  /**
   * Sets a stopped device going, and gives its next stop: a halt, if the time runs out. A way that
   * fits the budget `atOnce` ends before this returns, so that the next request finds it done.
   */
  async move(start: () => void, atOnce: number, timeoutMs: number): Promise<Result<'cpu.halt'>> {
    const { target } = this;
    if (target.running) throw new UserError('bad-state', 'the CPU is running: halt it first');
    this.device.settle();
    start();
    target.advance(atOnce);
    const stop = await this.nextStop(timeoutMs);
    if (!stop) target.halt();
    return describeStop(target, stop ?? target.lastStop);
  }

  close(): void {
    this.subscription.remove();
    this.media.detach();
    for (const end of this.waits) end();
  }
}
