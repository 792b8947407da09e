/** The C64x+ core: its state, and what becomes of results that are not plain register writes. An engine runs it. */
import type { Bus } from '../bus/bus.js';
import { Fault } from '../bus/fault.js';
import type { Findings } from '../findings/findings.js';
import { hex } from '../util/text.js';
import { BranchTrail, type TakenBranch } from './branch-trail.js';
import { ControlFile, type ControlState } from './control-file.js';
import { CONTROL, IERR } from './control-table.js';
import { Interrupts, type InterruptState } from './interrupts.js';
import { LoopBuffer, type LoopState } from './loop-buffer.js';
import { CpuLoopPort } from './loop-port.js';
import { PacketCache } from './packet-cache.js';
import { Pipeline, TARGET, type Landing, type PipelineState } from './pipeline.js';
import { EMPTY_MEMORY, PATH_CONFLICT, WRITE_CONFLICT } from './rules.js';
import { SYSTEM_OPERATIONS } from './semantics/effects.js';
import { targetName } from './target-name.js';
import type { Tracer } from './tracer.js';
import { NO_WATCHER } from './watcher.js';

export interface CpuState {
  cycles: number;
  instructions: number;
  hiddenCycles: number;
  registers: number[];
  control: ControlState;
  pipeline: PipelineState;
  loop: LoopState;
  interrupts: InterruptState;
  trail: TakenBranch[];
}

export class Cpu implements Landing {
  /** Cycles since the device was made, stalls included. Only virtual time moves it. */
  cycles = 0;
  /** Instructions issued, whatever their predicates. */
  instructions = 0;
  /** Cycles spent in calls made by the debugger, which the program's own clocks leave out. */
  hiddenCycles = 0;
  /** The address, signed, of the instruction that is on the bus. */
  accessing = 0;
  /** True while a cycle is in progress, so that a bus access knows that an instruction made it. */
  executing = false;
  /** Set when a branch lands, a kernel comes round or an interrupt is taken. Whoever executes the CPU clears it. */
  atBranchTarget = false;
  /** Counts the calls of `yield`. */
  yields = 0;
  watcher = NO_WATCHER;
  tracer: Tracer | undefined = undefined;
  /** Execution is to return to its caller after the current cycle. */
  onYield: () => void = () => {};
  /** An interrupt or exception may have come due in the current cycle. */
  onControlChange: () => void = () => {};

  /** A0-A31, then B0-B31. */
  readonly registers: Int32Array;
  readonly control: ControlFile;
  readonly pipeline: Pipeline;
  readonly loop: LoopBuffer;
  readonly interrupts: Interrupts;
  readonly packets: PacketCache;
  readonly trail: BranchTrail;

  constructor(
    readonly bus: Bus,
    private readonly findings: Findings,
  ) {
    const words = bus.arena.lowWords(TARGET.branch);
    this.registers = words.subarray(0, TARGET.control);
    this.control = new ControlFile(words.subarray(TARGET.control), () => this.programCycles);
    this.trail = new BranchTrail(bus.arena);
    this.pipeline = new Pipeline(this.registers, this);
    this.packets = new PacketCache(bus);
    this.loop = new LoopBuffer(new CpuLoopPort(this));
    this.interrupts = new Interrupts(this.control, this.pipeline, this.loop);
  }

  get programCycles(): number {
    return this.cycles - this.hiddenCycles;
  }

  /** Whether only an interrupt can make anything happen. */
  get dormant(): boolean {
    return (
      this.pipeline.asleep && this.pipeline.drained && !this.loop.active && this.interrupts.quiet
    );
  }

  /** Asks whoever executes the CPU to return after the current cycle. */
  yield(): void {
    this.yields++;
    this.onYield();
  }

  /** Call before anything changes the CPU from outside, which ends a busy wait that is being skipped. */
  endSkippedWait(): void {
    this.bus.waiter?.endWait();
  }

