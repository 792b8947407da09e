/** The part of the boot ROM that carries out an AIS image, a command at a time. */
import { Fault } from '../../bus/fault.js';
import type { Cell, Chip } from '../../chip/chip.js';
import { B15, B3 } from '../../cpu/abi.js';
import { defineRule } from '../../findings/rule.js';
import { AIS_MAGIC, aisHeader, commandAt, updateCrc, type AisCommand } from '../../image/ais.js';
import { MAX_IMAGE_BYTES } from '../../image/image.js';
import type { Alarm } from '../../time/clock.js';
import { wordAt } from '../../util/byte-reader.js';
import * as shape from '../../util/shape.js';
import { hex } from '../../util/text.js';
import type { SystemModule } from '../pins/system-module.js';
import { BOOT_ERRORS, BootFailure } from './failure.js';
import { openMedium, runRomFunction } from './functions.js';
import { checkRoom, romDataEnd, storeBytes } from './memory.js';
import { AIS_MEDIA, type Boot } from './modes.js';
import { AIS_DOORBELL, AIS_RETURN, checkVectorTable, isInBootRom } from './rom.js';
import { SetUp } from './set-up.js';

const BOOT_ERROR = defineRule('boot-error', {
  summary: 'The boot ROM refused its AIS image.',
});

/** What a command takes in CPU cycles, besides one for each of its bytes. */
export const COMMAND_CYCLES = 2000;

interface State {
  /** `calling` while the CPU runs code that a Jump command named. */
  stage: 'waiting' | 'reading' | 'calling' | 'over';
  /** The offset of the next command; 0 before the opening words. */
  offset: number;
  /** Whether an Enable CRC command is in force. */
  checking: boolean;
  /** The running CRC. Undefined once it covers a fill, for which no source gives the rule. */
  crc: number | undefined;
  failure?: string;
}

const STATE = shape.object<State>({
  stage: shape.oneOf(['waiting', 'reading', 'calling', 'over']),
  offset: shape.address,
  checking: shape.flag,
  crc: shape.optional(shape.word),
  failure: shape.optional(shape.sentence),
});

const initial = (): State => ({ stage: 'waiting', offset: 0, checking: false, crc: 0 });

/**
 * While an image is carried out, the CPU idles in the ROM's program. That program writes to a
 * doorbell address when it first arrives, and after each call that the image makes.
 */
export class BootLoader {
  /** An image that was given as the program. It takes the place of the board's memories. */
  private readonly given: Cell<Uint8Array | undefined>;
  private readonly cell: Cell<State>;
  private readonly alarm: Alarm;
  private readonly setUp: SetUp;

  /** Make the loader before the system module, whose range holds the doorbell. */
  constructor(
    private readonly chip: Chip,
    private readonly pins: Boot,
    private readonly wiring: {
      system(): SystemModule['registers'];
      memory(name: 'flash' | 'EEPROM'): Uint8Array;
    },
  ) {
    this.setUp = new SetUp(chip);
    this.given = chip.persistentCell<Uint8Array | undefined>(
      'AIS image',
      shape.optional(shape.bytes(MAX_IMAGE_BYTES)),
      undefined,
    );
    this.cell = chip.cell('boot loader', STATE, initial);
    this.alarm = chip.scheduler.alarm('boot loader', chip.scheduler.cpuClock, () => this.step());
    const port = { read: () => 0, peek: () => 0, write: () => this.doorbellWritten() };
    chip.bus.map.add({ name: 'SYSTEM', start: AIS_DOORBELL, size: 4, port });
    chip.addActivity(() => this.alarm.armed);
    chip.on('interrupt', ({ number }) => checkVectorTable(chip, number));
    chip.on('restart', () => {
      this.alarm.cancel();
      this.cell.state = initial();
    });
  }

  /** Sets the image that stands in for the board's memories, from the next reset on. */
  setImage(script: Uint8Array | undefined): void {
    this.given.state = script;
  }

  get boot(): Boot {
    const header = this.given.state && aisHeader(this.given.state);
    return header ? AIS_MEDIA[header.medium] : this.pins;
  }

  /** Whether an AIS image is yet to be carried out to its end. */
  get booting(): boolean {
    return (this.given.state ?? this.pins.reads) !== undefined && this.cell.state.stage !== 'over';
  }

  /** Why the CPU idles in the ROM for good, if the boot has failed. */
  get fault(): Fault | undefined {
    const { failure } = this.cell.state;
    return failure && isInBootRom(this.chip.cpu) ? new Fault('boot', failure) : undefined;
  }

  private get script(): Uint8Array {
    return this.given.state ?? this.wiring.memory(this.pins.reads ?? 'flash');
  }

  private doorbellWritten(): void {
    if (!this.booting || this.alarm.armed) return;
    this.cell.state.stage = 'reading';
    this.alarm.after(COMMAND_CYCLES);
  }

  private step(): void {
    const { state } = this.cell;
    const { offset } = state;
    // A debugger has sent the CPU elsewhere.
    if (!isInBootRom(this.chip.cpu)) return void (state.stage = 'over');
    try {
      const delay = offset === 0 ? this.open() : this.execute(commandAt(this.script, offset));
      if (state.stage === 'reading') this.alarm.after(COMMAND_CYCLES + delay);
    } catch (error) {
      if (error instanceof BootFailure) this.fail(offset, error);
      else if (error instanceof Fault) this.fail(offset, new BootFailure(undefined, error.message));
      else throw error;
    }
  }

