/** A UART in the style of the 16550: its registers, interrupts and DMA events. */
import { peekWord } from '../../../bus/host-access.js';
import type { Access } from '../../../bus/region.js';
import { register, ro, rw, wo, type Write } from '../../../bus/register-table.js';
import type { Cell, Chip } from '../../../chip/chip.js';
import type { Module } from '../../../chip/module.js';
import { defineRule } from '../../../findings/rule.js';
import { eventNumber } from '../../../megamodule/intc/events.js';
import { hex } from '../../../util/text.js';
import { takesEvents } from '../../dma/channel-registers.js';
import { dmaChannel } from '../../dma/events.js';
import type { LineSettings } from './line-settings.js';
import { Receiver } from './receiver.js';
import { STATE, type UartState, initialState } from './state.js';
import { Transmitter } from './transmitter.js';

const UART_NOT_SET_UP = defineRule('uart-not-set-up', {
  summary: 'A UART was given a byte before its reset, divisor, word length and pins were set.',
});

const UART_OVERRUN = defineRule('uart-overrun', {
  summary: 'A UART was given a byte while its transmitter had no room for it.',
  unverified: true,
});

const FIFO_DEPTH = 16;
const TRIGGER_LEVELS = [1, 4, 8, 14];

/** IIR's low four bits, most urgent first. */
const CAUSE = { lineStatus: 0x6, dataReady: 0x4, timeOut: 0xc, thrEmpty: 0x2, none: 0x1 };

const FIFOS_ON = 0xc0;

/** The offset from which registers have more than one byte. */
const FIRST_WIDE_REGISTER = 0x28;

/** What the system module must hold for UART0 to reach its pins. */
const UART0_PINS = [
  { address: 0x01c4_0004, bit: 8, level: 1, fix: 'has no pins: set PINMUX1.UR0DBK' },
  { address: 0x01c4_0048, bit: 10, level: 0, fix: 'has unpowered pins: clear VDD3P3V_PWDN.UR0DAT' },
];

export class Uart implements LineSettings {
  private readonly configures = { written: (): void => this.configured() };

  readonly registers = {
    RBR: register(
      0x00,
      { DATA: ro(7, 0) },
      { peek: (): number => this.peekData(), read: () => this.takeData() },
    ),
    THR: register(0x00, { DATA: wo(7, 0) }, { written: ({ field }) => this.send(field('DATA')) }),
    IER: register(
      0x04,
      { ELSI: rw(2), ETBEI: rw(1), ERBI: rw(0) },
      {
        peek: (): number => this.registers[this.dlab ? 'DLH' : 'IER'].value,
        unlocked: (): number => (this.dlab ? 0 : -1),
        written: (write) => this.enableInterrupts(write),
      },
    ),
    IIR: register(
      0x08,
      { FIFOEN: ro(7, 6), INTID: ro(3, 1), IPEND: ro(0) },
      {
        reset: CAUSE.none,
        peek: (): number => this.cause | (this.state.fifos ? FIFOS_ON : 0),
        read: () => this.acknowledge(),
        readIsPure: (): boolean => this.cause !== CAUSE.thrEmpty,
      },
    ),
    FCR: register(
      0x08,
      { RXFIFTL: wo(7, 6), DMAMODE1: wo(3), TXCLR: wo(2), RXCLR: wo(1), FIFOEN: wo(0) },
      { written: (write) => this.controlFifos(write) },
    ),
    LCR: register(
      0x0c,
      { DLAB: rw(7), BC: rw(6), SP: rw(5), EPS: rw(4), PEN: rw(3), STB: rw(2), WLS: rw(1, 0) },
      this.configures,
    ),
    MCR: register(0x10, { AFE: rw(5), LOOP: rw(4), RTS: rw(1) }, this.configures),
    LSR: register(
      0x14,
      {
        RXFIFOE: ro(7),
        TEMT: ro(6),
        THRE: ro(5),
        BI: ro(4),
        FE: ro(3),
        PE: ro(2),
        OE: ro(1),
        DR: ro(0),
      },
      {
        reset: 0x60,
        peek: (): number => this.lineStatus,
        read: () => this.clearErrors(),
        readIsPure: (): boolean =>
          !this.receiver.state.overrun && (this.state.polled || !this.listening),
      },
    ),
    MSR: register(
      0x18,
      { CD: ro(7), RI: ro(6), DSR: ro(5), CTS: ro(4) },
      { peek: (): number => (this.looped ? this.registers.MCR.get('RTS') << 4 : 0) },
    ),
    DLL: register(0x20, { DLL: rw(7, 0) }, this.configures),
    DLH: register(0x24, { DLH: rw(7, 0) }, this.configures),
    PID1: register(0x28, { CLS: ro(15, 8), REV: ro(7, 0) }, { reset: 0x0101 }),
    PID2: register(0x2c, { TYP: ro(7, 0) }, { reset: 0x04 }),
    PWREMU_MGMT: register(
      0x30,
      { UTRST: rw(14), URRST: rw(13), FREE: rw(0) },
      { reset: 2, written: (write) => this.controlResets(write) },
    ),
  };

