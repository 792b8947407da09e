/** A device with its program, under run control: the one object that every front end drives. */
import { peek } from '../bus/host-access.js';
import type { DebugInfo } from '../debug-info/debug-info.js';
import type { SymbolTable } from '../debug-info/symbols.js';
import type { Finding } from '../findings/findings.js';
import type { Image } from '../image/image.js';
import { Machine, type HardwareOptions, type Pause } from '../machine.js';
import type { Frame } from '../media/video.js';
import { Emitter } from '../util/emitter.js';
import { UserError } from '../util/errors.js';
import { Breakpoints } from './breakpoints.js';
import type { TargetEvents } from './events.js';
import { History, type HistoryTarget, type SavedHistory } from './history/history.js';
import { recordedHost, recordedMedia } from './history/recorded-host.js';
import type { Host, OutputStream } from './host.js';
import { InferiorCalls } from './inferior-calls.js';
import { InputGate } from './input-gate.js';
import type { Input } from './input.js';
import type { TargetParts } from './parts.js';
import { Program } from './program.js';
import { RegisterDirectory, type NamedRegister } from './registers.js';
import { blankPosition, RunControl, type Position } from './run-control.js';
import { Runner, type Plan, type Progress, type Sampler } from './runner.js';
import type { TargetLogic, TargetState } from './state.js';
import type { Stop } from './stop.js';

export interface TargetOptions extends HardwareOptions {
  host?: Host;
  /** Whether a finding stops the run. */
  strict?: boolean;
  /** The bytes that the history may take. Without any, the device cannot run backwards. */
  historyBytes?: number;
}

export class Target extends Emitter<TargetEvents> {
  readonly machine: Machine;
  readonly breakpoints: Breakpoints;
  readonly history: History | undefined;
  /** A finding stops the run if one of these holds for it. */
  readonly findingFilters = new Set<(finding: Finding) => boolean>();

  private readonly program: Program;
  private readonly control: RunControl;
  private readonly inferiorCalls: InferiorCalls;
  private readonly registers: RegisterDirectory;
  private readonly runner: Runner;
  private readonly inputGate: InputGate;

  constructor({ host = {}, strict = false, historyBytes, ...hardware }: TargetOptions = {}) {
    super();
    const machine = (this.machine = new Machine(
      (address) => this.symbols.describe(address),
      hardware,
    ));
    const history = (this.history = historyBytes ? this.newHistory(historyBytes) : undefined);
    if (history) machine.chip.media.recorder = recordedMedia(history.answers, () => this.replaying);
    const output = (stream: OutputStream, bytes: Uint8Array): void => {
      if (!this.replaying) this.emit('output', { stream, bytes, cycle: this.cycles });
    };
    const program = (this.program = new Program(machine, {
      host: history ? recordedHost(host, history.answers, () => this.replaying) : host,
      output,
      reply: (address, bytes) => this.apply({ kind: 'host-reply', address, bytes }),
    }));
    const breakpoints = (this.breakpoints = new Breakpoints(machine.bus));
    const control = (this.control = new RunControl(machine.cpu, breakpoints, program));
    if (history) control.wasSteppedFrom = (cycle) => history.steppedCycles.has(cycle);
    const inferiorCalls = (this.inferiorCalls = new InferiorCalls(machine.cpu, control));
    const registers = (this.registers = new RegisterDirectory(machine.chip, inferiorCalls));
    const parts: TargetParts = {
      events: this,
      machine,
      history,
      program,
      breakpoints,
      control,
      inferiorCalls,
      registers,
    };
    this.runner = new Runner(parts, () => this.settle());
    this.inputGate = new InputGate(parts, this.runner);
    machine.chip.on('transmit', ({ uart, byte }) =>
      output(uart === 0 ? 'uart0' : 'uart1', Uint8Array.of(byte)),
    );
    machine.findings.onFinding = (finding) => {
      if (this.replaying) return;
      // What a host does is reported, but is not the program's fault.
      const wanted =
        (strict && finding.verified) || [...this.findingFilters].some((holds) => holds(finding));
      const stops = wanted && !this.inputGate.busy;
      this.emit('finding', finding);
      if (!stops) return;
      control.queue({
        reason: 'fault',
        cause: 'finding',
        message: `${finding.code}: ${finding.message}`,
      });
    };
  }

  // Inspection, which changes nothing.

  get image(): Image | undefined {
    return this.program.image;
  }

  /** The debug information. If the image has several programs, it is the running one's. */
  get debug(): DebugInfo | undefined {
    return this.program.current?.debug;
  }

  get symbols(): SymbolTable {
    return this.program.symbols;
  }

  get pc(): number {
    return this.inferiorCalls.pc;
  }

  get cycles(): number {
    return this.machine.cpu.cycles;
  }

  /**
   * The video encoder's picture, from its buffers as they are now. Undefined while the encoder is
   * off.
   */
  get frame(): Frame | undefined {
    return this.machine.blocks.vpss.venc?.picture();
  }

