/** `Device`, the package's interface to a device inside the caller's own process. */
import type { BoardStatus } from '../core/board/board.js';
import type { SwitchName } from '../core/board/options.js';
import type { ResetType } from '../core/chip/chip.js';
import type { ModuleState } from '../core/chip/module.js';
import type { Breakpoint } from '../core/debug/breakpoints.js';
import type { TargetEvents } from '../core/debug/events.js';
import type { Stop } from '../core/debug/stop.js';
import { Target } from '../core/debug/target.js';
import type { Finding } from '../core/findings/findings.js';
import { readImage } from '../core/image/read-image.js';
import type { HardwareOptions } from '../core/machine.js';
import type { Sound } from '../core/media/media.js';
import type { Frame } from '../core/media/video.js';
import type { IcePickCommand } from '../core/soc/power/icepick.js';
import type { ModuleStatus } from '../core/soc/power/psc.js';
import { fromSeconds, type Time } from '../core/time/clock.js';
import { UserError } from '../core/util/errors.js';
import { hex } from '../core/util/text.js';
import { LONGEST_SECONDS } from '../protocol/api/limits.js';
import { ConsoleInput } from './host/console-input.js';
import { readImageFile } from './host/image-file.js';
import { checkOutputs } from './host/output-files.js';
import { Pacer } from './host/pacer.js';
import { sleep } from './host/standard-streams.js';
import { MediaFiles } from './media/media-files.js';
import { mediaFiles, type MediaOptions } from './media/options.js';

export interface DeviceOptions extends HardwareOptions, MediaOptions {
  /** Hold the device back to the wall clock. `run` then blocks the thread while it waits. */
  realTime?: boolean;
  /** What the program's C library reads: a file's path, or its bytes. Each load starts it again. */
  stdin?: string | Uint8Array;
  /** Stop at the first finding. */
  strict?: boolean;
}

export interface LoadOptions {
  /** The file is a raw binary, to be loaded here. */
  address?: number;
  /** The executable that the file was made from, for its symbols. */
  symbols?: Uint8Array;
}

export type DeviceEvents = Pick<TargetEvents, 'output' | 'finding'>;

/** `limit` and `duration` mean that those ran out, and `idle` that nothing is left to wake the CPU. */
export type RunResult =
  Stop | { reason: 'limit' | 'duration' | 'idle'; pc: number; cycles: number };

function checked(what: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new UserError('bad-value', `${what} must be a whole number from ${least} to ${most}`);
}

/** A virtual DM643x. It runs only during `run` and `step`. */
export class Device {
  /** Remarks on the device's media files, such as that one was converted. */
  readonly notes: string[] = [];
  readonly #target: Target;
  readonly #media = new MediaFiles((text) => this.notes.push(text));
  readonly #pacer: Pacer;
  readonly #realTime: boolean;

