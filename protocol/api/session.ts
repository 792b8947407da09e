/** The state that API handlers work on, for each device and for each client. */
import { LoadMeter } from '../../core/debug/bios/load-meter.js';
import { isConsole } from '../../core/debug/host.js';
import { SourceDebugger } from '../../core/debug/source/source-debugger.js';
import type { Stop } from '../../core/debug/stop.js';
import type { Target } from '../../core/debug/target.js';
import type { Finding } from '../../core/findings/findings.js';
import { UserError } from '../../core/util/errors.js';
import { lazy } from '../../core/util/lazy.js';
import type { FrameEncoders } from '../frame-encoders.js';
import type { Snapshots } from '../snapshots.js';
import { ClientRecording } from './client-recording.js';
import { ConsoleLog } from './console-log.js';
import { MediaClient } from './media-client.js';
import type { Params, Result } from './methods.js';
import { describeStop, Subscription, type EventSink } from './subscription.js';

/** The loaded program's source files that the server may give out, by their recorded paths. */
export interface SourceFiles {
  has(file: string): boolean;
  read(file: string): string;
}

/** What all API clients of one device share. */
export class ApiDevice {
  /** The ids of the breakpoints that were set through the API. */
  readonly breakpoints = new Set<number>();
  readonly consoleLog = new ConsoleLog();
  readonly source: SourceDebugger;
  /** Sampling slows the device a little, so it begins when a client first asks. */
  readonly loadMeter = lazy(() => {
    const meter = new LoadMeter(this.target);
    this.target.sampleWith(meter);
    return meter;
  });

  /** `completePendingLoad` makes a program that GDB has written to memory the loaded program. */
  constructor(
    readonly target: Target,
    readonly snapshots: Snapshots,
    readonly completePendingLoad: () => void,
    readonly encoders: FrameEncoders,
    readonly sourceFiles: SourceFiles,
    readonly monitor: (line: string) => string,
  ) {
    this.source = new SourceDebugger(target);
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

/** A client that stands in for the device's keyboard. */
export interface Keyboard {
  /** Queues input, or with no bytes only takes the console over. `end` ends the input. */
  type(bytes: Uint8Array, end: boolean): void;
}

/** One client's state on one device. It lives in the device's thread. */
export class ApiSession {
  readonly target: Target;
  readonly subscription: Subscription;
  readonly media: MediaClient;
  readonly recording: ClientRecording;
  /** The part of the `snapshot.open` file that has not been read yet. */
  unreadSnapshot: Uint8Array | undefined;
  /** The source breakpoints that go when this client does. */
  readonly temporaryBreakpoints = new Set<number>();
  /** The findings at which this client wants the device to stop. */
  stopsOn: (finding: Finding) => boolean = () => false;
  private readonly findingFilter = (finding: Finding): boolean => this.stopsOn(finding);
  private readonly waits = new Set<() => void>();

  constructor(
    readonly device: ApiDevice,
    sink: EventSink,
    readonly runner: Runner,
    readonly keyboard: Keyboard,
  ) {
    this.target = device.target;
    this.target.findingFilters.add(this.findingFilter);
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
   * Calls `start` on a stopped device. A run within `syncBudget` ends before this returns, so that
   * the next request finds it done.
   */
  begin(start: () => void, syncBudget: number): void {
    const { target } = this;
    if (target.running) throw new UserError('bad-state', 'the CPU is running: halt it first');
    this.device.completePendingLoad();
    start();
    target.advance(syncBudget);
  }

  /** Like `begin`, and gives the next stop, halting the device at the timeout. */
  async runToStop(
    start: () => void,
    syncBudget: number,
    timeoutMs: number,
  ): Promise<Result<'cpu.halt'>> {
    const { target } = this;
    this.begin(start, syncBudget);
    const stop = await this.nextStop(timeoutMs);
    if (!stop) target.halt();
    return describeStop(target, stop ?? target.lastStop);
  }

  close(): void {
    this.target.findingFilters.delete(this.findingFilter);
    for (const id of this.temporaryBreakpoints) this.device.source.breakpoints.remove(id);
    this.subscription.remove();
    this.media.detach();
    this.recording.discard();
    for (const end of this.waits) end();
  }
}