  reset(vector: number): void {
    this.endSkippedWait();
    this.registers.fill(0);
    this.interrupts.setUserMode(0);
    this.control.reset(vector);
    this.interrupts.state = { external: false, raised: undefined, resetVector: vector };
    this.trail.restore([]);
    this.restart(vector);
  }

  /** Abandons all that is in flight and goes on at an address. */
  restart(pc: number): void {
    this.endSkippedWait();
    this.pipeline.restart(pc >>> 0);
    this.loop.drop();
    this.atBranchTarget = true;
    this.yield();
  }

  /** A rising edge on NMI (1) or INT4 to INT15. False if the flag was still set from the last. */
  interrupt(number: number): boolean {
    this.endSkippedWait();
    const fresh = !this.control.has(CONTROL.IFR, 1 << number);
    this.control.merge(CONTROL.IFR, 1 << number, -1);
    this.yield();
    return fresh;
  }

  /** A rising edge on EXCEP. */
  externalException(): void {
    this.endSkippedWait();
    this.interrupts.state.external = true;
    this.yield();
  }

  land(target: number, value: number, source: number): void {
    if (target === TARGET.branch) {
      const { pipeline } = this;
      pipeline.pc = value >>> 0;
      pipeline.idle = 0;
      pipeline.asleep = false;
      this.trail.add(source, value);
      this.loop.branchLanded();
      this.atBranchTarget = true;
    } else if (target === TARGET.saturation) {
      this.control.saturate(value);
    } else {
      if (target === TARGET.system) this.interrupts.perform(SYSTEM_OPERATIONS[value], source);
      else if (target === TARGET.privilege) this.interrupts.setUserMode(value);
      else this.control.write(target - TARGET.control, value);
      this.onControlChange();
    }
  }

  conflict(target: number, first: number, second: number): void {
    if (this.interrupts.exceptionsEnabled) {
      this.control.merge(CONTROL.IERR, IERR.RCX, -1);
      this.interrupts.state.raised = 'conflict';
      return this.onControlChange();
    }
    const message = `the instructions at ${hex(first)} and ${hex(second)} both write ${targetName(target)} in one cycle, which leaves it undefined on silicon: move one of them`;
    this.findings.raise(WRITE_CONFLICT, second, message, second);
  }

  enteredEmptyMemory(address: number): void {
    const { findings } = this;
    const { last } = this.trail;
    if (findings.has(EMPTY_MEMORY, last?.from ?? 'start')) return;
    const jump = last
      ? `the last branch was from ${findings.label(last.from)} to ${findings.label(last.to)}: check that address, and that its code was loaded`
      : 'it has taken no branch: check the entry point, and that the code was loaded';
    const message = `the CPU runs through memory that holds only zeros, and ${jump}`;
    findings.raise(EMPTY_MEMORY, last?.from ?? 'start', message, address);
  }

  /** Silicon traps an overbooked path only if exceptions are on; otherwise it computes rubbish. */
  pathConflict(address: number, problem: string): void {
    if (this.interrupts.exceptionsEnabled)
      throw new Fault('resource-conflict', problem, IERR.RCX, address);
    this.findings.raise(PATH_CONFLICT, address, `${problem}: split the execute packet`, address);
  }

  save(): CpuState {
    const { cycles, instructions, hiddenCycles } = this;
    return {
      cycles,
      instructions,
      hiddenCycles,
      registers: [...this.registers],
      control: this.control.save(),
      pipeline: this.pipeline.save(),
      loop: this.loop.save(),
      interrupts: { ...this.interrupts.state },
      trail: this.trail.save(),
    };
  }

  restore(state: CpuState): void {
    this.endSkippedWait();
    this.cycles = state.cycles;
    this.instructions = state.instructions;
    this.hiddenCycles = state.hiddenCycles;
    this.registers.set(state.registers);
    this.control.restore(state.control);
    this.pipeline.restore(state.pipeline);
    this.loop.restore(state.loop);
    this.interrupts.state = { ...state.interrupts };
    this.trail.restore(state.trail);
  }
}
