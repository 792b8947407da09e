/** The I2C controller, as the only master of its bus. */
import { register, ro, rw, w1c, type Write } from '../../bus/register-table.js';
import type { Cell, Chip } from '../../chip/chip.js';
import { UNMODELLED_BLOCK } from '../../chip/rules.js';
import { defineRule } from '../../findings/rule.js';
import { eventNumber } from '../../megamodule/intc/events.js';
import { INPUT_HZ, type Alarm } from '../../time/clock.js';
import * as shape from '../../util/shape.js';
import { dmaChannel } from '../dma/events.js';

const I2C_RATE = defineRule('i2c-rate', {
  summary: 'An I2C transfer was clocked faster than 400 kHz.',
  unverified: true,
});

/** The targets on the bus. `select` and `write` return the acknowledgement. */
export interface I2cTargets {
  select(address: number, reading: boolean): boolean;
  write(address: number, byte: number): boolean;
  read(address: number): number;
  stop(address: number): void;
}

/** What STT latches, so that the registers may be set for the next transfer during this one. */
interface Transfer {
  address: number;
  transmits: boolean;
  /** Bytes that have yet to begin. Repeat mode does not count. */
  remaining: number | undefined;
  stops: boolean;
  /** The target did not acknowledge. */
  refused: boolean;
}

const TRANSFER = shape.optional(
  shape.object<Transfer>({
    address: shape.upTo(0xffff),
    transmits: shape.flag,
    remaining: shape.optional(shape.whole(-1, 0x1_0000)),
    stops: shape.flag,
    refused: shape.flag,
  }),
);

interface State {
  transfer: Transfer | undefined;
  next: Transfer | undefined;
  /** What is on the wires. While `held`, SCL stays low until software acts. */
  phase: 'address' | 'data' | 'held' | 'stop';
  shifter: number;
  /** ICDXR holds a byte that has not been sent. */
  loaded: boolean;
  /** The enabled flags that the CPU has been told of. */
  signalled: number;
}

const STATE = shape.object<State>({
  transfer: TRANSFER,
  next: TRANSFER,
  phase: shape.oneOf(['address', 'data', 'held', 'stop']),
  shifter: shape.word,
  loaded: shape.flag,
  signalled: shape.word,
});

function idle(): State {
  return {
    transfer: undefined,
    next: undefined,
    phase: 'held',
    shifter: 0,
    loaded: false,
    signalled: 0,
  };
}

const I2CINT = eventNumber('I2CINT');
const [ICREVT, ICXEVT] = ['ICREVT', 'ICXEVT'].map(dmaChannel);
const STATUS_RESET = 0x410;

/** AL, NACK, ARDY, RRDY, XRDY and SCD, in order of priority. */
const INTERRUPT_FLAGS = 0x3f;

/** The flags that a read of ICIVR clears: AL, NACK and SCD. */
const CLEARED_BY_ICIVR = 0x23;

/** Eight bits and the acknowledgement. */
const BYTE_BITS = 9;

const FASTEST_HZ = 400_000;

export class I2c {
  readonly registers = {
    ICOAR: register(0x00, { OADDR: rw(9, 0) }),
    ICIMR: register(
      0x04,
      { AAS: rw(6), SCD: rw(5), XRDY: rw(4), RRDY: rw(3), ARDY: rw(2), NACK: rw(1), AL: rw(0) },
      { written: (): void => this.proceed() },
    ),
    ICSTR: register(
      0x08,
      {
        SDIR: w1c(14),
        NACKSNT: w1c(13),
        BB: w1c(12),
        RSFULL: ro(11),
        XSMT: ro(10),
        AAS: ro(9),
        AD0: ro(8),
        SCD: w1c(5),
        XRDY: w1c(4),
        RRDY: w1c(3),
        ARDY: w1c(2),
        NACK: w1c(1),
        AL: w1c(0),
      },
      { reset: STATUS_RESET, written: (): void => this.proceed() },
    ),
    ICCLKL: register(0x0c, { ICCL: rw(15, 0) }),
    ICCLKH: register(0x10, { ICCH: rw(15, 0) }),
    ICCNT: register(0x14, { ICDC: rw(15, 0) }),
    ICDRR: register(0x18, { D: ro(7, 0) }, { read: (): void => this.dataRead() }),
    ICSAR: register(0x1c, { SADDR: rw(9, 0) }, { reset: 0x3ff }),
    ICDXR: register(0x20, { D: rw(7, 0) }, { written: (): void => this.dataWritten() }),
    ICMDR: register(
      0x24,
      {
        NACKMOD: rw(15),
        FREE: rw(14),
        STT: rw(13),
        STP: rw(11),
        MST: rw(10),
        TRX: rw(9),
        XA: rw(8),
        RM: rw(7),
        DLB: rw(6),
        IRS: rw(5),
        STB: rw(4),
        FDF: rw(3),
        BC: rw(2, 0),
      },
      { written: (write): void => this.modeWritten(write) },
    ),
    ICIVR: register(
      0x28,
      { INTCODE: ro(2, 0) },
      {
        peek: (): number => 32 - Math.clz32(this.pending & -this.pending),
        read: (): void => this.vectorRead(),
        readIsPure: (): boolean => this.pending === 0,
      },
    ),
    ICEMDR: register(0x2c, { IGNACK: rw(1), BCM: rw(0) }, { reset: 1 }),
    ICPSC: register(0x30, { IPSC: rw(7, 0) }),
    ICPID1: register(0x34, { CLASS: ro(15, 8), REVISION: ro(7, 0) }, { reset: 0x106 }),
    ICPID2: register(0x38, { TYPE: ro(15, 0) }, { reset: 5 }),
  };

