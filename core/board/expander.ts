import type { Cell, Chip } from '../chip/chip.js';
import * as shape from '../util/shape.js';
import type { I2cPart } from './i2c-bus.js';

const HIGH = 0xff;

const STATE = shape.alike(['latch', 'outside', 'seen'], shape.byte);

/** A PCF8574A. A latch bit of 0 drives its pin low; a 1 only pulls it up. */
export class Expander implements I2cPart {
  onChange: () => void = () => {};
  /** `seen` is what the pins were when the part was last read or written. */
  private readonly cell: Cell<{ latch: number; outside: number; seen: number }>;

  constructor(
    chip: Chip,
    readonly address: number,
  ) {
    this.cell = chip.lastingCell(`expander ${address}`, STATE, {
      latch: HIGH,
      outside: HIGH,
      seen: HIGH,
    });
    // It has no reset pin.
    chip.onReset((type) => type === 'power-on' && this.write(HIGH));
  }

  get latch(): number {
    return this.cell.state.latch;
  }

  /** The levels that the board puts on its pins. */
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
