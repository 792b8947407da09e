import type { Chip } from '../chip.js';
import { oneOf } from '../choice.js';
import { UserError } from '../errors.js';
import { CS2 } from '../soc/emifa.js';
import { readMemoryFile } from '../image/memory-file.js';
import { badImage } from '../image/read-image.js';
import { describeWrongFile } from '../image/wrong-file.js';
import type { MediaPorts } from '../media/ports.js';
import { I2c } from '../soc/peripherals/i2c.js';
import type { Peripherals } from '../soc/peripherals/peripherals.js';
import type { Soc } from '../soc/soc.js';
import { Vpss } from '../soc/video/vpss.js';
import { CODEC_ADDRESS } from './aic33/aic33.js';
import { Audio } from './audio.js';
import type { Contents } from './boot-pins.js';
import { Eeprom, EEPROM_ADDRESS, EEPROM_SIZE } from './eeprom.js';
import { Expander } from './expander.js';
import { I2cBus, type I2cPart } from './i2c-bus.js';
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

export type BoardInput =
  | { kind: 'switch'; name: SwitchName; on: boolean }
  /** Replaces all that a memory holds with the contents of a file. */
  | { kind: 'fill'; memory: 'flash' | 'eeprom'; file: Uint8Array };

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
const PACKED = ['\x1f\x8b\x08', 'PK\x03\x04'];

/** A file that is empty or packed would pass for a dump, and be run as code. */
function readOption(file: Uint8Array, memory: (typeof MEMORIES)['flash']): Uint8Array {
  const called = `the ${memory.name} file`;
  if (file.length === 0) throw badImage(called, 'is empty');
  const opening = String.fromCharCode(...file.subarray(0, 4));
  // A memory that was read out whole may hold packed data.
  if (file.length !== memory.size && PACKED.some((magic) => opening.startsWith(magic)))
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

/** The EVM around the chip. */
export class Board {
  readonly i2c: I2c;
  readonly vpss: Vpss;
  readonly audio: Audio;
  readonly eeprom: Eeprom;
  readonly nor: Nor | undefined;
  private readonly expanders: Expander[];
  private readonly media: MediaPorts;
  private readonly cs2: Cs2;
  private readonly uartLoopback: boolean;

  /** Here `flash` and `eeprom` are contents, as `contentsOf` gives them. */
  constructor(chip: Chip, soc: Soc, { gpio, uarts }: Peripherals, options: BoardOptions) {
    const { flash, eeprom, cs2 = flash ? 'nor' : 'sram', uartLoopback = false } = options;
    this.media = chip.media;
    this.cs2 = oneOf('part on CS2', cs2, CS2_PARTS);
    this.uartLoopback = uarts[0].plugged = uartLoopback;
    this.nor = cs2 === 'nor' ? new Nor(chip) : undefined;
    mapMemories(chip, soc, this.nor ?? (cs2 === 'sram' ? 'sram' : 'none'));

    this.eeprom = new Eeprom(chip);
    this.expanders = EXPANDERS.map((address) => new Expander(chip, address));
    const parts = new Map<number, I2cPart>(this.expanders.map((each) => [each.address, each]));
    const [inputs, lamps, audioClocks, routing] = this.expanders;
    const decoder = new Tvp5146(chip, soc.input);
    this.i2c = new I2c(chip, new I2cBus(chip.findings, parts));
    this.vpss = new Vpss(chip, soc, decoder);
    this.audio = new Audio(chip, soc, audioClocks, routing);
    parts.set(EEPROM_ADDRESS, this.eeprom);
    parts.set(DECODER_ADDRESS, decoder).set(CODEC_ADDRESS, this.audio.codec);

    const shown = chip.lastingCell('board outputs', { interrupting: false, leds: this.leds });
    inputs.onChange = () => {
      if (inputs.interrupting === shown.state.interrupting) return;
      gpio.drive(INTERRUPT_PIN, (shown.state.interrupting = inputs.interrupting));
    };
    lamps.onChange = () => {
      if (this.leds.join() === shown.state.leds.join()) return;
      shown.state.leds = this.leds;
      chip.emit('leds', { leds: this.leds });
    };

    if (flash) this.needNor().fill(flash);
    if (eeprom) this.eeprom.fill(eeprom);
    for (const name of options.switch ?? []) this.prepare({ kind: 'switch', name, on: true })();
  }

  /** Whether something is under way that the outside would notice with the CPU asleep. */
  get busy(): boolean {
    const { videoOut, audioOut } = this.media.plugged;
    const shows = videoOut !== undefined && this.vpss.venc?.busy === true;
    return this.i2c.busy || shows || (audioOut !== undefined && this.audio.codec.converters.busy);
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

  /** Checks an input, and returns what carries it out. */
  prepare(input: BoardInput): () => void {
    if (input.kind === 'switch') {
      const bit = 1 << SWITCHES[oneOf('switch', input.name, SWITCH_NAMES)];
      const [inputs] = this.expanders;
      return () => inputs.drive(input.on ? inputs.outside & ~bit : inputs.outside | bit);
    }
    const memory = oneOf('memory', input.memory, ['flash', 'eeprom']);
    const part = memory === 'flash' ? this.needNor() : this.eeprom;
    const bytes = readMemoryFile(input.file, MEMORIES[memory]);
    return () => part.fill(bytes);
  }
}
