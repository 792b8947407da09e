/** The EVM's audio codec, a TLV320AIC33: its side of the I2C bus, and the clocks that it drives. */
import type { Cell, Chip } from '../../chip/chip.js';
import type { Sync } from '../../soc/serial/synchronous/link.js';
import { STOPPED, type Clock, type Time } from '../../time/clock.js';
import * as shape from '../../util/shape.js';
import type { I2cPart } from '../i2c-bus.js';
import { Converters } from './converters.js';
import { powerStatus } from './paths.js';
import {
  adcIsOn,
  dacIsOn,
  masterFrame,
  PAGE_SIZE,
  RATES,
  REGISTER,
  resetRegisters,
  samplePeriod,
} from './registers.js';

export const CODEC_ADDRESS = 0x1b;

/** Bits of register 8, the first that controls the serial interface. */
const [DRIVES_BCLK, DRIVES_WCLK, KEEPS_CLOCKS] = [0x80, 0x40, 0x10];

export interface CodecState {
  registers: Uint8Array;
  pointer: number;
  /** The next byte that is written sets the pointer. */
  pointing: boolean;
}

const STATE = shape.object<CodecState>({
  registers: shape.block(2 * PAGE_SIZE),
  pointer: shape.upTo(PAGE_SIZE - 1),
  pointing: shape.flag,
});

const initial = (): CodecState => ({ registers: resetRegisters(), pointer: 0, pointing: false });

export class Aic33 implements I2cPart {
  /** Called when a register has been written. */
  onChange: () => void = () => {};
  readonly converters: Converters;
  private readonly cell: Cell<CodecState>;

  /** `clock` is the bit clock, on the BCLK pin. */
  constructor(
    chip: Chip,
    clock: Clock,
    private readonly mclkHz: () => number,
  ) {
    this.cell = chip.persistentCell('AIC33', STATE, initial());
    this.converters = new Converters(chip, clock, () => this.registers);
    chip.onReset((type) => {
      if (type !== 'power-on') return;
      this.cell.state = initial();
      this.converters.reset();
    });
  }

  private get registers(): Uint8Array {
    return this.cell.state.registers;
  }

  select(reading: boolean): boolean {
    this.cell.state.pointing = !reading;
    return true;
  }

  /** Returns the register at the pointer, and advances the pointer. Both pages have register 0. */
  private nextRegister(): number {
    const { state } = this.cell;
    const { pointer, registers } = state;
    state.pointer = (pointer + 1) % PAGE_SIZE;
    return pointer && pointer + PAGE_SIZE * (registers[REGISTER.page] & 1);
  }

  write(byte: number): void {
    const { state } = this.cell;
    if (state.pointing) {
      state.pointer = byte % PAGE_SIZE;
      state.pointing = false;
      return;
    }
    const number = this.nextRegister();
    this.converters.catchUp();
    if (number !== REGISTER.reset) state.registers[number] = byte;
    else if (byte & 0x80) state.registers = resetRegisters();
    this.onChange();
  }

  read(): number {
    const { registers } = this;
    const number = this.nextRegister();
    if (number === REGISTER.powerStatus) return powerStatus(registers);
    // A gain settles at once.
    if (number === REGISTER.adcFlags)
      return (adcIsOn(registers, 0) ? 0xc0 : 0) | (adcIsOn(registers, 1) ? 0x0c : 0);
    const channel = number - REGISTER.agcGain;
    if (channel !== 0 && channel !== 1) return registers[number];
    return Math.round(40 * Math.log10(this.converters.agcGain(channel))) & 0xff;
  }

  private get awake(): boolean {
    const { registers } = this;
    const converts = [0, 1].some((each) => adcIsOn(registers, each) || dacIsOn(registers, each));
    return converts || (registers[REGISTER.serialA] & KEEPS_CLOCKS) !== 0;
  }

  /** The period of BCLK, or undefined if the codec leaves that pin to the serial port. */
  get bitPeriod(): Time | undefined {
    const { registers } = this;
    if (!(registers[REGISTER.serialA] & DRIVES_BCLK)) return undefined;
    const period = this.awake ? samplePeriod(registers, this.mclkHz()) : undefined;
    return (period ?? STOPPED) / BigInt(masterFrame(registers).period);
  }

  /** The frame sync on WCLK, or undefined if the codec does not drive that pin. */
  get sync(): Sync | undefined {
    const drives = this.registers[REGISTER.serialA] & DRIVES_WCLK && this.awake;
    return drives ? { origin: 0, ...masterFrame(this.registers) } : undefined;
  }

  /** Why the codec does not drive both BCLK and WCLK. */
  get whyNoClocks(): string {
    const both = DRIVES_BCLK | DRIVES_WCLK;
    if ((this.registers[REGISTER.serialA] & both) !== both)
      return 'make the AIC33 the master by writing 0xc0 to its register 8, at I2C address 0x1b';
    return this.awake
      ? `the AIC33's registers 2 to 7 and 11 give no rate from ${RATES.least} to ${RATES.most} Hz`
      : "the AIC33's converters have no power, so it drives no clocks: see its registers 19, 22 and 37";
  }
}
