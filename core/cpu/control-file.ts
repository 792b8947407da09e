/** The control registers, with what MVC may and may not do to them. */
import { CONTROL, CONTROL_REGISTERS, CSR, MASKABLE, NMI_BIT, TSR } from './control-table.js';

export interface ControlState {
  values: number[];
  /** The program cycle at which the time stamp counter read zero; none until it is started. */
  tscZero: number | undefined;
}

const READABLE = CONTROL_REGISTERS.filter(({ access }) => access !== 'write');
const MASKS = new Map(READABLE.map(({ number, mask }) => [number, mask]));

export class ControlFile {
  /** Counts the interpreter's reads of the time stamp. */
  timeReads = 0;
  private tscZero: number | undefined;

  constructor(
    /** By register number. CSR's GIE and PGIE are kept in TSR and ITSR. */
    readonly values: Int32Array,
    private readonly programCycles: () => number,
  ) {}

  reset(vectorTable: number): void {
    for (const { number, reset } of READABLE) this.values[number] = reset;
    this.values[CONTROL.ISTP] = vectorTable & ~0x3ff;
    this.tscZero = undefined;
  }

  has(number: number, bits: number): boolean {
    return (this.values[number] & bits) !== 0;
  }

  /** Replaces the bits under a mask. */
  merge(number: number, mask: number, value: number): void {
    this.values[number] = (this.values[number] & ~mask) | (value & mask);
  }

  get userMode(): boolean {
    return this.has(CONTROL.TSR, TSR.USER);
  }

  /** The most urgent interrupt that is both flagged and enabled in IER, or 0. */
  get mostUrgent(): number {
    const pending = this.values[CONTROL.IFR] & this.values[CONTROL.IER];
    return pending === 0 ? 0 : 31 - Math.clz32(pending & -pending);
  }

  get counting(): boolean {
    return this.tscZero !== undefined;
  }

  get timeStamp(): number {
    return this.tscZero === undefined ? 0 : this.programCycles() - this.tscZero;
  }

  peek(number: number): number {
    const { values } = this;
    switch (number) {
      case CONTROL.CSR:
        return (
          values[number] | (values[CONTROL.TSR] & TSR.GIE) | ((values[CONTROL.ITSR] & TSR.GIE) << 1)
        );
      case CONTROL.ISTP:
        return values[number] | (this.mostUrgent << 5);
      case CONTROL.TSCL:
        return this.timeStamp | 0;
      default:
        return values[number];
    }
  }

  /** A read by MVC. */
  read(number: number): number {
    if (number === CONTROL.TSCL) {
      this.values[CONTROL.TSCH] = this.timeStamp / 2 ** 32;
      this.timeReads++;
    }
    return this.peek(number);
  }

  /** A write by the debugger, which may change every bit that the register holds. */
  poke(number: number, value: number, mask = MASKS.get(number) ?? 0): void {
    if (number !== CONTROL.CSR) return this.merge(number, mask, value);
    this.merge(CONTROL.CSR, mask & ~(CSR.GIE | CSR.PGIE), value);
    this.merge(CONTROL.TSR, mask & CSR.GIE, value);
    this.merge(CONTROL.ITSR, (mask & CSR.PGIE) >> 1, value >> 1);
  }

  /** A write by MVC, as it lands at the end of a cycle. */
  write(number: number, value: number): void {
    const old = this.values[number];
    switch (number) {
      case CONTROL.CSR:
        // SAT can be cleared but not set.
        return this.poke(
          number,
          value & (old | ~CSR.SAT),
          this.userMode ? CSR.GIE | CSR.SAT : undefined,
        );
      case CONTROL.ISR:
        return this.merge(CONTROL.IFR, value & MASKABLE, -1);
      case CONTROL.ICR:
        return this.merge(CONTROL.IFR, value & MASKABLE, 0);
      case CONTROL.IER:
        return this.poke(number, value | (old & NMI_BIT));
      case CONTROL.TSCL:
        this.tscZero ??= this.programCycles() + 1;
        return;
      case CONTROL.TSR: {
        // GEE can only be set, and EXC only cleared.
        const supervisorBits = TSR.XEN | TSR.DBGM | (value & TSR.GEE) | (~value & TSR.EXC);
        return this.merge(number, TSR.GIE | TSR.SGIE | (this.userMode ? 0 : supervisorBits), value);
      }
      case CONTROL.ECR:
        return this.merge(CONTROL.EFR, value, 0);
      default:
        return this.poke(number, value);
    }
  }

  saturate(unitBits: number): void {
    this.values[CONTROL.CSR] |= CSR.SAT;
    this.values[CONTROL.SSR] |= unitBits;
  }

  save(): ControlState {
    return { values: [...this.values], tscZero: this.tscZero };
  }

  restore({ values, tscZero }: ControlState): void {
    this.values.set(values);
    this.tscZero = tscZero;
  }
}
