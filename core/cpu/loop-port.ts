/** The loop buffer's access to ILC, TSR and its predicate. The translator supplies a symbolic one. */
import type { ControlFile } from './control-file.js';
import { CONTROL, TSR } from './control-table.js';
import { holds } from './decode.js';
import type { Predicate } from './encoding/format.js';
import type { Pipeline } from './pipeline.js';

/** A loop's predicate acts this many cycles after it is read; D and W forms run that long untested. */
export const PREDICATE_LATENCY = 3;
/** A free place in the control file. Bit n is the loop's predicate as it was n cycles ago. */
export const LOOP_HISTORY = 0x1e;

/** All that the loop buffer needs of the rest of the CPU. */
export interface LoopPort {
  /** Whether TSR.SPLX was left set by an interrupted loop. */
  restarting(): boolean;
  setActive(active: boolean): void;
  /** Whether ILC is at least this. */
  countReaches(least: number): boolean;
  countDown(): void;
  /** Copies RILC to ILC. */
  reloadCount(): void;
  /** Reads the predicate, each cycle. The first reading also stands for the cycles before it. */
  sample(predicate: Predicate, first: boolean): void;
  /** The reading that is now old enough to act. */
  condition(): boolean;
  /** An interrupted loop has drained, and the CPU is back at its loop instruction. */
  returnTo(address: number): void;
  /** The kernel has gone round once more. */
  repeated(): void;
}

interface Core {
  readonly registers: Int32Array;
  readonly control: ControlFile;
  readonly pipeline: Pipeline;
  atBranchTarget: boolean;
}

export class CpuLoopPort implements LoopPort {
  private readonly values: Int32Array;

  constructor(private readonly cpu: Core) {
    this.values = cpu.control.values;
  }

  restarting(): boolean {
    return this.cpu.control.has(CONTROL.TSR, TSR.SPLX);
  }

  setActive(active: boolean): void {
    this.cpu.control.merge(CONTROL.TSR, TSR.SPLX, active ? -1 : 0);
  }

  countReaches(least: number): boolean {
    return this.values[CONTROL.ILC] >>> 0 >= least;
  }

  countDown(): void {
    this.values[CONTROL.ILC]--;
  }

  reloadCount(): void {
    this.values[CONTROL.ILC] = this.values[CONTROL.RILC];
  }

  sample(predicate: Predicate, first: boolean): void {
    const reading = holds(predicate, this.cpu.registers) ? 1 : 0;
    this.values[LOOP_HISTORY] = first ? -reading : (this.values[LOOP_HISTORY] << 1) | reading;
  }

  condition(): boolean {
    return ((this.values[LOOP_HISTORY] >> PREDICATE_LATENCY) & 1) === 1;
  }

  returnTo(address: number): void {
    this.cpu.pipeline.pc = address;
  }

  repeated(): void {
    this.cpu.atBranchTarget = true;
  }
}
