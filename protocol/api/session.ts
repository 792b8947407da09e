/** The state that API handlers work on, for each device and for each client. */
import { isConsole } from '../../core/debug/host.js';
import type { Stop } from '../../core/debug/stop.js';
import type { Target } from '../../core/debug/target.js';
import { UserError } from '../../core/util/errors.js';
import type { FrameEncoders } from '../frame-encoders.js';
import type { Snapshots } from '../snapshots.js';
import { ClientRecording } from './client-recording.js';
import { ConsoleLog } from './console-log.js';
import { MediaClient } from './media-client.js';
import type { Params, Result } from './methods.js';
import { describeStop, Subscription, type EventSink } from './subscription.js';

/** What all API clients of one device share. */
export class ApiDevice {
  /** The ids of the breakpoints that were set through the API. */
  readonly breakpoints = new Set<number>();
  readonly consoleLog = new ConsoleLog();

  /** `completePendingLoad` makes a program that GDB has written to memory the loaded program. */
  constructor(
    readonly target: Target,
    readonly snapshots: Snapshots,
    readonly completePendingLoad: () => void,
    readonly encoders: FrameEncoders,
  ) {
    target.on('output', ({ stream, bytes }) => isConsole(stream) && this.consoleLog.write(bytes));
  }
}

/** Runs a program to its end for one client. It needs the wall clock, so the server has it. */
export interface Runner {
  /** Calls `atEnd` in the run's last cycle, before the device goes on to a place where it can halt. */
  start(options: Params<'run.start'>, atEnd: () => void): Promise<Result<'run.start'>>;
  stop(cause: string): void;
  input(bytes: Uint8Array | undefined): void;
  /** Tells a waiting device that its input may have arrived. */
  wake(): void;
}

/** One client's state on one device. It lives in the device's thread. */
export class ApiSession {
  readonly target: Target;
  readonly subscription: Subscription;
  readonly media: MediaClient;
  readonly recording: ClientRecording;
  /** The part of the `snapshot.open` file that has not been read yet. */
  unreadSnapshot: Uint8Array | undefined;
  private readonly waits = new Set<() => void>();

  constructor(
    readonly device: ApiDevice,
    sink: EventSink,
    readonly runner: Runner,
  ) {
    this.target = device.target;
    this.subscription = new Subscription(this.target, sink);
    this.recording = new ClientRecording(this.target);
    this.media = new MediaClient(
      this.target.machine.chip.media,
      (name, params) => this.subscription.send(name, { cycle: this.target.cycles, ...params }),
      () => runner.wake(),
    );
  }

  /** The device's current stop, or else its next. Undefined if the timeout comes first. */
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
   * Calls `start` on a stopped device and gives its next stop, halting it at the timeout. A run
   * within `syncBudget` ends before this returns, so that the next request finds it done.
   */
  async runToStop(
    start: () => void,
    syncBudget: number,
    timeoutMs: number,
  ): Promise<Result<'cpu.halt'>> {
    const { target } = this;
    if (target.running) throw new UserError('bad-state', 'the CPU is running: halt it first');
    this.device.completePendingLoad();
    start();
    target.advance(syncBudget);
    const stop = await this.nextStop(timeoutMs);
    if (!stop) target.halt();
    return describeStop(target, stop ?? target.lastStop);
  }

  close(): void {
    this.subscription.remove();
    this.media.detach();
    this.recording.discard();
    for (const end of this.waits) end();
  }
}