  readonly event: number;
  readonly transmitter: Transmitter;
  /** A plug on the board wires its output pin to its input pin. */
  hasLoopbackPlug = false;
  readonly receiver: Receiver;
  private readonly module: Module;
  private readonly cell: Cell<UartState>;

  constructor(
    private readonly chip: Chip,
    private readonly number: 0 | 1,
  ) {
    const name = `UART${number}` as const;
    const module = chip.modules[name];
    const start = 0x01c2_0000 + 0x400 * number;
    // The empty upper bytes of a register neither send nor take anything.
    const admit = ({ address }: Access): boolean =>
      (address & 3) === 0 || address - start >= FIRST_WIDE_REGISTER;
    chip.registers({ name, start, size: 0x400, module, admit }, this.registers);
    this.module = module;
    this.event = eventNumber(`UARTINT${number}`);
    this.cell = chip.cell(name, STATE, initialState, module);
    this.receiver = new Receiver(chip, module, this, () => this.received());
    this.transmitter = new Transmitter(chip, module, this, {
      sent: (byte) => this.sent(byte),
      emptied: () => {
        this.noteThrEmpty(true);
        this.requestDma('UTXEVT');
      },
    });
  }

  get divisor(): number {
    return (this.registers.DLH.value << 8) | this.registers.DLL.value;
  }

  get characterTicks(): number {
    const { LCR } = this.registers;
    const stopBits = LCR.get('STB') ? (LCR.get('WLS') === 0 ? 1.5 : 2) : 1;
    return 16 * (1 + this.dataBits + LCR.get('PEN') + stopBits) * this.divisor;
  }

  get dataMask(): number {
    return (1 << this.dataBits) - 1;
  }

  get depth(): number {
    return this.state.fifos ? FIFO_DEPTH : 1;
  }

  get listening(): boolean {
    return this.registers.PWREMU_MGMT.get('URRST') === 1 && this.divisor > 0 && !this.echoes;
  }

  get interruptsOnInput(): boolean {
    return this.registers.IER.get('ERBI') === 1;
  }

  /** Whether the receiver is on, and the firmware polls it or has it interrupt or feed DMA. */
  get wantsInput(): boolean {
    const { polled, dma } = this.state;
    const feedsDma = dma && takesEvents(this.chip, dmaChannel(`URXEVT${this.number}`));
    return this.listening && this.module.enabled && (polled || feedsDma || this.interruptsOnInput);
  }

  /** What has yet to leave the pin, and will if time goes on. */
  get unsent(): Uint8Array {
    const leaves = this.transmitter.busy && !this.echoes && !this.pinProblem;
    return Uint8Array.from(leaves ? this.transmitter.unsent : []);
  }

  private get state(): UartState {
    return this.cell.state;
  }

  private get dataBits(): number {
    return 5 + this.registers.LCR.get('WLS');
  }

  private get dlab(): boolean {
    return this.registers.LCR.get('DLAB') === 1;
  }

  private get looped(): boolean {
    return this.registers.MCR.get('LOOP') === 1;
  }

  private get echoes(): boolean {
    return this.looped || this.hasLoopbackPlug;
  }

  private get pinProblem(): string | undefined {
    if (this.number !== 0 || this.looped) return undefined;
    return UART0_PINS.find(({ address, bit, level }) => {
      const word = peekWord(this.chip.bus, address);
      return word !== undefined && ((word >> bit) & 1) !== level;
    })?.fix;
  }

  private get lineStatus(): number {
    const { empty, held } = this.transmitter;
    const { overrun, fifo } = this.receiver.state;
    return (empty ? 0x40 : 0) | (held ? 0 : 0x20) | (overrun ? 2 : 0) | (fifo.length ? 1 : 0);
  }

  private get cause(): number {
    const { IER } = this.registers;
    const { overrun, fifo, timedOut } = this.receiver.state;
    if (overrun && IER.get('ELSI')) return CAUSE.lineStatus;
    if (fifo.length >= this.state.triggerLevel && IER.get('ERBI')) return CAUSE.dataReady;
    if (timedOut && IER.get('ERBI')) return CAUSE.timeOut;
    return this.state.thrEmptied && IER.get('ETBEI') ? CAUSE.thrEmpty : CAUSE.none;
  }