  private readonly cell: Cell<State>;
  private readonly alarm: Alarm;

  constructor(
    private readonly chip: Chip,
    private readonly targets: I2cTargets,
  ) {
    const module = chip.modules.I2C;
    chip.registers({ name: 'I2C', start: 0x01c2_1000, size: 0x400, module }, this.registers);
    this.cell = chip.cell('I2C', STATE, idle, module);
    this.alarm = chip.alarm('I2C', module, () => this.phaseEnded());
    chip.addActivity(() => this.alarm.time !== undefined);
  }

  private get state(): State {
    return this.cell.state;
  }

  private get pending(): number {
    return this.registers.ICSTR.value & this.registers.ICIMR.value & INTERRUPT_FLAGS;
  }

  /** One period of SCL, in cycles of the module's clock. */
  private get bitTicks(): number {
    const { ICPSC, ICCLKL, ICCLKH } = this.registers;
    const delay = Math.max(5, 7 - ICPSC.value);
    return (ICPSC.value + 1) * (ICCLKL.value + ICCLKH.value + 2 * delay);
  }

  private modeWritten({ field }: Write<keyof I2c['registers']['ICMDR']['fields']>): void {
    const { ICMDR, ICSTR, ICSAR, ICCNT } = this.registers;
    const { state } = this;
    if (!field('IRS')) {
      this.alarm.cancel();
      this.cell.state = idle();
      ICSTR.value = STATUS_RESET;
      ICMDR.set('STT', 0);
      ICMDR.set('STP', 0);
      return;
    }
    if (field('STT') && (!field('MST') || field('FDF') || field('BC'))) {
      const what = field('MST') ? 'words other than addressed bytes' : 'slave mode (MST = 0)';
      const message = `I2C.ICMDR.STT was set for ${what}, which is not modelled: no transfer takes place`;
      this.chip.findings.raise(UNMODELLED_BLOCK, message, message);
    } else if (field('STT')) {
      state.next = {
        // No part answers to a 10-bit address, so it is kept apart from the 7-bit ones.
        address: field('XA') ? 0x7800 | ICSAR.value : ICSAR.value & 0x7f,
        transmits: field('TRX') === 1,
        remaining: field('RM') ? undefined : ICCNT.value || 0x10000,
        stops: field('STP') === 1,
        refused: false,
      };
      ICSTR.set('ARDY', 0);
    } else if (field('STP')) {
      const transfer = state.next ?? state.transfer;
      if (transfer) transfer.stops = true;
      else ICMDR.set('STP', 0);
    }
    this.proceed();
  }

  private dataWritten(): void {
    const { ICSTR } = this.registers;
    this.state.loaded = true;
    ICSTR.set('XRDY', 0);
    ICSTR.set('ARDY', 0);
    ICSTR.set('XSMT', 1);
    this.proceed();
  }

  private dataRead(): void {
    this.registers.ICSTR.set('RRDY', 0);
    this.proceed();
  }

  /** A read of ICIVR takes the most urgent flag. Any others that are pending interrupt again. */
  private vectorRead(): void {
    const first = this.pending & -this.pending;
    this.registers.ICSTR.value &= ~(first & CLEARED_BY_ICIVR);
    this.state.signalled &= first;
    this.interrupt();
  }

