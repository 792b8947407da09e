/** The EVM's I2C EEPROM, a CAT24C256, whose contents outlast every reset. */
import type { Cell, Chip } from '../chip/chip.js';
import { SECOND, type Time } from '../time/clock.js';
import * as shape from '../util/shape.js';
import type { I2cPart } from './i2c-bus.js';

export const EEPROM_ADDRESS = 0x50;
export const EEPROM_SIZE = 0x8000;
const PAGE = 64;
const WRITE_TIME = (5n * SECOND) / 1000n;

interface State {
  pointer: number;
  /** How many bytes this write has brought. The first two are the address. */
  received: number;
  /** The page buffer: bytes by address, which a stop condition commits. */
  page: Record<number, number>;
  busyUntil: Time;
}

const STATE = shape.object<State>({
  pointer: shape.upTo(0xffff),
  received: shape.count,
  page: shape.byNumber(EEPROM_SIZE, shape.byte),
  busyUntil: shape.time,
});

const initial = (): State => ({ pointer: 0, received: 0, page: {}, busyUntil: 0n });

export class Eeprom implements I2cPart {
  private readonly array: Cell<Uint8Array>;
  private readonly cell: Cell<State>;

  constructor(private readonly chip: Chip) {
    this.array = chip.persistentCell<Uint8Array>(
      'EEPROM',
      shape.block(EEPROM_SIZE),
      new Uint8Array(EEPROM_SIZE).fill(0xff),
    );
    this.cell = chip.persistentCell('EEPROM logic', STATE, initial());
    chip.onReset((type) => type === 'power-on' && (this.cell.state = initial()));
  }

  get contents(): Uint8Array {
    return this.array.state;
  }

  /** Replaces the contents, as a device programmer would. */
  fill(bytes: Uint8Array): void {
    this.contents.fill(0xff).set(bytes);
  }

  select(): boolean {
    const { state } = this.cell;
    state.received = 0;
    state.page = {};
    return this.chip.scheduler.now >= state.busyUntil;
  }

  write(byte: number): void {
    const { state } = this.cell;
    const { pointer } = state;
    if (state.received++ < 2) {
      state.pointer = ((pointer << 8) | byte) % EEPROM_SIZE;
    } else {
      state.page[pointer] = byte;
      state.pointer = pointer - (pointer % PAGE) + ((pointer + 1) % PAGE);
    }
  }

  read(): number {
    const { state } = this.cell;
    const byte = this.contents[state.pointer];
    state.pointer = (state.pointer + 1) % EEPROM_SIZE;
    return byte;
  }

  stop(): void {
    const { state } = this.cell;
    const written = Object.entries(state.page);
    for (const [address, byte] of written) this.contents[Number(address)] = byte;
    if (written.length > 0) state.busyUntil = this.chip.scheduler.now + WRITE_TIME;
    state.page = {};
  }
}
