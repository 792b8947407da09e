/** Ties a target to the host: its files, its console, and a loop that runs it in time slices. */
import type { Progress } from '../../core/debug/runner.js';
import { Target } from '../../core/debug/target.js';
import { readImage, residentImage, type SymbolFiles } from '../../core/image/read-image.js';
import type { Time } from '../../core/time/clock.js';
import { UserError } from '../../core/util/errors.js';
import { pickDeviceOptions, type DeviceOptions } from '../../protocol/device-options.js';
import { ConsoleInput } from './console-input.js';
import { FolderFiles } from './files.js';
import type { ImageFile } from './image-file.js';
import { Pacer } from './pacer.js';

/** What the command line says about a device. Plain data, so that it can go to a worker. */
export interface DeviceSettings extends DeviceOptions {
  /** Set only from the command line, never by a client. */
  hostDir?: string;
  hostCwd?: string;
  /** The folders whose source files clients may read. Likewise. */
  sourceDir?: string[];
  /** In MB. */
  history?: number;
  loadAddress?: number;
  symbols?: SymbolFiles;
  /** The arguments of the program's `main`. */
  args?: string[];
  /** Leave a program that boots at the reset, so that its boot is part of the run. */
  atReset?: boolean;
}

/** Whether there is anything for a new device to start from. */
export const hasProgram = (image: unknown, { flash, eeprom, restore }: DeviceSettings): boolean =>
  (image ?? flash ?? eeprom ?? restore) !== undefined;

/** How long the device may keep its thread from other work. */
const SLICE_MS = 2;
/**
 * How much the device runs between two reads of the wall clock. The budget shrinks when new code is
 * decoded, since that runs slowly at first. It must not depend on the wall clock: piped input is
 * fed between budgets, and a run must be repeatable.
 */
const BUDGET = { least: 200, growth: 50, shrinkage: 4, most: 10_000 };
/** The bytes of input queued for UART0: more than it can receive within one budget. */
const UART_BACKLOG = 256;
/** How long virtual time stands still for UART0's first input, so that a piped run repeats. */
export const FIRST_INPUT_MS = 50;

export class HostedTarget {
  readonly target: Target;
  /** Called after each slice. */
  onProgress: (progress: Progress) => void = () => {};
  /** The cycle count at which running pauses. */
  limit = Infinity;
  /** The device time at which to pause. If set, time passes even if nothing can wake the CPU. */
  end: Time | undefined = undefined;
  /** A batch run is in progress, as opposed to a debugging session. */
  batch = false;
  /** Lets virtual time go on, if it stands still for UART0's first input. */
  endFirstWait = (): void => {};

  /** What the C library reads in place of the console, while a debugger offers it. */
  terminal = (): Pick<ConsoleInput, 'read'> | undefined => undefined;

  /** The file that is all of the program's input, if there is one. */
  readonly stdin: Uint8Array | undefined;
  private readonly pacer: Pacer;
  private ownInput: ConsoleInput;
  /** The clients that have taken the console over. The latest has it. */
  private redirections: ConsoleInput[] = [];
  private scheduled = false;
  private holds = 0;
  private budget = BUDGET.least;
  private decodings = 0;
  private uartHasAsked = false;

  constructor(
    settings: DeviceSettings,
    image: ImageFile | undefined,
    readInput: () => Promise<Uint8Array>,
  ) {
    const { hostDir, hostCwd, stdin } = settings;
    if (hostDir === undefined && hostCwd !== undefined)
      throw new UserError('usage', '--host-cwd needs --host-dir');
    this.stdin = stdin;
    this.ownInput = this.consoleFrom(readInput);
    const host = {
      files: hostDir === undefined ? undefined : new FolderFiles(hostDir, hostCwd),
      readConsole: (count: number) =>
        ((this.consoleRedirected ? undefined : this.terminal()) ?? this.input).read(count),
      time: () => Math.floor(Date.now() / 1000),
    };
    const historyBytes = (settings.history ?? 0) * 2 ** 20;
    this.target = new Target({ ...pickDeviceOptions(settings), host, historyBytes });
    this.pacer = new Pacer(this.target.machine, settings.realTime ?? false);
    if (!settings.restore) this.load(image, settings);
    this.target.on('resume', () => this.wake());
    // Any input may be the one that ends an IDLE.
    this.target.on('input', ({ input }) => {
      if (stdin && input.kind === 'load')
        [this.ownInput, this.redirections] = [ConsoleInput.of(stdin), []];
      this.wake();
    });
  }

  private get input(): ConsoleInput {
    return this.redirections.at(-1) ?? this.ownInput;
  }