  private interrupt(): void {
    const { pending, state } = this;
    const fresh = pending & ~state.signalled;
    state.signalled = pending;
    if (fresh) this.chip.signal(I2CINT);
  }

  private begin(phase: State['phase'], bits: number): void {
    this.state.phase = phase;
    this.alarm.after(bits * this.bitTicks);
  }

  /** Starts the next phase on the bus, if the bus is free and software has given enough. */
  private proceed(): void {
    this.interrupt();
    if (this.state.phase === 'held') this.startNextPhase();
    this.interrupt();
  }

  private startNextPhase(): void {
    const { ICSTR, ICDRR, ICDXR } = this.registers;
    const { state } = this;
    const { transfer, next } = state;
    if (ICSTR.get('RSFULL') && !ICSTR.get('RRDY')) {
      ICDRR.value = state.shifter;
      ICSTR.set('RSFULL', 0);
      ICSTR.set('RRDY', 1);
      this.chip.requestDma(ICREVT);
    }
    if (!transfer) return next && this.start(next);
    const { remaining, transmits, stops, refused } = transfer;
    const ready = transmits ? state.loaded : !ICSTR.get('RSFULL');
    // A repeating transmitter still sends the byte that it was given before STP.
    const ends = remaining === undefined ? (stops || next) && !(transmits && ready) : !remaining;
    if (refused || ends || (next && !ready)) {
      if (stops) this.begin('stop', 1);
      else if (next) this.start(next);
    } else if (ready) {
      if (remaining !== undefined) transfer.remaining = remaining - 1;
      if (transmits) {
        state.shifter = ICDXR.value;
        state.loaded = false;
        ICSTR.set('XRDY', 1);
        if (transfer.remaining !== 0) this.chip.requestDma(ICXEVT);
      }
      this.begin('data', BYTE_BITS);
    } else if (transmits) {
      ICSTR.set('XSMT', 0);
    }
  }

  private start(transfer: Transfer): void {
    const { ICMDR, ICSTR } = this.registers;
    const { state } = this;
    [state.transfer, state.next] = [transfer, undefined];
    ICMDR.set('STT', 0);
    ICSTR.set('BB', 1);
    ICSTR.set('ARDY', 0);
    if (transfer.transmits && !state.loaded) {
      ICSTR.set('XRDY', 1);
      state.signalled &= ~(1 << ICSTR.fields.XRDY.low);
      this.chip.requestDma(ICXEVT);
    }
    const hz = INPUT_HZ / this.bitTicks;
    if (hz > FASTEST_HZ) {
      const message = `an I2C transfer began at ${Math.round(hz / 1000)} kHz, above the bus's 400 kHz: raise ICPSC, ICCLKL or ICCLKH`;
      this.chip.findings.raise(I2C_RATE, 'I2C', message);
    }
    this.begin('address', 1 + BYTE_BITS);
  }

  private phaseEnded(): void {
    const { ICMDR, ICSTR } = this.registers;
    const { state, targets } = this;
    const { phase, transfer } = state;
    state.phase = 'held';
    if (!transfer) return;
    const { address, transmits, remaining } = transfer;
    const looped = ICMDR.get('DLB') === 1;
    if (phase === 'stop') {
      if (!looped) targets.stop(address);
      state.transfer = undefined;
      ICSTR.set('BB', 0);
      ICSTR.set('SCD', 1);
      if (!state.next) for (const name of ['STP', 'MST'] as const) ICMDR.set(name, 0);
      return this.proceed();
    }
    if (phase === 'address') {
      this.acknowledged(transfer, looped || targets.select(address, !transmits));
    } else if (transmits) {
      this.acknowledged(transfer, looped || targets.write(address, state.shifter));
      if (looped) ICSTR.set('RSFULL', 1);
    } else {
      if (!looped) state.shifter = targets.read(address);
      ICSTR.set('RSFULL', 1);
      if (ICMDR.get('NACKMOD')) transfer.remaining = 0;
      if (transfer.remaining === 0) ICSTR.set('NACKSNT', 1);
      ICMDR.set('NACKMOD', 0);
    }
    const waits = remaining === undefined ? !state.loaded : remaining === 0 && !transfer.stops;
    if (transfer.refused || waits) ICSTR.set('ARDY', 1);
    this.proceed();
  }

  private acknowledged(transfer: Transfer, yes: boolean): void {
    const { ICSTR, ICEMDR } = this.registers;
    ICSTR.set('NACK', !yes);
    if (yes || ICEMDR.get('IGNACK')) return;
    transfer.refused = true;
    if (!this.state.next) this.state.loaded = false;
  }
}