  private fail(offset: number, { error, message }: BootFailure): void {
    const { state } = this.cell;
    const medium = this.given.state ? 'the AIS image' : `the ${this.pins.reads}`;
    const code = error ? ` with BOOTCMPLT.ERR = ${BOOT_ERRORS[error]} (${error})` : '';
    if (error) this.wiring.system().BOOTCMPLT.set('ERR', BOOT_ERRORS[error]);
    state.stage = 'over';
    state.failure = `the boot failed at offset ${hex(offset, 1)} of ${medium}${code}`;
    this.chip.findings.raise(BOOT_ERROR, state.failure, `${state.failure}: ${message}`);
  }

  private open(): number {
    const { script, boot } = this;
    const header = aisHeader(script);
    openMedium(this.setUp, boot);
    if (!header || (!this.given.state && header.start !== 8)) {
      const found = wordAt(script, 4);
      let advice = 'it holds no AIS image';
      if (header) advice = `the image was made for ${header.medium.toUpperCase()} boot`;
      else if (script.length === 0) advice = 'CS2 has no flash';
      else if (found === 0xffff_ffff) advice = 'it is blank';
      const message = `the second word is ${hex(found)}, not ${hex(AIS_MAGIC)}: ${advice}`;
      throw new BootFailure('bad magic', message);
    }
    if (!this.given.state && boot.reads === 'EEPROM' && header.medium !== 'i2c') {
      const message = `the first word is ${wordAt(script, 0)}, but the EEPROM takes 2 address bytes: make the image for I2C boot with 16-bit addresses`;
      throw new BootFailure('bad address size', message);
    }
    return (this.cell.state.offset = header.start);
  }

  /** Carries out a command, and returns the cycles that it takes beyond `COMMAND_CYCLES`. */
  private execute({ name, operands, data, next }: AisCommand): number {
    const { chip, script } = this;
    const { state } = this.cell;
    const { offset } = state;
    if (next > script.length)
      throw new BootFailure('unknown command', 'the image ends before its Jump and Close command');
    state.offset = next;
    switch (name) {
      case 'Section Load': {
        const [address, size] = operands;
        checkRoom(chip, address, size);
        storeBytes(chip, address, data, size);
        if (state.checking && state.crc !== undefined)
          state.crc = updateCrc(state.crc, script.subarray(offset + 4, offset + 12 + size));
        return size;
      }
      case 'Section Fill': {
        const [address, size, type, pattern] = operands;
        const width = 1 << Math.min(type, 2);
        checkRoom(chip, address, size);
        const bytes = new Uint8Array(4).map((_, i) => pattern >>> (8 * (i % width)));
        storeBytes(chip, address, bytes, size);
        if (state.checking) state.crc = undefined;
        return size;
      }
      case 'Set':
        return this.set(operands);
      case 'Function Execute': {
        const args = Array.from({ length: data.length / 4 }, (_, i) => wordAt(data, 4 * i));
        runRomFunction(this.setUp, operands[0] & 0xffff, args);
        break;
      }
      case 'Enable CRC':
      case 'Disable CRC':
        [state.checking, state.crc] = [name === 'Enable CRC', 0];
        break;
      case 'Start Over':
        state.crc = 0;
        break;
      case 'Request CRC':
        this.checkCrc(operands[0], operands[1] | 0);
        break;
      case 'Jump':
      case 'Jump and Close':
        state.stage = name === 'Jump' ? 'calling' : 'over';
        if (name !== 'Jump') this.wiring.system().BOOTCMPLT.set('BC', 1);
        chip.cpu.registers[B3] = AIS_RETURN;
        chip.cpu.registers[B15] = romDataEnd(chip) - 8;
        chip.cpu.restart(operands[0]);
        break;
      case 'Sequential Read':
        break;
      case 'unknown':
        throw new BootFailure(
          'unknown command',
          `${hex(wordAt(script, offset))} is no command of this ROM: the image is damaged, or the length of the command before is wrong`,
        );
    }
    return 0;
  }

  private set([type, address, value, delay]: number[]): number {
    const size = [1, 1, 2, 4].at(type);
    if (!size) {
      const message = `a Set command has type ${hex(type, 1)}, where 1, 2 and 3 write 8, 16 and 32 bits`;
      throw new BootFailure('unknown command', message);
    }
    const aligned = address - (address % size);
    checkRoom(this.chip, aligned, size);
    this.chip.bus.write(aligned, size, value, 'cpu');
    return delay;
  }

  /** On a mismatch, seeking back would read the same bytes again; seeking on reaches a fallback. */
  private checkCrc(expected: number, seek: number): void {
    const { state } = this.cell;
    const { crc = expected } = state;
    state.crc = 0;
    if (crc === expected) return;
    if (seek > 0) return void (state.offset += seek);
    const from = hex(Math.max(0, state.offset + seek), 1);
    const message = `the image gives ${hex(expected)} for the sections from offset ${from}, but their CRC is ${hex(crc)}: they were damaged or changed after the image was made`;
    throw new BootFailure('bad CRC', message);
  }
}
