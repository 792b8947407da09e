/**
 * Handles a debugger that moves the PC, to call a function or to jump, while results and branches
 * are in flight.
 *
 * GDB makes an inferior call by lowering the stack pointer and setting B3 and the PC, and later
 * writes the old values back. For a call the pipeline is parked (saved), and is restored when PC
 * and SP are. Any other move is a jump: results land, and branches and the loop buffer are dropped.
 */
import { B15, B3 } from '../cpu/abi.js';
import { CONTROL, TSR } from '../cpu/control-table.js';
import type { Cpu } from '../cpu/cpu.js';
import type { LoopState } from '../cpu/loop-buffer.js';
import { LOOP_HISTORY } from '../cpu/loop-port.js';
import { TARGET, type PipelineState } from '../cpu/pipeline.js';
import { UserError } from '../util/errors.js';
import { blankPosition, type Position, type RunControl } from './run-control.js';

/** The CPU state that an inferior call has to put aside, because GDB saves only registers. */
export interface ParkedCpuState {
  pc: number;
  sp: number;
  pipeline: PipelineState;
  loop: LoopState;
  position: Position;
  loopHistory: number;
  amr: number;
  tsr: number;
  programCycles: number;
}

export interface InferiorCallState {
  /** A PC that was written and has not been acted on. */
  pc: number | undefined;
  /** The general registers written since the stop. */
  written: number[];
  /** The stack pointer before its last write. */
  previousSp: number | undefined;
  /** One for each call in progress, outermost first. */
  parked: ParkedCpuState[];
}

const MAX_NESTED_CALLS = 64;

const withNoWrites = (parked: ParkedCpuState[]): InferiorCallState => ({
  pc: undefined,
  written: [],
  previousSp: undefined,
  parked,
});

export class InferiorCalls {
  state = withNoWrites([]);

  constructor(
    private readonly cpu: Cpu,
    private readonly control: RunControl,
  ) {}

  private get stoppedAt(): number {
    return this.control.position.shown ?? this.cpu.pipeline.pc;
  }

  get pc(): number {
    return this.state.pc ?? this.stoppedAt;
  }

  /** Whether `settle` has anything to do. */
  get pending(): boolean {
    return this.state.pc !== undefined || this.state.written.length > 0;
  }

  reset(): void {
    this.state = withNoWrites([]);
  }

  /**
   * Refuses a call that nests too deeply. Lowering the stack pointer is the last step at which that
   * is possible.
   */
  checkStackPointer(value: number): void {
    if (this.state.parked.length >= MAX_NESTED_CALLS && value < this.cpu.registers[B15] >>> 0)
      throw new UserError(
        'limit',
        `a debugger can make ${MAX_NESTED_CALLS} calls within each other, and no more`,
      );
  }

  writeRegister(number: number, value: number): void {
    const { state } = this;
    const { registers } = this.cpu;
    if (registers[number] === (value | 0)) return;
    if (number === B15) state.previousSp = registers[B15] >>> 0;
    if (!state.written.includes(number)) state.written.push(number);
    registers[number] = value;
    // GDB's calls return to the entry point. If the CPU had stopped there too, GDB restores only SP
    // and writes no PC.
    if (number === B15 && state.pc === undefined) this.writePc(this.stoppedAt);
  }

  writePc(pc: number): void {
    const { parked } = this.state;
    const sp = this.cpu.registers[B15] >>> 0;
    const call = parked.findLastIndex((each) => each.pc === pc && each.sp === sp);
    if (call >= 0) this.unpark(parked.splice(call)[0]);
    else this.state.pc = pc === this.stoppedAt ? undefined : pc;
  }

  /** Acts on what was written, as the CPU is about to run. */
  settle(): void {
    const { cpu, pc: destination } = this;
    const { pc, written, previousSp, parked } = this.state;
    const lowered = previousSp !== undefined && cpu.registers[B15] >>> 0 < previousSp;
    // B3 may hold GDB's return address already, if this call is made from within another.
    const isCall = lowered && (written.includes(B3) || (pc !== undefined && parked.length > 0));
    this.state = withNoWrites(parked);
    if (isCall) this.park(previousSp);
    else if (pc !== undefined) this.landResults(written);
    else return;
    cpu.restart(destination);
    this.control.position = blankPosition();
  }

  private landResults(overwritten: number[]): void {
    const { cpu } = this;
    for (const { target, value, source } of cpu.pipeline.inFlight) {
      if (target >= TARGET.control) {
        if (target !== TARGET.branch) cpu.land(target, value, source);
      } else if (!overwritten.includes(target)) {
        cpu.registers[target] = value;
      }
    }
  }

  private park(sp: number): void {
    const { pipeline, loop, control, programCycles } = this.cpu;
    const { parked } = this.state;
    const { [CONTROL.AMR]: amr, [CONTROL.TSR]: tsr, [LOOP_HISTORY]: loopHistory } = control.values;
    const { position } = this.control;
    parked.push({
      pc: this.stoppedAt,
      sp,
      pipeline: pipeline.save(),
      loop: loop.save(),
      position,
      loopHistory,
      amr,
      tsr,
      programCycles,
    });
    // Compiled code expects linear addressing, and no handler should run in the middle of a stop.
    control.values[CONTROL.AMR] = 0;
    control.merge(CONTROL.TSR, TSR.GIE, 0);
  }

  private unpark(parked: ParkedCpuState): void {
    const { cpu } = this;
    cpu.pipeline.restore(parked.pipeline);
    cpu.loop.restore(parked.loop);
    cpu.control.values[LOOP_HISTORY] = parked.loopHistory;
    cpu.control.values[CONTROL.AMR] = parked.amr;
    cpu.control.merge(CONTROL.TSR, TSR.GIE | TSR.SPLX, parked.tsr);
    cpu.hiddenCycles = cpu.cycles - parked.programCycles;
    this.control.position = parked.position;
    this.state = withNoWrites(this.state.parked);
  }
}