  private interrupt(): void {
    const before = this.state.interrupting;
    this.state.interrupting = this.cause !== CAUSE.none;
    if (this.state.interrupting && !before) this.chip.signal(this.event);
  }

  private requestDma(event: 'URXEVT' | 'UTXEVT'): void {
    if (this.state.dma) this.chip.requestDma(dmaChannel(`${event}${this.number}`));
  }

  private received(): void {
    const { state } = this;
    const { fifo, timedOut } = this.receiver.state;
    state.announced = Math.min(state.announced, fifo.length);
    if (state.dma && state.announced === 0 && (timedOut || fifo.length >= state.triggerLevel)) {
      state.announced = Math.min(state.triggerLevel, fifo.length);
      this.requestDma('URXEVT');
    }
    this.interrupt();
  }

  private noteThrEmpty(emptied: boolean): void {
    this.state.thrEmptied = emptied;
    this.interrupt();
  }

  private configured(): void {
    this.transmitter.resume();
    this.receiver.resume();
    this.interrupt();
  }

  private peekData(): number {
    const { fifo, last } = this.receiver.state;
    return this.dlab ? this.registers.DLL.value : (fifo[0] ?? last);
  }

  private takeData(): void {
    if (this.dlab) return;
    this.state.polled ||= this.listening;
    if (this.state.announced > 0) this.state.announced--;
    this.receiver.take();
  }

  private acknowledge(): void {
    if (this.cause === CAUSE.thrEmpty) this.noteThrEmpty(false);
  }

  private clearErrors(): void {
    this.state.polled ||= this.listening;
    this.receiver.state.overrun = false;
    this.interrupt();
  }

  private send(byte: number): void {
    const { DLL, PWREMU_MGMT } = this.registers;
    if (this.dlab) {
      DLL.value = byte;
      return this.configured();
    }
    if (!PWREMU_MGMT.get('UTRST'))
      return this.notSetUp('has its transmitter in reset: set PWREMU_MGMT.UTRST');
    const { pinProblem } = this;
    if (pinProblem) this.notSetUp(pinProblem);
    if (this.divisor === 0)
      this.notSetUp('has no baud rate: write 27 MHz / (16 * baud) to DLH and DLL');
    if (this.dataBits < 7 && byte > this.dataMask && !this.looped)
      this.notSetUp(`sends only ${this.dataBits} bits of it: set LCR.WLS to 3 for 8 bits`);
    if (!this.transmitter.put(byte)) {
      const { name } = this.module;
      const message = `${hex(byte, 2)} was written to ${name}.THR while the transmitter was full, and is lost: wait for LSR.THRE first`;
      this.chip.findings.raise(UART_OVERRUN, name, message);
    }
    this.noteThrEmpty(false);
  }

  private notSetUp(problem: string): void {
    const { name } = this.module;
    const message = `a byte was written to ${name}.THR, but ${name} ${problem}`;
    this.chip.findings.raise(UART_NOT_SET_UP, message, message);
  }

  private sent(byte: number): void {
    if (this.pinProblem) return;
    if (!this.echoes) this.chip.emit('transmit', { uart: this.number, byte });
    else if (this.registers.PWREMU_MGMT.get('URRST')) this.receiver.put(byte);
  }

  private enableInterrupts({ value, changed }: Write<'ELSI' | 'ETBEI' | 'ERBI'>): void {
    if (this.dlab) this.registers.DLH.set('DLH', value);
    else if (changed('ETBEI')) this.state.thrEmptied = this.transmitter.held === 0;
    this.configured();
  }

  private controlFifos({
    field,
  }: Write<'RXFIFTL' | 'DMAMODE1' | 'TXCLR' | 'RXCLR' | 'FIFOEN'>): void {
    const { state } = this;
    const fifos = field('FIFOEN') === 1;
    const switched = fifos !== state.fifos;
    state.fifos = fifos;
    state.dma = fifos && field('DMAMODE1') === 1;
    state.triggerLevel = fifos ? TRIGGER_LEVELS[field('RXFIFTL')] : 1;
    if (switched || (fifos && field('RXCLR'))) this.receiver.clearFifo();
    if (switched || (fifos && field('TXCLR'))) this.transmitter.clearFifo();
    this.configured();
  }

  private controlResets({ field, changed }: Write<'UTRST' | 'URRST' | 'FREE'>): void {
    if (changed('UTRST') && !field('UTRST')) this.transmitter.reset();
    if (changed('UTRST') && field('UTRST')) this.requestDma('UTXEVT');
    if (changed('URRST') && !field('URRST')) {
      this.state.polled = this.receiver.state.overrun = false;
      this.receiver.clearFifo();
    }
    this.configured();
  }
}