  /** A remote client is the console, and times the wait for the first input at its own end. */
  private get consoleRedirected(): boolean {
    return this.redirections.length > 0;
  }

  private load(file: ImageFile | undefined, settings: DeviceSettings): void {
    const { loadAddress: address, symbols, args, atReset } = settings;
    const { target } = this;
    if (file) {
      const image = readImage(file.bytes, file.name, { address, symbols, args });
      target.apply({ kind: 'load', image, atReset });
    } else if (address !== undefined || (symbols && !target.machine.bootsItself)) {
      throw new UserError(
        'usage',
        `--${address === undefined ? 'symbols' : 'load-address'} needs an image`,
      );
    } else if (target.machine.bootsItself) {
      target.apply({ kind: 'load', image: residentImage({ symbols }), atReset });
    }
  }

  /** Pauses the device, with no stop event, until the returned function is called. */
  hold(): () => void {
    this.holds++;
    return () => {
      this.holds--;
      this.wake();
    };
  }

  /** Takes console input from a remote client until the returned function is called. */
  redirectConsole(readInput: () => Promise<Uint8Array>): () => void {
    const input = this.consoleFrom(readInput);
    this.redirections.push(input);
    this.uartHasAsked = false;
    return () => {
      this.redirections = this.redirections.filter((each) => each !== input);
      this.endFirstWait();
      this.wake();
    };
  }

  private consoleFrom(readInput: () => Promise<Uint8Array>): ConsoleInput {
    if (this.stdin) return ConsoleInput.of(this.stdin);
    const input = new ConsoleInput(() => {
      void readInput().then((bytes) => {
        input.receive(bytes);
        this.endFirstWait();
        this.wake();
      });
    });
    return input;
  }

  /** Whether the device's time has reached `end`. */
  get ended(): boolean {
    return this.end !== undefined && this.target.machine.scheduler.now >= this.end;
  }

  /** Schedules a slice, if the target is running. Call when input that it waits for has arrived. */
  wake(afterMs = 0): void {
    if (this.scheduled) return;
    this.scheduled = true;
    if (afterMs >= 1) setTimeout(() => this.slice(), afterMs);
    else setImmediate(() => this.slice());
  }

  private slice(): void {
    const { target } = this;
    this.scheduled = false;
    if (!target.running || this.holds > 0) return;
    const end = performance.now() + SLICE_MS;
    let progress: Progress;
    let delayMs: number;
    const keepsRunning = (): boolean =>
      progress === 'more' && target.cycles < this.limit && !this.ended;
    do {
      const pause = this.pacer.begin(this.end);
      progress = this.feedUart(target.advance(this.nextBudget(), this.limit, pause));
      delayMs = this.pacer.finish(this.batch);
    } while (keepsRunning() && delayMs < 1 && this.holds === 0 && performance.now() < end);
    if (keepsRunning()) this.wake(delayMs);
    this.onProgress(progress);
  }

  private nextBudget(): number {
    const { decodings } = this.target.machine.cpu.packets;
    const { least, growth, shrinkage, most } = BUDGET;
    const wanted = decodings === this.decodings ? this.budget + growth : this.budget / shrinkage;
    this.decodings = decodings;
    return (this.budget = Math.round(Math.max(least, Math.min(wanted, most))));
  }

  /** Passes console input to UART0 if the firmware wants some, which may put an end to idling. */
  private feedUart(progress: Progress): Progress {
    const { intc, uarts, psc } = this.target.machine.blocks;
    const [uart] = uarts.all;
    // During a replay, input comes from the history.
    if (progress === 'stopped' || this.target.inPast || !uart.wantsInput) return progress;
    if (uart.receiver.queued >= UART_BACKLOG) return progress;
    const bytes = this.input.read(UART_BACKLOG);
    if (bytes?.length) {
      this.target.apply({ kind: 'uart', uart: 0, bytes: Uint8Array.from(bytes) });
      return progress === 'idle' ? 'more' : progress;
    }
    if (bytes) return progress;
    if (!this.uartHasAsked) this.awaitFirstInput();
    const wakes =
      uart.interruptsOnInput &&
      uart.receiver.queued === 0 &&
      intc.hasHandler(uart.event) &&
      !psc.cpuHold;
    return progress === 'idle' && wakes ? 'waiting' : progress;
  }

  private awaitFirstInput(): void {
    const release = this.hold();
    const timer = this.consoleRedirected
      ? undefined
      : setTimeout(() => this.endFirstWait(), FIRST_INPUT_MS);
    this.uartHasAsked = true;
    this.endFirstWait = () => {
      this.endFirstWait = () => {};
      clearTimeout(timer);
      release();
    };
  }
}