  constructor(options: DeviceOptions = {}) {
    checkOutputs(...mediaFiles(options));
    const { stdin = new Uint8Array() } = options;
    const typed = typeof stdin === 'string' ? readImageFile(stdin).bytes : new Uint8Array(stdin);
    let input = ConsoleInput.of(typed);
    this.#target = new Target({ ...options, host: { readConsole: (count) => input.read(count) } });
    this.#target.on(
      'input',
      (event) => event.input.kind === 'load' && (input = ConsoleInput.of(typed)),
    );
    this.#realTime = options.realTime ?? false;
    this.#pacer = new Pacer(this.#target.machine, this.#realTime);
    this.#media.openInputsNow(options);
    this.#media.openOutputs(options);
    this.#target.machine.chip.media.plugged = this.#media.media;
  }

  /** Closes the media files. They are complete after each `run`, even without this. */
  close(): void {
    this.#target.machine.chip.media.plugged = {};
    this.#media.close();
  }

  /** What the video encoder shows, as its buffers are now. Undefined while it is stopped. */
  frame(): Frame | undefined {
    return this.#target.frame;
  }

  /** The recent samples that the codec played, or only the last `count` of them. */
  samples(count = Infinity): Sound {
    const { sound } = this.#target.machine.chip.media;
    return sound.since(sound.end - count);
  }

  get pc(): number {
    return this.#target.pc;
  }

  get cycles(): number {
    return this.#target.cycles;
  }

  get state(): Target['state'] {
    return this.#target.state;
  }

  get findings(): Finding[] {
    return this.#target.machine.findings.list();
  }

  /** Returns a function that removes the listener. */
  on<Name extends keyof DeviceEvents>(
    name: Name,
    listener: (event: DeviceEvents[Name]) => void,
  ): () => void {
    return this.#target.on(name, listener);
  }

  /** Powers the device on afresh, halted at the program's entry point. `name` is for messages. */
  load(file: Uint8Array, name = 'the image', { address, symbols }: LoadOptions = {}): void {
    const image = readImage(new Uint8Array(file), name, {
      address: address === undefined ? undefined : this.#address(address),
      symbols: symbols && { bytes: new Uint8Array(symbols), name: 'the symbol file' },
    });
    this.#target.apply({ kind: 'load', image });
  }

  /** The LEDs, the switches and what is fitted. */
  board(): BoardStatus {
    return this.#target.machine.blocks.board.status();
  }

  setSwitch(name: SwitchName, on: boolean): void {
    this.#target.apply({ kind: 'switch', name, on });
  }

  /** With a program loaded, `power-on` loads it again. Otherwise the chip boots. */
  reset(type: ResetType = 'power-on'): void {
    this.#target.apply({ kind: 'reset', type });
  }

  /** The rate of every clock in Hz, by name. */
  clockTree(): Record<string, number> {
    return this.#target.machine.blocks.clocks.rates();
  }

  modules(): ModuleStatus[] {
    return this.#target.machine.blocks.psc.modules();
  }

  /** Asks the PSC for a state as a host would, and returns the one that the module took. */
  transition(module: number | string, state: ModuleState): ModuleState {
    const number = this.#target.machine.blocks.psc.moduleNumber(module);
    this.#target.apply({ kind: 'psc-transition', module: number, state });
    return this.modules()[number].state;
  }

  setLocalReset(asserted: boolean): void {
    this.#target.apply({ kind: 'local-reset', asserted });
  }

  setIcePick(command: IcePickCommand, asserted: boolean): void {
    this.#target.apply({ kind: 'icepick', command, asserted });
  }

  /** Runs until something stops it, or for at most `maxCycles` more cycles or `duration` seconds of its own time. */
  run({ maxCycles, duration }: { maxCycles?: number; duration?: number } = {}): RunResult {
    if (duration !== undefined && !(duration > 0 && duration <= LONGEST_SECONDS))
      throw new UserError('bad-value', `duration must be above 0, up to ${LONGEST_SECONDS}`);
    const end =
      duration === undefined
        ? undefined
        : this.#target.machine.scheduler.now + fromSeconds(duration);
    const cycles =
      maxCycles === undefined
        ? Infinity
        : checked('maxCycles', maxCycles, 0, Number.MAX_SAFE_INTEGER);
    return this.#go('continue', this.cycles + cycles, end);
  }

  /** Issues one execute packet, and stops before the next. */
  step(): RunResult {
    return this.#go('step', Infinity);
  }

  #go(mode: 'continue' | 'step', limit: number, end?: Time): RunResult {
    const target = this.#target;
    const ended = (): boolean => end !== undefined && target.machine.scheduler.now >= end;
    target.resume(mode);
    let progress;
    do {
      progress = target.advance(Infinity, limit, this.#pacer.begin(end));
      if (this.#realTime) sleep(this.#pacer.finish(true));
    } while (progress === 'more' && target.cycles < limit && !ended());
    target.machine.chip.media.flush();
    this.#media.flush();
    if (this.#media.failure) throw this.#media.failure;
    if (progress === 'stopped') return target.lastStop;
    const reason = progress === 'idle' ? 'idle' : ended() ? 'duration' : 'limit';
    return { reason, pc: this.pc, cycles: this.cycles };
  }

  readRegister(name: string): number {
    return this.#target.register(name).peek();
  }

  writeRegister(name: string, value: number): void {
    this.#target.apply({
      kind: 'register',
      name,
      value: checked('a value', value, -(2 ** 31), 2 ** 32 - 1),
    });
  }

  #address(address: number | string): number {
    return typeof address === 'string'
      ? this.#target.symbols.resolve(address)
      : checked('an address', address, 0, 2 ** 32 - 1);
  }

  /** Reads with no side effect. As in the other methods, an address is a number or a symbol. */
  readMemory(address: number | string, length: number): Uint8Array {
    const start = this.#address(address);
    const bytes = this.#target.peek(start, checked('a length', length, 0, 2 ** 28));
    if (bytes.length === length) return bytes;
    throw new UserError('bad-address', `nothing can be read at ${hex(start + bytes.length)}`);
  }

  writeMemory(address: number | string, bytes: Uint8Array): void {
    this.#target.apply({ kind: 'memory', address: this.#address(address), bytes });
  }

  /** Returns the breakpoint's id. `length` is the number of bytes that a watchpoint covers. */
  setBreakpoint(
    address: number | string,
    { kind = 'execute', length }: Partial<Pick<Breakpoint, 'kind' | 'length'>> = {},
  ): number {
    return this.#target.breakpoints.add(kind, this.#address(address), length);
  }

  clearBreakpoint(id: number): void {
    if (!this.#target.breakpoints.remove(id))
      throw new UserError('unknown-name', `there is no breakpoint ${id}`);
  }
}
