/** The EVM around the chip: its parts, their wiring, and the inputs that reach them. */
import type { Chip } from '../chip/chip.js';
import { readMemoryFile } from '../image/memory-file.js';
import { badImage } from '../image/read-image.js';
import { describeWrongFile } from '../image/wrong-file.js';
import type { Ddr2 } from '../soc/memory/ddr2.js';
import { CS2, type Emifa } from '../soc/memory/emifa.js';
import type { Gpio } from '../soc/pins/gpio.js';
import type { Uart } from '../soc/serial/uart/uart.js';
import { oneOf } from '../util/choice.js';
import { UserError } from '../util/errors.js';
import * as shape from '../util/shape.js';
import type { Contents } from './boot-pins.js';
import { Eeprom, EEPROM_ADDRESS, EEPROM_SIZE } from './eeprom.js';
import { Expander } from './expander.js';
import { I2cBus } from './i2c-bus.js';
import { mapMemories } from './memories.js';
import { Nor, NOR_SIZE } from './nor.js';
import {
  CS2_PARTS,
  SWITCH_NAMES,
  SWITCHES,
  type BoardOptions,
  type Cs2,
  type SwitchName,
} from './options.js';
import { DECODER_ADDRESS, Tvp5146 } from './tvp5146.js';

declare module '../chip/inputs.js' {
  interface InputKinds {
    switch: { name: SwitchName; on: boolean };
    /** Replaces all that a memory holds with the contents of a file. */
    fill: { memory: 'flash' | 'eeprom'; file: Uint8Array };
  }
}

/** The chip's blocks that the board is wired to. */
interface Wiring {
  emifa: Emifa;
  ddr2: Ddr2;
  gpio: Gpio;
  uart: Uart;
}

export interface BoardStatus {
  cs2: Cs2;
  uartLoopback: boolean;
  leds: boolean[];
  switches: Record<SwitchName, boolean>;
  expanders: { address: number; latch: number; pins: number }[];
}

const EXPANDERS = [0x38, 0x39, 0x3a, 0x3b];
const LEDS = [0, 1, 2, 3];

/** The first expander's interrupt reaches this GPIO pin through an inverter. */
const INTERRUPT_PIN = 4;

const MEMORIES = {
  flash: { name: 'flash', base: CS2, size: NOR_SIZE },
  eeprom: { name: 'EEPROM', base: 0, size: EEPROM_SIZE },
};

/** How gzip and ZIP files begin. */
const COMPRESSED_MAGIC = ['\x1f\x8b\x08', 'PK\x03\x04'];

/** Decodes a memory's file. A compressed one is refused, or it would pass for a dump and be run. */
function readOption(file: Uint8Array, memory: (typeof MEMORIES)['flash']): Uint8Array {
  const called = `the ${memory.name} file`;
  const opening = String.fromCharCode(...file.subarray(0, 4));
  // A dump of the whole memory may itself begin with compressed data.
  if (file.length !== memory.size && COMPRESSED_MAGIC.some((magic) => opening.startsWith(magic)))
    throw badImage(called, describeWrongFile(file));
  return readMemoryFile(file, memory);
}

/** Decodes the files among the options. */
export function contentsOf({ flash, eeprom }: BoardOptions): Contents {
  return {
    flash: flash && readOption(flash, MEMORIES.flash),
    eeprom: eeprom && readOption(eeprom, MEMORIES.eeprom),
  };
}

/** The outputs as last announced, so that only changes are passed on. */
interface Outputs {
  interrupting: boolean;
  leds: boolean[];
}

const OUTPUTS = shape.object<Outputs>({
  interrupting: shape.flag,
  leds: shape.exactly(4, shape.flag),
});

export class Board {
  readonly i2cBus: I2cBus;
  readonly decoder: Tvp5146;
  readonly eeprom: Eeprom;
  readonly nor: Nor | undefined;
  /** The I2C expanders for, in order: the switches, the LEDs, the codec's clock and its routing. */
  readonly expanders: Expander[];
  private readonly cs2: Cs2;
  private readonly uartLoopback: boolean;