  get running(): boolean {
    return this.runner.running;
  }

  get lastStop(): Stop {
    return this.runner.lastStop;
  }

  /** Whether the chip is repeating recorded history, whose events were reported the first time. */
  get replaying(): boolean {
    return this.history?.replaying ?? false;
  }

  get runsBackwards(): boolean {
    return this.runner.runsBackwards;
  }

  /** Whether the device has gone back, and has a recorded future. */
  get inPast(): boolean {
    return this.runsBackwards || (this.history?.inPast ?? false);
  }

  /** `reset` and `clock-off` hold whether or not the device has been resumed. */
  get state(): 'halted' | 'running' | 'reset' | 'clock-off' | 'exited' {
    const { cpuHold } = this.machine;
    if (cpuHold) return cpuHold;
    if (this.running) return 'running';
    const { reason, pc } = this.lastStop;
    return (reason === 'exit' || reason === 'abort') && pc === this.pc ? 'exited' : 'halted';
  }

  /** Finds a register by its name, in any letter case. */
  register(name: string): NamedRegister {
    return this.registers.find(name);
  }

  registerNames(): string[] {
    return this.registers.names;
  }

  /** The result ends early where memory does. */
  peek(address: number, length: number): Uint8Array {
    return peek(this.machine.bus, address, length);
  }

  // Inputs.

  /** Carries out an input, or throws and changes nothing. */
  apply(input: Input): void {
    this.inputGate.apply(input);
  }

  private settle(): void {
    if (this.inferiorCalls.pending) this.apply({ kind: 'settle' });
  }

  // Run control.

  /** Resumes the CPU, until a stop or for one issue. `advance` then does the running. */
  resume(mode: 'continue' | 'step' = 'continue'): void {
    this.runner.resume(mode);
  }

  /** Resumes backwards: to the last breakpoint or watched access, or by one issue. */
  reverse(mode: 'continue' | 'step' = 'continue'): void {
    this.runner.reverse(mode);
  }

  /** Resumes for the runs of a plan. If it goes `backwards` at all, the device needs a history. */
  follow(plan: Plan, backwards = false): void {
    if (backwards) this.runner.requireHistory();
    this.runner.follow(plan);
  }

  sampleWith(sampler: Sampler | undefined): void {
    this.runner.sampler = sampler;
  }

  /**
   * Lets a breakpoint at the PC trigger before the CPU moves, even if it has been reported already.
   */
  rearm(): void {
    const { position } = this.control;
    position.reported = position.reported.filter((address) => address !== this.pc);
  }

  /**
   * Runs a resumed device for about as long as `budget` interpreted cycles take, and never past the
   * cycle count `limit`.
   */
  advance(budget: number, limit = Infinity, pause?: Pause): Progress {
    return this.runner.advance(budget, limit, pause);
  }

  /** Has `advance` stop at the next issue. Unlike `halt`, this is safe within a listener. */
  requestHalt(): void {
    this.runner.requestHalt();
  }

  /** Stops a running device at its next issue, or where it is if it sleeps or is held. */
  halt(): void {
    this.runner.halt();
  }

  // State.

  save(): TargetState {
    const { image, lastStop } = this;
    return { ...this.saveLogic(), device: this.machine.save(), image, lastStop };
  }

  saveLogic(): TargetLogic {
    const debugState = {
      runtime: this.program.state,
      diversions: this.inferiorCalls.state,
      position: this.control.position,
    };
    return { device: this.machine.saveLogic(), ...structuredClone(debugState) };
  }

  /** Leaves the device halted in a saved state, with this past or none. Breakpoints stay. */
  restore(state: TargetState, past?: SavedHistory): void {
    this.runner.endReverseRun();
    this.emit('beforeTimeTravel', { cause: 'restore' });
    this.machine.restore(state.device);
    this.program.use(state.image);
    this.program.epoch++;
    this.control.reset();
    this.restoreDebugState(state, state.position);
    this.history?.reset(past);
    this.emit('restore', { cycle: this.cycles });
    this.runner.stop(state.lastStop);
  }

  private restoreDebugState({ runtime, diversions }: TargetLogic, position: Position): void {
    [this.program.state, this.inferiorCalls.state, this.control.position] = structuredClone([
      runtime,
      diversions,
      position,
    ] as const);
  }

  private newHistory(budget: number): History {
    const target: HistoryTarget = {
      machine: this.machine,
      save: () => this.saveLogic(),
      rewind: (logic, pages) => {
        this.machine.rewind(logic.device, pages);
        // Stops that were reported at the checkpoint are reported again.
        this.restoreDebugState(logic, { ...blankPosition(), shown: logic.position.shown });
      },
      repeat: (input) => {
        try {
          this.apply(input);
        } catch (error) {
          // A snapshot may log an input that the device refuses.
          if (!(error instanceof UserError)) throw error;
        }
      },
      settle: () => this.settle(),
    };
    return new History(target, budget);
  }
}
