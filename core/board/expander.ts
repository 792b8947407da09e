/** One of the EVM's I2C port expanders, a PCF8574A. */
import type { Cell, Chip } from '../chip/chip.js';
import * as shape from '../util/shape.js';
import type { I2cPart } from './i2c-bus.js';

const HIGH = 0xff;

interface State {
  /** A bit of 0 drives its pin low; a 1 only pulls it up. */
  latch: number;
  /** The levels that the board puts on the pins. */
  outside: number;
  /** The pins' levels when the part was last read or written. */
  seen: number;
}

const STATE: shape.Shape<State> = shape.alike(['latch', 'outside', 'seen'], shape.byte);

export class Expander implements I2cPart {
  onChange: () => void = () => {};
  private readonly cell: Cell<State>;

  constructor(
    chip: Chip,
    readonly address: number,
  ) {
    this.cell = chip.persistentCell(`expander ${address}`, STATE, {
      latch: HIGH,
      outside: HIGH,
      seen: HIGH,
    });
    // The part has no reset pin.
    chip.onReset((type) => type === 'power-on' && this.write(HIGH));
  }

  get latch(): number {
    return this.cell.state.latch;
  }

  get outside(): number {
    return this.cell.state.outside;
  }

  get pins(): number {
    return this.latch & this.outside;
  }

  get interrupting(): boolean {
    return this.pins !== this.cell.state.seen;
  }

  drive(levels: number): void {
    this.cell.state.outside = levels;
    this.onChange();
  }

  select(): boolean {
    return true;
  }

  write(byte: number): void {
    this.cell.state.latch = byte;
    this.read();
  }

  read(): number {
    this.cell.state.seen = this.pins;
    this.onChange();
    return this.pins;
  }
}