  /** In `options`, `flash` and `eeprom` are decoded contents, as `contentsOf` gives them. */
  constructor(chip: Chip, { gpio, uart, ...controllers }: Wiring, options: BoardOptions) {
    const { flash, eeprom, cs2 = flash ? 'nor' : 'sram', uartLoopback = false } = options;
    this.cs2 = oneOf('part on CS2', cs2, CS2_PARTS);
    this.uartLoopback = uart.hasLoopbackPlug = uartLoopback;
    this.nor = cs2 === 'nor' ? new Nor(chip) : undefined;
    mapMemories(chip, controllers, this.nor ?? (cs2 === 'sram' ? 'sram' : 'none'));

    this.eeprom = new Eeprom(chip);
    this.expanders = EXPANDERS.map((address) => new Expander(chip, address));
    this.decoder = new Tvp5146(chip, chip.clkin);
    this.i2cBus = new I2cBus(chip.findings);
    for (const each of this.expanders) this.i2cBus.attach(each.address, each);
    this.i2cBus.attach(EEPROM_ADDRESS, this.eeprom);
    this.i2cBus.attach(DECODER_ADDRESS, this.decoder);

    const [inputs, ledExpander] = this.expanders;
    const shown = chip.persistentCell('board outputs', OUTPUTS, {
      interrupting: false,
      leds: this.leds,
    });
    inputs.onChange = () => {
      if (inputs.interrupting === shown.state.interrupting) return;
      gpio.drive(INTERRUPT_PIN, (shown.state.interrupting = inputs.interrupting));
    };
    ledExpander.onChange = () => {
      if (this.leds.join() === shown.state.leds.join()) return;
      shown.state.leds = this.leds;
      chip.emit('leds', { leds: this.leds });
    };

    if (flash) this.needNor().fill(flash);
    if (eeprom) this.eeprom.fill(eeprom);
    for (const name of options.switch ?? []) this.prepareSwitch(name, true)();
    chip.inputs.define('switch', {
      saved: { name: shape.oneOf(SWITCH_NAMES), on: shape.flag },
      prepare: ({ name, on }) => this.prepareSwitch(name, on),
    });
    chip.inputs.define('fill', { prepare: ({ memory, file }) => this.prepareFill(memory, file) });
  }

  private needNor(): Nor {
    if (this.nor) return this.nor;
    throw new UserError('usage', `flash contents need nor on CS2, which has ${this.cs2}`);
  }

  /** What the boot ROM would read from a part. */
  memory(name: 'flash' | 'EEPROM'): Uint8Array {
    return (name === 'flash' ? this.nor : this.eeprom)?.contents ?? new Uint8Array();
  }

  /** Whether each of DS1 to DS4 is lit. */
  get leds(): boolean[] {
    return LEDS.map((bit) => !(this.expanders[1].pins & (1 << bit)));
  }

  status(): BoardStatus {
    const { cs2, uartLoopback, leds, expanders } = this;
    const on = (name: SwitchName): boolean => !(expanders[0].outside & (1 << SWITCHES[name]));
    const switches = Object.fromEntries(SWITCH_NAMES.map((name) => [name, on(name)]));
    return {
      cs2,
      uartLoopback,
      leds,
      switches: switches as BoardStatus['switches'],
      expanders: expanders.map(({ address, latch, pins }) => ({ address, latch, pins })),
    };
  }

  private prepareSwitch(name: string, on: boolean): () => void {
    const bit = 1 << SWITCHES[oneOf('switch', name, SWITCH_NAMES)];
    const [inputs] = this.expanders;
    return () => inputs.drive(on ? inputs.outside & ~bit : inputs.outside | bit);
  }

  private prepareFill(name: string, file: Uint8Array): () => void {
    const memory = oneOf('memory', name, ['flash', 'eeprom']);
    const part = memory === 'flash' ? this.needNor() : this.eeprom;
    const bytes = readMemoryFile(file, MEMORIES[memory]);
    return () => part.fill(bytes);
  }
}
