/** Decides when the CPU leaves its program for a handler, and takes it there and back. */
import type { ControlFile } from './control-file.js';
import { CONTROL, EFR, MASKABLE, NMI_BIT, TSR } from './control-table.js';
import type { LoopBuffer } from './loop-buffer.js';
import { TARGET, type Pipeline } from './pipeline.js';
import { BRANCH_DELAY, type SystemOperation } from './semantics/effects.js';

/** Cycles in which nothing issues on the way into a handler. Results in flight land meanwhile. */
export const ENTRY_CYCLES = 9;
const VECTOR_SIZE = 32;
const NMI = 1;

export interface InterruptState {
  /** The EXCEP input rose and has not been served. */
  external: boolean;
  /** The exception that the last cycle raised: SWE, SWENR, or a conflict among its results. */
  raised: 'SWE' | 'SWENR' | 'conflict' | undefined;
  resetVector: number;
}

export class Interrupts {
  state: InterruptState = { external: false, raised: undefined, resetVector: 0 };
  /** Called with the vector's number as the CPU turns to it. */
  onTaken: (vector: number) => void = () => {};
  /** Called when the CPU may have moved between user and supervisor mode. */
  onPrivilegeChange: () => void = () => {};

  constructor(
    private readonly control: ControlFile,
    private readonly pipeline: Pipeline,
    private readonly loop: LoopBuffer,
  ) {}

  get exceptionsEnabled(): boolean {
    return this.control.has(CONTROL.TSR, TSR.GEE);
  }

  /** The interrupt that would be taken if nothing blocked it, or 0. */
  get pending(): number {
    const { values } = this.control;
    const flagged = values[CONTROL.IFR] & values[CONTROL.IER];
    if (flagged === 0 || !(values[CONTROL.IER] & NMI_BIT)) return 0;
    if (flagged & NMI_BIT) return NMI;
    return flagged & MASKABLE && values[CONTROL.TSR] & TSR.GIE ? this.control.mostUrgent : 0;
  }

  /** The EFR flag of the exception that is due, or 0. Nothing blocks an exception. */
  get dueException(): number {
    const { raised, external } = this.state;
    if (!this.exceptionsEnabled) return 0;
    if (raised) return raised === 'conflict' ? EFR.IXF : EFR.SXF;
    if (this.pending === NMI) return EFR.NXF;
    const open = this.control.has(CONTROL.TSR, TSR.XEN) && this.control.has(CONTROL.IER, NMI_BIT);
    return external && open ? EFR.EXF : 0;
  }

  get quiet(): boolean {
    return this.pending === 0 && this.dueException === 0;
  }

  get blocked(): boolean {
    return this.pipeline.branchShadow > 0 || this.pipeline.idle > 0 || this.loop.active;
  }

  takeInterrupt(number: number): void {
    const { control } = this;
    control.merge(CONTROL.IFR, 1 << number, 0);
    this.saveState(number === NMI ? 'NRP' : 'IRP', 0);
    if (number === NMI) control.merge(CONTROL.IER, NMI_BIT, 0);
    this.enter(number, this.vector(number), TSR.INT);
  }

  /** Enters the exception handler. The packet at the PC is the first one not to issue. */
  takeException(flag: number): void {
    const { control, state, pipeline } = this;
    const nested = control.has(CONTROL.TSR, TSR.EXC);
    const noReturn = state.raised === 'SWENR';
    state.raised = undefined;
    if (flag === EFR.EXF) state.external = false;
    if (flag === EFR.NXF) control.merge(CONTROL.IFR, NMI_BIT, 0);
    control.merge(CONTROL.EFR, flag, -1);
    control.merge(CONTROL.IER, NMI_BIT, 0);

    const notes =
      (pipeline.branchShadow > 0 ? TSR.IB : 0) | (flag === EFR.SXF || nested ? 0 : TSR.HWE);
    if (!noReturn) this.saveState(nested ? 'IRP' : 'NRP', notes);
    pipeline.inFlight = pipeline.inFlight.filter(
      ({ target }) => target !== TARGET.branch && target !== TARGET.privilege,
    );
    this.loop.drop();
    if (noReturn) this.enter(NMI, control.values[CONTROL.REP], TSR.EXC);
    else if (nested) this.enter(0, state.resetVector, TSR.EXC);
    else this.enter(NMI, this.vector(NMI), TSR.EXC);
  }

  private vector(number: number): number {
    return this.control.values[CONTROL.ISTP] + VECTOR_SIZE * number;
  }

  private saveState(pointer: 'IRP' | 'NRP', notes: number): void {
    const { values } = this.control;
    values[CONTROL[pointer]] = this.pipeline.pc;
    values[pointer === 'IRP' ? CONTROL.ITSR : CONTROL.NTSR] = values[CONTROL.TSR] | notes;
  }

  private enter(vector: number, handler: number, mode: number): void {
    const { pipeline, control } = this;
    this.setUserMode(0);
    control.merge(CONTROL.TSR, ~(TSR.GEE | TSR.DBGM), mode);
    pipeline.pc = handler >>> 0;
    pipeline.idle = ENTRY_CYCLES;
    pipeline.asleep = false;
    this.onTaken(vector);
  }

  setUserMode(tsr: number): void {
    if (this.control.userMode === ((tsr & TSR.USER) !== 0)) return;
    this.control.merge(CONTROL.TSR, TSR.USER, tsr);
    this.onPrivilegeChange();
  }

  perform(operation: SystemOperation, source: number): void {
    const { control } = this;
    const tsr = control.values[CONTROL.TSR];
    switch (operation) {
      case 'DINT':
        return control.merge(CONTROL.TSR, TSR.GIE | TSR.SGIE, (tsr & TSR.GIE) << 1);
      case 'RINT':
        return control.merge(CONTROL.TSR, TSR.GIE | TSR.SGIE, (tsr & TSR.SGIE) >> 1);
      case 'IDLE':
        this.pipeline.asleep = true;
        return;
      case 'SWE':
      case 'SWENR':
        if (this.exceptionsEnabled) this.state.raised = operation;
        return;
      case 'IRP':
      case 'NRP': {
        const saved = control.values[operation === 'IRP' ? CONTROL.ITSR : CONTROL.NTSR];
        control.merge(CONTROL.TSR, ~(TSR.USER | TSR.IB | TSR.HWE | (tsr & TSR.GEE)), saved);
        if (operation === 'NRP') control.merge(CONTROL.IER, NMI_BIT, -1);
        // The delay slots still run with the handler's privilege.
        return this.pipeline.write(TARGET.privilege, saved & TSR.USER, BRANCH_DELAY, source);
      }
    }
  }
}
